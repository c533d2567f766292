"""Pose files as their tools write them. All hold one motion, which takes the sweep's first point to FIRST."""

import random

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.clouds import columns, read_csv

FIRST = [10 * np.cos(np.pi / 6), 5, 1]
STEPS = range(-1, 3)


def numbers_at(step):
    degrees, nanoseconds = 30 + 2 * step, 1_700_000_000_000_000_000 + step * 100_000_000
    rotation = Rotation.from_euler("z", degrees, degrees=True)
    seconds, rest = divmod(nanoseconds, 10**9)
    return {
        **dict(zip(("qx", "qy", "qz", "qw"), rotation.as_quat(), strict=True)),
        **{f"r{i // 3}{i % 3}": entry for i, entry in enumerate(rotation.as_matrix().flat)},
        **{"s": f"{seconds}.{rest:09}", "ms": nanoseconds // 10**6, "us": nanoseconds // 1000, "ns": nanoseconds},
        **{"sec": seconds, "nsec": rest, "x": 1.2 * step, "deg": degrees, "rad": np.radians(degrees), "row": step + 1},
    }


def table(header, layout, delimiter=" "):
    rows = [[str(numbers_at(step).get(key, key)) for key in layout.split()] for step in STEPS]
    return "".join(f"{line}\n" for line in [*filter(None, [header]), *map(delimiter.join, rows)])


@pytest.fixture
def deskew(cli, tmp_path):
    (tmp_path / "sweep.csv").write_text("x,y,z,timestamp\n10,0,1,1700000000\n1,2,3,1700000000.1\n")

    def run(poses, *options, status=0):
        (tmp_path / "poses.txt").write_text(poses)
        arguments = ["sweep.csv", "o.csv", "--trajectory", "poses.txt", "--reference", "world", *options]
        done = cli("deskew", *arguments, status=status)
        if status == 0:
            np.testing.assert_allclose(columns(read_csv(tmp_path / "o.csv"))[0], FIRST, atol=1e-9)
        return done.stderr

    return run


ROWS_OF_3X4 = "r00 r01 r02 x r10 r11 r12 0 r20 r21 r22 0"
ROS = ",".join(f"field.pose.position.{axis}" for axis in "xyz")
ROS += "," + ",".join(f"field.pose.orientation.{axis}" for axis in "xyzw")


@pytest.mark.parametrize(
    ("header", "layout", "delimiter"),
    [
        ("timestamp_ns,qw,qx,qy,qz,tx_m,ty_m,tz_m", "ns qw qx qy qz x 0 0", ","),
        ("//world_time x y z q0 q1 q2 q3", "s x 0 0 qw qx qy qz", " "),
        ("timestamp,x,y,z,qw,qx,qy,qz", "s x 0 0 qw qx qy qz", ","),
        ("num,t,x,y,z,qx,qy,qz,qw", "row s x 0 0 qx qy qz qw", ","),
        ("time x y z roll pitch yaw", "s x 0 0 0 0 deg", " "),
        ("time x y z roll pitch yaw[rad]", "us x 0 0 0 0 rad", " "),
        ("Time (ms);X;Y;Z;Yaw (deg);Pitch (deg);Roll (deg)", "ms x 0 0 deg 0 0", ";"),
        ("stamp.sec,stamp.nanosec,frame,x,y,z,qx,qy,qz,qw", "sec nsec map x 0 0 qx qy qz qw", ","),
        (f"%time,field.header.stamp,{ROS}", "row ns x 0 0 qx qy qz qw", ","),
        ("t m00 m01 m02 m03 m10 m11 m12 m13 m20 m21 m22 m23", f"s {ROWS_OF_3X4}", " "),
        ("# the columns are t x y z qw qx qy qz\n# made on a Tuesday", "s x 0 0 qw qx qy qz", " "),
        ("# ground truth of the run in the long hall", "s x 0 0 qx qy qz qw", " "),
        ("", f"s {ROWS_OF_3X4}", " "),
        ("", f"s {ROWS_OF_3X4} 0 0 0 1", " "),
    ],
)
def test_layouts(deskew, header, layout, delimiter):
    deskew(table(header, layout, delimiter))


def test_small_angles_need_their_unit(deskew):
    poses = table("GpsTime,X,Y,Z,Roll,Pitch,Yaw,WanderAngle", "s x 0 0 0 0 rad 0", ",")
    assert "--angle-unit" in deskew(poses, status=1)
    deskew(poses, "--angle-unit", "rad")


def test_a_repeated_pose_is_skipped_and_another_at_its_time_is_refused(deskew):
    lines = table("", "s x 0 0 qx qy qz qw").splitlines(keepends=True)
    deskew("".join([*lines[:2], *lines[1:]]))
    assert "line 3: times must increase, but 1700000000 follows 1700000000.1" in deskew(
        "".join([lines[0], lines[2], lines[1]]), status=1
    )


def test_what_is_not_understood_is_refused_until_it_is_named(deskew):
    poses = table("t,x,y,z,q1,q2,q3,q4", "s x 0 0 qw qx qy qz", ",")
    assert "q1, q2, q3, q4" in deskew(poses, status=1)
    deskew(poses, "--trajectory-columns", "t,x,y,z,qw,qx,qy,qz")
    assert "hardly a pose" in deskew(table("", "s x 0 0 0 0 deg 0"), status=1)
    named = table("t x y z qw qx qy qz", "s x 0 0 qw qx qy qz")
    assert "contradicts" in deskew(named, "--trajectory-format", "tum", status=1)
    two = table("t,gt_px,gt_py,gt_pz,est_px,est_py,est_pz,qx,qy,qz,qw", "s x 0 0 0 0 0 qx qy qz qw", ",")
    assert "gt_px" in deskew(two, status=1)


def respelled(chance, name, unit):
    name = chance.choice([str.lower, str.upper, str.title])(name)
    return name + chance.choice(["", f"_{unit}", f" [{unit}]", f"({unit})"]) if unit else name


@pytest.mark.parametrize("seed", range(40))
def test_columns_may_be_shuffled_respelled_and_padded(cli, deskew, tmp_path, seed):
    chance = random.Random(seed)

    def scrambled(pairs):
        pairs += chance.sample(
            [("id", "7"), ("quality", "0.5"), ("site", "north"), ("n_sat", "9")], chance.randrange(3)
        )
        chance.shuffle(pairs)
        delimiter, names = chance.choice(",;\t"), [name for name, _ in pairs]
        return chance.choice(["", "# ", "//"]) + delimiter.join(names), [key for _, key in pairs], delimiter

    def vector(stems, keys, unit):
        stem = chance.choice(stems)
        return [(respelled(chance, stem + axis, unit), key) for axis, key in zip("xyzw", keys, strict=False)]

    unit = chance.choice(["s", "ms", "us", "ns"])
    header, keys, delimiter = scrambled(
        [(respelled(chance, "timestamp", "s"), "1700000000"), *vector(["", "pos_", "Point"], ["10", "0", "1"], "m")]
    )
    (tmp_path / "sweep.csv").write_text(f"{header}\n{delimiter.join(keys)}\n")
    cli("transform", "sweep.csv", "sweep.txt")
    cli("transform", "sweep.txt", "sweep.csv")
    header, keys, delimiter = scrambled(
        [
            (respelled(chance, chance.choice(["t", "time", "stamp"]), unit), unit),
            *vector(["", "t", "p_", "pose.position."], ["x", "0", "0"], "m"),
            *vector(["q", "quat_", "pose.orientation."], ["qx", "qy", "qz", "qw"], ""),
        ]
    )
    deskew(table(header, " ".join(keys), delimiter))
