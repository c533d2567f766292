"""Small clouds to test on, and the double-precision computation to compare with."""

import laspy
import numpy as np
from plyfile import PlyData, PlyElement
from scipy.spatial.transform import Rotation

TURN = Rotation.from_rotvec([0.2, -0.3, 0.9]).as_matrix()
SHIFT = np.array([10.5, -20.25, 3.0])
STEPS = ["--rotvec", "0.2,-0.3,0.9", "--translate", "10.5,-20.25,3"]


def moved(points):
    return points @ TURN.T + SHIFT


def columns(records, names="xyz"):
    return np.column_stack([np.asarray(records[name], dtype=float) for name in names])


def make_records(count, seed=0, **other_types):
    random = np.random.default_rng(seed)
    types = {"x": "f4", "y": "f4", "z": "f4"} | other_types
    records = np.zeros(count, list(types.items()))
    for name in types:
        records[name] = random.uniform(0 if types[name][0] == "u" else -100, 100, count)
    return records


def write_ply(path, records, *other_elements, **options):
    PlyData([PlyElement.describe(records, "vertex"), *other_elements], **options).write(path)
    return path


def read_ply(path, element="vertex"):
    return PlyData.read(path, mmap=False)[element].data


def write_pcd(path, records):
    types = [records.dtype[name] for name in records.dtype.names]
    path.write_bytes(
        f"VERSION 0.7\nFIELDS {' '.join(records.dtype.names)}\nSIZE {' '.join(str(t.itemsize) for t in types)}\n"
        f"TYPE {' '.join(t.kind.upper() for t in types)}\nCOUNT{' 1' * len(types)}\n"
        f"WIDTH {len(records)}\nHEIGHT 1\nPOINTS {len(records)}\nDATA binary\n".encode()
        + records.tobytes()
    )
    return path


def write_las(path, point_format=7, version="1.4", step=0.001, **fields):
    las = laspy.create(point_format=point_format, file_version=version)
    las.header.scales, las.header.offsets = np.full(3, step), np.zeros(3)
    for name, values in {"x": [1.5, 2.501, 3], "y": [4, 5, 6], "z": [7, 8, 9], **fields}.items():
        setattr(las, name, np.array(values))
    las.write(path)
    return las


def read_csv(path):
    return np.genfromtxt(path, delimiter=",", names=True, ndmin=1)


def assert_rounded_once(actual, expected, dtype):
    """Each value is the expected double, rounded to dtype."""
    noise = 8 * np.finfo(float).eps * np.nanmax(np.abs(expected), initial=1)
    np.testing.assert_allclose(actual, expected, rtol=np.finfo(dtype).eps / 2, atol=noise)
