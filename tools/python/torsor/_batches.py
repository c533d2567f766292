"""Conversions, and the algebra of rotations and poses."""

from functools import cache
from typing import get_args

import numpy as np
from numpy.typing import DTypeLike

from . import _core
from ._arrays import (
    SHAPES,
    Array,
    Errors,
    Input,
    as_count,
    as_flag,
    as_input,
    call,
    numbers,
    raise_bad_row,
    row_shape,
    thread_limit,
)
from ._forms import AnyForm, Form, GroupForm, PoseForm
from ._memory import aligned_empty

OTHER_CONVERSIONS = {
    ("pose", "matrix4"): "matrix_from_pose",
    ("matrix4", "pose"): "pose_from_matrix",
    ("twist", "pose"): "pose_from_twist",
    ("pose", "twist"): "twist_from_pose",
    ("angle", "matrix2"): "plane_matrix_from_angle",
    ("matrix2", "angle"): "angle_from_plane_matrix",
    ("angle", "three-shears"): "three_shears",
    ("angle", "shears-and-squeeze"): "shears_and_squeeze",
}
POSE_FORMS = get_args(PoseForm)
W_SIDES, DAVENPORT = {"dual-quat-xyzw": 1, "dual-quat-wxyz": -1}, ("intrinsic-davenport", "extrinsic-davenport")
FLOATS = [(np.float32, "float32"), (np.float64, "float64"), (float, "float64")]


def named(form: str) -> str:
    """So that what is no name gets our error, and not the cache's."""
    if not isinstance(form, str):
        row_shape(form)
    return form


def with_form(name: str, given: Input, form: Form | PoseForm) -> tuple[Input, Form | PoseForm]:
    """4×4 and 3×4 poses may come under the default form."""
    if named(form) != "matrix":
        return given, form
    matrices = as_input(name, given, "map")
    return matrices, "matrix4" if matrices.shape[-1:] == (4,) else form


@cache
def conversion(source: str, target: str) -> _core.Call:
    if source not in SHAPES and target not in SHAPES:
        return call("quaternion_from_quaternion", "array", source, target)
    if source == "pose" and target in W_SIDES:
        return call("dual_from_pose", "array").with_side(W_SIDES[target])
    if target == "pose" and source in W_SIDES:
        return call("pose_from_dual", "array").with_side(W_SIDES[source])
    if (source, target) not in OTHER_CONVERSIONS:
        others = ", ".join(f"{a} to {b}" for a, b in OTHER_CONVERSIONS if a not in POSE_FORMS)
        raise _core.Error(f"cannot convert {source} to {target}: beside rotations and poses, there are only {others}")
    return call(OTHER_CONVERSIONS[source, target], "array")


class Group(dict[str, _core.Call]):
    """For each form, one of the operations for rotations, for poses, and for 4×4 matrices."""

    def __init__(self, operations: str, names: str) -> None:
        self.operations, self.names = operations.split(), names

    def __missing__(self, form: str) -> _core.Call:
        place = {"pose": 1, "matrix4": 2}.get(form, 0)
        if place == len(self.operations):
            raise _core.Error('convert "matrix4" to "pose" first')
        chosen = call(self.operations[place], self.names, form)
        self[form] = chosen.or_affine(self["matrix4"]) if form == "matrix" and len(self.operations) == 3 else chosen
        return self[form]


APPLY = Group("rotate_by_quaternion apply_pose apply_affine", "rotations vectors")
COMPOSE = Group("compose_quaternions compose_poses multiply_matrices", "a b")
INVERT = Group("invert_quaternion invert_pose invert_affine", "rotations")
NO_POSE = np.array([0.0, 0, 0, 1, 0, 0, 0])
SLERP = Group("slerp interpolate_poses", "a b t")


