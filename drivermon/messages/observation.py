"""What is measured in a frame. It holds no picture, and results follow from it alone."""

from dataclasses import dataclass

from drivermon.base.arrays import Floats
from drivermon.base.str_enum import StrEnum
from drivermon.messages.eye_scores import EyeScores


class View(StrEnum):
    CLEAR = "clear"
    DARK = "dark"
    COVERED = "covered"
    FROZEN = "frozen"
    NO_CAMERA = "no_camera"
    INFERENCE_FAULT = "inference_fault"


@dataclass(frozen=True, slots=True)
class FaceMeasures:
    """Plain Python numbers only, so that a recording holds them exactly.

    Left and right are the picture's. Angles are against the line from the head to the camera.
    The defaults are a well-lit face that looks into the camera.
    """

    t_s: float  # of the first frame to have this fit
    driver: int  # counts up when someone else may have taken the seat
    x: float  # the face's box, in pixels
    y: float
    width: float
    height: float
    yaw_deg: float = 0.0  # positive to the right
    pitch_deg: float = 0.0  # positive upwards
    roll_deg: float = 0.0  # positive clockwise
    gaze_yaw_deg: float = 0.0  # head and eyes together; meaningless unless the eyes are open
    gaze_pitch_deg: float = 0.0
    mouth_opening: float = 0.0  # the gap between the lips over the span of the outer eye corners
    skin_level: float = 128.0  # 0-255
    left_eye_opening: float = 0.28  # the gap between the lids over the eye's width, seen frontally
    right_eye_opening: float = 0.28
    mouth_width: float | None = None  # of the lips, over the same span; not in version 1


@dataclass(frozen=True, slots=True)
class FacePlace:
    """Where the face lock has the face in this frame. It moves smoothly, through fits too."""

    x: float  # the face's centre, in pixels
    y: float
    size: float  # about the face's width, in pixels
    roll_deg: float  # positive clockwise


class Departure(StrEnum):
    """How a head that is still there left the mesh's reach."""

    TURNED = "turned"
    LOWERED = "lowered"


@dataclass(frozen=True, slots=True)
class Observation:
    """The hand-over from perception to interpretation, and what a recording stores."""

    t_s: float  # since the first frame
    view: View
    face: FaceMeasures | None  # the driver's newest fit; the same object until the next one
    network_ran: bool  # a face network was given work after the frame before
    skin_rgb: Floats | None  # float32 (polygons, 3) in 0-255; NaN where left out; None if no face
    ambient_rgb: Floats | None  # float32 (patches, 3): light beside the face; None if no face
    speed_kmh: float | None
    # Version 1 recordings hold none of what follows.
    eyes: EyeScores | None = None  # the newest; the same object until the next
    place: FacePlace | None = None
    departure: Departure | None = None  # only while there is no face
    surveyed: bool = True  # the whole picture has been searched since this face was taken
    driver_uncertain: bool = False  # another face could as well be the driver's
