"""Between points and pixels. A camera looks along z, with x to the right and y down."""

from functools import partial
from typing import Any, Literal

import numpy as np

from . import _core
from ._arrays import Array, Input, as_numbers, call, numbers, place_in
from ._motion import pose_or_identity


class Camera:
    """The 3×3 matrix `k`, and OpenCV's `distortion`: k₁ k₂ p₁ p₂ [k₃ [k₄ k₅ k₆]], or k₁ to k₄ for a "fisheye".

    `size` is the image's (width, height), which only `Pipeline.keep_visible` needs.
    """

    def __init__(
        self,
        k: Input,
        distortion: Input | None = None,
        size: tuple[int, int] | None = None,
        *,
        model: Literal["pinhole", "fisheye"] = "pinhole",
    ) -> None:
        matrix, sides = as_numbers("k", k), as_numbers("size", (0, 0) if size is None else size)
        if matrix.shape != (3, 3):
            raise _core.Error(f"k has the shape {matrix.shape}, but needs (3, 3)")
        if sides.shape != (2,) or sides.dtype.kind == "f" or sides.min() < 0:
            raise _core.Error(f"size is {size!r}, but must be a whole width and height")
        coefficients = as_numbers("distortion", () if distortion is None else distortion).ravel().tolist()
        self._lens = place_in("model", model, ("pinhole", "fisheye")) == 1, matrix.ravel().tolist(), coefficients
        self._size: tuple[int, int] = tuple(sides.tolist())
        self._native = _core.Camera(*self._lens, *self._size)
        self._for_depths = self._size, self._native

    def __reduce__(self) -> tuple[Any, ...]:
        fisheye, k, distortion = self._lens
        return partial(Camera, model="fisheye" if fisheye else "pinhole"), (
            np.reshape(k, (3, 3)),
            distortion,
            self._size,
        )


def native_camera(camera: object) -> _core.Camera:
    if not isinstance(camera, Camera):
        raise _core.Error(f"the camera is a {type(camera).__name__}, but must be a torsor.Camera")
    return camera._native


def project(
    camera: Camera,
    points: Input,
    out: Array | None = None,
    *,
    pose: Input | None = None,
    threads: int | None = None,
) -> Array:
    """u, v and the depth of each point; all NaN where it has no pixel. `pose` is the camera from the points' frame."""
    lens = call("project_pinhole", "points").for_camera(native_camera(camera), pose_or_identity(pose))
    return lens.run((points,), out, "raise", threads, False, False)


def unproject(
    camera: Camera,
    depth: Input,
    out: Array | None = None,
    *,
    scale: float | None = None,
    pose: Input | None = None,
    threads: int | None = None,
) -> Array:
    """The point of each pixel of a (height, width) image; NaN where its depth is not above zero.

    An image of integers needs its `scale`, such as 0.001, and gives float32. `pose` places the camera.
    """
    native_camera(camera)
    image = as_numbers("depth", depth)
    size = image.shape[::-1]
    if image.ndim != 2 or camera._size not in ((0, 0), size):
        raise _core.Error(f"depth has the shape {image.shape}, but needs the camera's (height, width)")
    if scale is None and image.dtype.kind != "f":
        raise _core.Error(f"depth holds {image.dtype}, so it needs a scale, such as 0.001 for millimetres")
    sized = camera._for_depths
    if sized[0] != size and image.size:  # The native camera keeps the rays of one size.
        sized = camera._for_depths = (size[0], size[1]), _core.Camera(*camera._lens, size[0], size[1])
    factor, is_wide = numbers("scale", 1 if scale is None else scale), image.dtype.kind == "f" and image.itemsize > 4
    rays = _core.unprojecting(sized[1], pose_or_identity(pose), factor, is_wide)
    return rays.run((image,), out, "raise", threads, False, False)
