"""The names of the forms, for type checkers."""

from typing import Literal, TypeAlias

# fmt: off
Form: TypeAlias = Literal[
    "matrix", "axis-angle", "rotvec", "quat-xyzw", "quat-wxyz", "cayley", "mrp", "sine-vector", "vector-pairs",
    "6d-rows", "6d-columns",
    "intrinsic-xyx", "intrinsic-xyz", "intrinsic-xzx", "intrinsic-xzy", "intrinsic-yxy", "intrinsic-yxz",
    "intrinsic-yzx", "intrinsic-yzy", "intrinsic-zxy", "intrinsic-zxz", "intrinsic-zyx", "intrinsic-zyz",
    "extrinsic-xyx", "extrinsic-xyz", "extrinsic-xzx", "extrinsic-xzy", "extrinsic-yxy", "extrinsic-yxz",
    "extrinsic-yzx", "extrinsic-yzy", "extrinsic-zxy", "extrinsic-zxz", "extrinsic-zyx", "extrinsic-zyz",
]
# fmt: on
GroupForm: TypeAlias = Form | Literal["pose", "matrix4"]
PoseForm: TypeAlias = Literal["pose", "matrix4", "twist", "dual-quat-xyzw", "dual-quat-wxyz"]
AnyForm: TypeAlias = (
    Form
    | PoseForm
    | Literal["intrinsic-davenport", "extrinsic-davenport", "angle", "matrix2", "three-shears", "shears-and-squeeze"]
)