def convert(
    array: Input,
    source: AnyForm,
    target: AnyForm,
    out: Array | None = None,
    *,
    axes: Input | None = None,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """Converts rotations from one form to another.

    The forms are "matrix" (..., 3, 3), "axis-angle", "rotvec", "quat-xyzw", "quat-wxyz", "cayley", "mrp",
    "sine-vector", Euler angles such as "intrinsic-zyx" or "extrinsic-xyz", and as a source "vector-pairs" (..., 4, 3).
    "6d-rows" and "6d-columns" are (..., 6). "intrinsic-davenport" and "extrinsic-davenport" need their three `axes`.

    Poses convert among "pose" (..., 7), which is a quaternion x, y, z, w and a translation, "matrix4", "twist",
    "dual-quat-xyzw" and "dual-quat-wxyz". In the plane, an "angle" converts to and from "matrix2", and to
    "three-shears" and "shears-and-squeeze".
    """
    options = errors, threads, degrees, assume_valid
    if axes is not None or named(source) in DAVENPORT or named(target) in DAVENPORT:
        return convert_davenport(array, named(source), named(target), axes, out, *options)
    if source in POSE_FORMS and target in POSE_FORMS and (source == "pose") == (target == "pose"):
        if source == "pose":
            return COMPOSE["pose"].run((NO_POSE, array), out, *options)
        array, source = conversion(source, "pose").run((array,), None, *options), "pose"
    return conversion(source, target).run((array,), out, *options)


def convert_davenport(
    array: Input, source: str, target: str, axes: Input | None, out: object, *options: object
) -> Array:
    if axes is None or not {source, target} & {*DAVENPORT} or {source, target} & SHAPES.keys() - {*DAVENPORT}:
        raise _core.Error("axes go with Davenport angles, which convert to and from forms of rotation, and need them")
    lines = numbers("axes", axes, (3, 3))
    if source in DAVENPORT:
        made = "quat-xyzw" if target in DAVENPORT else target
        first = call("quaternion_from_davenport", "array", made).for_axes(lines, source == DAVENPORT[0])
        if made == target:
            return first.run((array,), out, *options)
        array, source = first.run((array,), None, *options), made
    return (
        call("davenport_from_quaternion", "array", source)
        .for_axes(lines, target == DAVENPORT[0])
        .run((array,), out, *options)
    )


def apply(
    rotations: Input,
    vectors: Input,
    form: GroupForm = "matrix",
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """Turns each vector by its own rotation, or moves each point by its own pose, or 4×4 or 3×4 matrix as given."""
    return APPLY[form if type(form) is str else named(form)].run(
        (rotations, vectors), out, errors, threads, degrees, assume_valid
    )


def compose(
    a: Input,
    b: Input,
    form: GroupForm = "matrix",
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """What applies `b` first, then `a`. 4×4 and 3×4 matrices are multiplied as given, to 4×4."""
    return COMPOSE[form if type(form) is str else named(form)].run((a, b), out, errors, threads, degrees, assume_valid)


def invert(
    rotations: Input,
    form: GroupForm = "matrix",
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """The inverse of each rotation or pose, or of each 4×4 or 3×4 matrix as given."""
    return INVERT[form if type(form) is str else named(form)].run(
        (rotations,), out, errors, threads, degrees, assume_valid
    )


def slerp(
    a: Input,
    b: Input,
    t: Input,
    form: GroupForm = "matrix",
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """From `a` at t = 0 to `b` at t = 1, the short way round. The translations of poses follow a straight line."""
    return SLERP[form if type(form) is str else named(form)].run((a, b, t), out, errors, threads, degrees, assume_valid)


def angle_between(
    a: Input,
    b: Input,
    form: Form = "matrix",
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """The angle of a⁻¹ b, from 0 to π."""
    return call("angle_between", "a b", named(form)).run((a, b), out, errors, threads, degrees, assume_valid)


def power(
    rotations: Input,
    exponent: Input,
    form: Form | PoseForm = "matrix",
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """The same axis, with the angle, taken from 0 to π, times the exponent. A rigid pose goes along its screw."""
    options = errors, threads, degrees, assume_valid
    rotations, form = with_form("rotations", rotations, form)
    if form == "pose":
        return call("pose_power", "poses exponent").run((rotations, exponent), out, *options)
    if form in POSE_FORMS:
        poses = conversion(form, "pose").run((rotations,), None, *options)
        raised = call("pose_power", "poses exponent").run((poses, exponent), None, *options)
        return conversion("pose", form).run((raised,), out, *options)
    return call("power", "rotations exponent", form).run((rotations, exponent), out, *options)


def se3_exp(
    twists: Input,
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """The pose reached by following each twist, angular and then linear, for unit time."""
    return call("pose_from_twist", "twists").run((twists,), out, errors, threads, degrees, assume_valid)


def se3_log(
    poses: Input,
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """The twist of each pose that turns by at most π."""
    return call("twist_from_pose", "poses").run((poses,), out, errors, threads, degrees, assume_valid)


def nearest_rotation(
    matrices: Input,
    form: Form = "matrix",
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """The nearest rotation, in `form`, to each non-singular 3×3 matrix, however far off."""
    return call("nearest_rotation", "matrices", named(form)).run(
        (matrices,), out, errors, threads, degrees, assume_valid
    )


def split_improper(
    matrices: Input,
    form: Form = "matrix",
    out: tuple[Array, Array] | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> tuple[Array, Array]:
    """Each orthogonal matrix as a sign and a rotation in `form`. The sign is −1 for an improper one."""
    return call("split_improper", "matrices", named(form)).run_two(
        (matrices,), out, errors, threads, degrees, assume_valid
    )


def shortest_turn(
    source: Input,
    target: Input,
    form: Form = "matrix",
    out: Array | None = None,
    *,
    errors: Errors = "raise",
    threads: int | None = None,
    degrees: bool = False,
    assume_valid: bool = False,
) -> Array:
    """The smallest rotation that takes the direction of each source to that of its target, even an opposite one."""
    return call("shortest_turn", "source target", named(form)).run(
        (source, target), out, errors, threads, degrees, assume_valid
    )


def random_rotations(
    count: int,
    form: Form = "matrix",
    *,
    seed: int,
    dtype: DTypeLike = np.float64,
    threads: int | None = None,
    degrees: bool = False,
) -> Array:
    """Uniform over all rotations. Each row depends only on the seed and its index."""
    if not any(dtype is one or (isinstance(dtype, str | np.dtype) and dtype == name) for one, name in FLOATS):
        raise _core.Error(f"dtype is {dtype!r}, but must be float32 or float64")
    shape, made = (as_count("count", count, 0, 2**48),), "quat-xyzw" if as_flag("degrees", degrees) else form
    conversion("matrix", named(form))
    out = aligned_empty(shape + row_shape(made), np.dtype(dtype))
    rows = _core.Rows(out, True, made)
    outcome = _core.random_rotations(as_count("seed", seed, 0, 2**64 - 1), rows, thread_limit(threads))
    if outcome[0]:
        raise_bad_row(outcome, shape)
    return convert(out, made, form, degrees=True) if degrees else out
