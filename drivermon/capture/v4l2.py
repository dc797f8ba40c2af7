"""Video4Linux cameras. Pictures look straight into the driver's buffers."""

import errno
import fcntl
import mmap
import os
import select
import time
import weakref
from collections import deque
from contextlib import suppress
from ctypes import c_int32
from typing import Any, TypeVar

import av
import numpy as np

from drivermon.capture import videodev as v4l2
from drivermon.capture.camera import POLL_S, CameraError, Shot
from drivermon.capture.planes import decoded_picture, wrap_planes
from drivermon.capture.profile import CameraProfile, warn_ignored
from drivermon.capture.v4l2_controls import apply_controls
from drivermon.messages.picture import Picture

ArgumentT = TypeVar("ArgumentT")
BUFFERS = 6  # in the loop, waiting for it, being read, lent to viewers; and two for the driver
_CAPTURE, _MMAP = v4l2.V4L2_BUF_TYPE_VIDEO_CAPTURE, v4l2.V4L2_MEMORY_MMAP
# By a profile's name for it, best first: the kernel's code and FFmpeg's layout.
_FORMATS = {
    "yuyv": (b"YUYV", "yuyv422"),
    "uyvy": (b"UYVY", "uyvy422"),
    "nv12": (b"NV12", "nv12"),
    "yuv420": (b"YU12", "yuv420p"),
    "rgb": (b"RGB3", "rgb24"),
    "mjpeg": (b"MJPG", "mjpeg"),
    "grey": (b"GREY", "gray"),
}
_PACKED_BYTES = {"yuyv422": 2, "uyvy422": 2, "rgb24": 3}
_NAMES = {int.from_bytes(code, "little"): name for name, (code, _) in _FORMATS.items()}
_REMEDIES = {
    errno.ENOENT: "plug the camera in, or check its name with `v4l2-ctl --list-devices`",
    errno.EACCES: "add this user to the group video",
    errno.EBUSY: "stop the other program that is using it",
    errno.ENOTTY: "name a V4L2 camera; `v4l2-ctl --list-devices` lists them",
    errno.ENOSPC: "choose a smaller mode or mjpeg, as the USB link is full",
}


