"""SIMD batch transforms and rotations on NumPy arrays and point-cloud files.

Arrays are used where they are, in any order and with any strides. float32 stays float32; lists and integers become
float64. Leading dimensions broadcast. Every batch call releases the GIL, and takes these arguments:

out
    The array to write into. It may be an input, but must not overlap one in any other way.
threads
    The most threads to use. By default, all that the CPU affinity and the container's quota allow.
errors
    Where a row can be bad, such as a reflection given as a rotation: "raise" raises BadRowError, and "nan" leaves NaN
    in that row. Either way, the other rows of `out` have been written. NaN input gives NaN, and is no error.
"""

from . import _core
from ._arrays import BadRowError
from ._batches import apply, compose, convert, invert, slerp, transform_directions, transform_normals, transform_points
from ._cameras import Camera, project, transform_covariances, unproject
from ._core import Error
from ._files import FileOptions, Summary, merge_files, transform_file
from ._motion import ConstantTwist, Fit, Trajectory, deskew, fit
from ._pipeline import Pipeline

__all__ = [
    "BadRowError",
    "Camera",
    "ConstantTwist",
    "Error",
    "FileOptions",
    "Fit",
    "Pipeline",
    "Summary",
    "Trajectory",
    "apply",
    "backend",
    "backends",
    "compose",
    "convert",
    "deskew",
    "fit",
    "invert",
    "merge_files",
    "project",
    "slerp",
    "thread_count",
    "transform_covariances",
    "transform_directions",
    "transform_file",
    "transform_normals",
    "transform_points",
    "unproject",
]
__version__ = _core.version()


def backend() -> str:
    """The backend in use: the one that TORSOR_BACKEND names, or else the best."""
    return _core.backend()


def backends() -> list[str]:
    """The backends that this CPU runs, best first."""
    return _core.backends()


def thread_count() -> int:
    """How many threads a large call would use. It is 1 in a child that was forked after threads were used."""
    return _core.thread_count()
