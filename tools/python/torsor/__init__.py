"""SIMD batch transforms and rotations on NumPy arrays and point-cloud files.

Arrays are used where they are, in any order and with any strides. float32 stays float32; lists and integers become
float64. Leading dimensions broadcast. Large calls release the GIL. Batch calls take these arguments:

out
    The array to write into. It may be an input, but must not overlap one in any other way.
threads
    The most threads to use. By default, all that the CPU affinity and the container's quota allow.
errors
    Where a row can be bad, such as a reflection given as a rotation: "raise" raises BadRowError, and "nan" leaves NaN
    in that row. Either way, the other rows of `out` have been written. NaN input gives NaN, and is no error.
degrees
    Every angle that comes or goes is in degrees, as is the length of a rotation vector.
assume_valid
    Vouches for unit quaternions and true rotations, which are then neither checked nor normalised.
"""

from . import _core
from ._batches import (
    angle_between,
    apply,
    compose,
    convert,
    invert,
    nearest_rotation,
    power,
    random_rotations,
    se3_exp,
    se3_log,
    shortest_turn,
    slerp,
    split_improper,
)
from ._cameras import Camera, project, unproject
from ._core import Error
from ._errors import BadRowError, FileError
from ._files import (
    FileInfo,
    FileOptions,
    ReadOptions,
    Summary,
    deskew_file,
    inspect_file,
    merge_files,
    read_points,
    transform_file,
)
from ._fit import Fit, Fits, fit, fit_each
from ._forms import AnyForm, Form, GroupForm, PoseForm
from ._jacobians import adjoint, left_jacobian, left_jacobian_inverse, right_jacobian, right_jacobian_inverse
from ._motion import ConstantTwist, Trajectory, deskew
from ._pipeline import Pipeline
from ._series import KeyFrames, accumulate, mean
from ._symmetry import reduce_by_symmetry, symmetry_group
from ._transforms import (
    transform_covariances,
    transform_directions,
    transform_directions_indexed,
    transform_normals,
    transform_points,
    transform_points_indexed,
)
from ._vectors import (
    angle_between_2d,
    bounds,
    centroid,
    determinant,
    multiply,
    orthogonality_error,
    reflect,
    rotate_2d,
    rotate_grid,
    rotate_nd,
    split_along,
)

__all__ = [
    "AnyForm",
    "BadRowError",
    "Camera",
    "ConstantTwist",
    "Error",
    "FileError",
    "FileInfo",
    "FileOptions",
    "Fit",
    "Fits",
    "Form",
    "GroupForm",
    "KeyFrames",
    "Pipeline",
    "PoseForm",
    "ReadOptions",
    "Summary",
    "Trajectory",
    "accumulate",
    "adjoint",
    "angle_between",
    "angle_between_2d",
    "apply",
    "backend",
    "backends",
    "bounds",
    "centroid",
    "compose",
    "convert",
    "deskew",
    "deskew_file",
    "determinant",
    "fit",
    "fit_each",
    "inspect_file",
    "invert",
    "left_jacobian",
    "left_jacobian_inverse",
    "mean",
    "merge_files",
    "multiply",
    "nearest_rotation",
    "orthogonality_error",
    "power",
    "project",
    "random_rotations",
    "read_points",
    "reduce_by_symmetry",
    "reflect",
    "right_jacobian",
    "right_jacobian_inverse",
    "rotate_2d",
    "rotate_grid",
    "rotate_nd",
    "se3_exp",
    "se3_log",
    "shortest_turn",
    "slerp",
    "split_along",
    "split_improper",
    "symmetry_group",
    "thread_count",
    "transform_covariances",
    "transform_directions",
    "transform_directions_indexed",
    "transform_file",
    "transform_normals",
    "transform_points",
    "transform_points_indexed",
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