class V4l2Camera:
    def __init__(self, device: str, profile: CameraProfile | None) -> None:
        self._device = device
        self._maps: list[mmap.mmap] = []
        self._free: deque[int] = deque()  # filled by whichever thread drops a picture
        self._sequence: int | None = None
        self._jpeg = av.CodecContext.create("mjpeg", "r")
        self._descriptor = -1
        try:
            self._descriptor = os.open(device, os.O_RDWR | os.O_NONBLOCK)
            self._start(profile)
        except OSError as error:
            self.close()
            raise self._fault(error) from error
        except CameraError:
            self.close()
            raise

    def read(self) -> Shot | None:
        try:
            while self._free:
                self._ioctl(v4l2.VIDIOC_QBUF, _buffer(self._free.popleft()))
            if not select.select([self._descriptor], [], [], POLL_S)[0]:
                return None
            buffer = self._ioctl(v4l2.VIDIOC_DQBUF, _buffer())
        except BlockingIOError:
            time.sleep(0.001)  # a driver with no buffer queued reports itself ready for ever
            return None
        except OSError as error:
            raise self._fault(error) from error
        arrived_s = time.monotonic()
        lost = 0 if self._sequence is None else max(buffer.sequence - self._sequence - 1, 0)
        self._sequence = buffer.sequence
        data = np.frombuffer(self._maps[buffer.index], np.uint8, buffer.bytesused)
        weakref.finalize(data, self._free.append, buffer.index)
        picture = None if buffer.flags & v4l2.V4L2_BUF_FLAG_ERROR else self._picture(data)
        return Shot(picture, buffer.tv_sec + buffer.tv_usec / 1e6, arrived_s, lost)

    def close(self) -> None:
        # Each map goes when its last picture does; asking for no buffers frees the device before.
        self._maps.clear()
        with suppress(OSError, ValueError):  # ValueError: it was never opened
            self._ioctl(v4l2.VIDIOC_STREAMOFF, c_int32(_CAPTURE))
            self._ioctl(v4l2.VIDIOC_REQBUFS, v4l2.BufferRequest(0, _CAPTURE, _MMAP))
        with suppress(OSError):
            os.close(self._descriptor)
        self._descriptor = -1

    def _start(self, profile: CameraProfile | None) -> None:
        capability = self._ioctl(v4l2.VIDIOC_QUERYCAP, v4l2.Capability())
        if not capability.device_caps & v4l2.V4L2_CAP_VIDEO_CAPTURE:
            raise CameraError(
                f"{self._device} gives no single-plane video: take the camera's first node in "
                f"`v4l2-ctl --list-devices`, or try 'gst:v4l2src device={self._device}'"
            )
        self._format = self._choose_format(profile)
        if profile:
            self._set_rate(profile.rate_hz)
        granted = self._ioctl(v4l2.VIDIOC_REQBUFS, v4l2.BufferRequest(BUFFERS, _CAPTURE, _MMAP))
        for index in range(granted.count):
            buffer = self._ioctl(v4l2.VIDIOC_QUERYBUF, _buffer(index))
            self._maps.append(mmap.mmap(self._descriptor, buffer.length, offset=buffer.offset))
            self._ioctl(v4l2.VIDIOC_QBUF, _buffer(index))
        self._ioctl(v4l2.VIDIOC_STREAMON, c_int32(_CAPTURE))
        if profile:  # last, as some cameras reset their controls when they start to stream
            apply_controls(self._ioctl, profile)

    def _choose_format(self, profile: CameraProfile | None) -> v4l2.Format:
        current = self._ioctl(v4l2.VIDIOC_G_FMT, v4l2.Format(_CAPTURE))
        width, height = (
            (profile.width, profile.height) if profile else (current.width, current.height)
        )
        asked = profile.pixel_format if profile else None
        for name in filter(None, (asked, _NAMES.get(current.pixelformat), *_FORMATS)):
            code = int.from_bytes(_FORMATS[name][0], "little")
            wish = v4l2.Format(
                _CAPTURE, width=width, height=height, pixelformat=code, field=v4l2.V4L2_FIELD_NONE
            )
            if (got := self._ioctl(v4l2.VIDIOC_S_FMT, wish)).pixelformat == code:
                if asked and name != asked:
                    warn_ignored("pixel_format", asked, name)
                return got
        raise CameraError(
            f"{self._device} offers none of {', '.join(_FORMATS)}: "
            "use csi:N for a Jetson's CSI camera, or a gst: pipeline that converts"
        )

    def _set_rate(self, rate_hz: float) -> None:
        wish = v4l2.StreamParameters(_CAPTURE, numerator=1000, denominator=round(1000 * rate_hz))
        try:
            got = self._ioctl(v4l2.VIDIOC_S_PARM, wish)
        except OSError:
            warn_ignored("rate_hz", f"{rate_hz:g}", "no such control")
        else:
            got_hz = got.denominator / max(got.numerator, 1)
            if abs(got_hz / rate_hz - 1) > 0.02:
                warn_ignored("rate_hz", f"{rate_hz:g}", f"{got_hz:g}")

    def _picture(self, data: Any) -> Picture | None:
        form = self._format
        layout = _FORMATS[_NAMES[form.pixelformat]][1]
        if layout == "mjpeg":
            return self._decoded(data.tobytes())
        # Loopback devices may leave the row's length at zero.
        row = form.bytesperline or form.width * _PACKED_BYTES.get(layout, 1)
        luma = row * form.height
        if len(data) < (luma * 3 // 2 if layout in ("nv12", "yuv420p") else luma):
            return None
        memory = [(data, row)]
        if layout == "nv12":
            memory += [(data[luma:], row)]
        elif layout == "yuv420p":
            memory += [(data[luma:], row // 2), (data[luma * 5 // 4 :], row // 2)]
        # Zero, in the encoding and the quantisation, means the colour space's own.
        bt709 = form.ycbcr_enc == v4l2.V4L2_YCBCR_ENC_709 or (
            not form.ycbcr_enc and form.colorspace == v4l2.V4L2_COLORSPACE_REC709
        )
        full_range = form.quantization == v4l2.V4L2_QUANTIZATION_FULL_RANGE or (
            not form.quantization
            and (layout == "gray" or form.colorspace == v4l2.V4L2_COLORSPACE_JPEG)
        )
        size, standard = (form.width, form.height), "bt709" if bt709 else "bt601"
        return wrap_planes(layout, size, memory, standard, full_range=full_range)

    def _decoded(self, jpeg: bytes) -> Picture | None:
        if b"\xff\xd9" not in jpeg:  # no end marker: the decoder would fill the rest with grey
            return None
        try:
            frames = self._jpeg.decode(av.Packet(jpeg))
        except av.FFmpegError:
            return None
        return decoded_picture(frames[0]) if frames else None

    def _ioctl(self, request: int, argument: ArgumentT) -> ArgumentT:
        fcntl.ioctl(self._descriptor, request, argument)  # type: ignore[call-overload]
        return argument

    def _fault(self, error: OSError) -> CameraError:
        remedy = _REMEDIES.get(error.errno or 0, "check the camera and its cable")
        return CameraError(f"{self._device}: {error.strerror}: {remedy}")


def _buffer(index: int = 0) -> v4l2.Buffer:
    return v4l2.Buffer(index, _CAPTURE, memory=_MMAP)
