"""Between points and pixels. A camera looks along z, with x to the right and y down."""

from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import NUMBER, VECTOR, Array, Kind, as_matrix, as_numbers, output_for, place_in, result_type, thread_limit
from ._arrays import run as run_kernel


class Camera:
    """The 3×3 matrix `k`, and OpenCV's `distortion`: k₁ k₂ p₁ p₂ [k₃ [k₄ k₅ k₆]], or k₁ to k₄ for a "fisheye".

    `size` is the image's (width, height), which only `Pipeline.keep_visible` needs.
    """

    def __init__(
        self,
        k: ArrayLike,
        distortion: ArrayLike | None = None,
        size: tuple[int, int] | None = None,
        *,
        model: Literal["pinhole", "fisheye"] = "pinhole",
    ) -> None:
        matrix, sides = as_numbers("k", k), as_numbers("size", (0, 0) if size is None else size)
        if matrix.shape != (3, 3):
            raise _core.Error(f"k has the shape {matrix.shape}, but needs (3, 3)")
        if sides.shape != (2,) or sides.dtype.kind == "f" or sides.min() < 0:
            raise _core.Error(f"size is {size!r}, but must be a whole width and height")
        numbers = as_numbers("distortion", () if distortion is None else distortion).ravel().tolist()
        self._lens = place_in("model", model, ("pinhole", "fisheye")) == 1, matrix.ravel().tolist(), numbers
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


def pose_or_identity(pose: ArrayLike | None) -> list[float]:
    return as_matrix(np.eye(4) if pose is None else pose)


def project(
    camera: Camera,
    points: ArrayLike,
    out: Array | None = None,
    *,
    pose: ArrayLike | None = None,
    threads: int | None = None,
) -> Array:
    """u, v and the depth of each point; all NaN where it has no pixel. `pose` is the camera from the points' frame."""
    kernel = partial(_core.project, native_camera(camera), pose_or_identity(pose))
    return run_kernel(kernel, {"points": (points, VECTOR)}, VECTOR, out, "raise", threads)


def unproject(
    camera: Camera,
    depth: ArrayLike,
    out: Array | None = None,
    *,
    scale: float | None = None,
    pose: ArrayLike | None = None,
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
    dtype = result_type(image.dtype) if image.dtype.kind == "f" else np.dtype(np.float32)
    image = np.ascontiguousarray(image, dtype if image.dtype.kind == "f" else None)
    out = output_for("out", out, (*image.shape, 3), image, dtype)
    if image.size == 0:
        return out
    sized = camera._for_depths
    if sized[0] != size:  # The native camera keeps the rays of one size.
        sized = camera._for_depths = (size[0], size[1]), _core.Camera(*camera._lens, size[0], size[1])
    flat = out.reshape(-1, 3)
    rows = _core.Rows(image.ravel(), False, "matrix"), _core.Rows(flat, True, "matrix")
    factor = float(as_numbers("scale", 1 if scale is None else scale).reshape(NUMBER.shape))
    _core.unproject(sized[1], pose_or_identity(pose), factor, *rows, thread_limit(threads))
    if not np.may_share_memory(out, flat):
        out[...] = flat.reshape(out.shape)
    return out


def transform_covariances(
    matrix: ArrayLike, covariances: ArrayLike, out: Array | None = None, *, threads: int | None = None
) -> Array:
    """M C Mᵀ, for (..., 3, 3) matrices, or (..., 6) rows of xx, xy, xz, yy, yz, zz."""
    given = as_numbers("covariances", covariances)
    kind = Kind((6,) if given.shape[-1:] == (6,) else (3, 3))
    kernel = partial(_core.transform, "six" if kind.shape == (6,) else "nine", as_matrix(matrix))
    return run_kernel(kernel, {"covariances": (given, kind)}, kind, out, "raise", threads)
