"""MediaPipe's own FaceLandmarker in place of our conversion of its landmark network."""

import threading
import weakref

import numpy as np

from drivermon.base.arrays import Floats, Pixels
from drivermon.base.bundled import bundled
from drivermon.base.errors import DrivermonError, InferenceError
from drivermon.base.extras import needs_extra
from drivermon.face.landmarks import PendingFit
from drivermon.face.region import Region
from drivermon.messages.picture import Picture

_SURROUND = 1.5  # it cuts its own region out of what it is given, and needs room to do so
_SIZE = 384
_STEP_MS = 60_000  # fits a minute apart get none of its smoothing, which would slow the eyelids


class MediapipeFitter:
    def __init__(self) -> None:
        with needs_extra("mediapipe", 'face.backend = "mediapipe"'):
            import mediapipe

        if not mediapipe.__version__.startswith("0."):
            raise DrivermonError(
                f"mediapipe {mediapipe.__version__} may send usage data to Google: "
                "run `pip install 'mediapipe<1'`"
            )
        vision = mediapipe.tasks.vision
        model = str(bundled("engines/face/face_landmarker.task"))
        options = vision.FaceLandmarkerOptions(
            mediapipe.tasks.BaseOptions(model_asset_path=model), vision.RunningMode.VIDEO
        )
        try:
            self._landmarker = vision.FaceLandmarker.create_from_options(options)
        except OSError as error:
            raise DrivermonError(
                f"MediaPipe cannot start ({error}): run `apt install libegl1 libgles2`"
            ) from error
        # It closes through a thread pool, and `atexit` comes only after those have been shut down.
        close = weakref.finalize(self, self._landmarker.close)
        threading._register_atexit(close)  # type: ignore[attr-defined]
        self._mediapipe = mediapipe
        self._clock_ms = 0

    def begin(self, picture: Picture, region: Region) -> PendingFit:
        side = region.side * _SURROUND
        to_picture = Region(region.x, region.y, side, region.roll_rad).to_picture(_SIZE)
        crop = picture.cut_out(to_picture, (_SIZE, _SIZE))
        return lambda: self._finish(crop(), to_picture, side)

    def _finish(self, crop: Pixels, to_picture: Floats, side: float) -> Floats | None:
        image = self._mediapipe.Image(self._mediapipe.ImageFormat.SRGB, crop)
        self._clock_ms += _STEP_MS
        try:
            faces = self._landmarker.detect_for_video(image, self._clock_ms).face_landmarks
        except (RuntimeError, ValueError) as error:
            raise InferenceError(f"MediaPipe failed: {error}") from error
        if not faces:
            return None
        shares = np.array([(point.x, point.y, point.z) for point in faces[0]])
        if not np.isfinite(shares).all():
            raise InferenceError("MediaPipe gave a non-finite landmark")
        flat = shares[:, :2] * _SIZE @ to_picture[:, :2].T + to_picture[:, 2]
        return np.column_stack([flat, shares[:, 2] * side]).astype(np.float32)
