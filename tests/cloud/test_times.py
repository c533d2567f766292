"""Which field is the time, and in what unit. Every sweep lasts 0.1 s, and its first point goes to FIRST."""

import numpy as np
import pytest

from support.clouds import columns, make_records, read_csv, write_pcd

FIRST = [8.792321, -0.375897, 1]
TENTHS = np.arange(9) / 8


def sweep(**fields):
    records = make_records(len(TENTHS), **{name: kind for name, (kind, _) in fields.items()})
    records[0] = (10, 0, 1, *[0] * len(fields))
    for name, (_, values) in fields.items():
        records[name] = values
    return records


@pytest.fixture
def deskew(cli, tmp_path):
    def run(file, *options, status=0, expected=FIRST):
        done = cli("deskew", file, "o.csv", "--twist", "0,0,0.4,12,0,0", "--reference", "end", *options, status=status)
        if status == 0 and expected:
            np.testing.assert_allclose(columns(read_csv(tmp_path / "o.csv"))[0], expected, atol=1e-5)
        return done.stderr

    return run


@pytest.mark.parametrize(
    ("name", "kind", "first", "span", "how"),
    [
        ("timestamp", "f8", 1.7e18, 1e8, "nanoseconds by its magnitude"),
        ("timestamp", "i8", 1.7e15, 1e5, "microseconds by its magnitude"),
        ("timestamp", "f8", 1.7e12, 100, "milliseconds by its magnitude"),
        ("timestamp", "u8", 991e9, 1e8, "nanoseconds by its type"),
        ("offset_ns", "f4", 0, 1e8, "nanoseconds by its name"),
        ("time_ms", "f4", 0, 100, "milliseconds by its name"),
        ("t", "u4", 0, 1e8, "nanoseconds by its type"),
        ("time", "f4", -0.1, 0.1, "seconds by its type"),
    ],
)
def test_units_are_found_told_and_kept_through_conversions(cli, deskew, tmp_path, name, kind, first, span, how):
    write_pcd(tmp_path / "in.pcd", sweep(**{name: (kind, first + span * TENTHS)}))
    notes = deskew("in.pcd")
    assert f"{name}, in {how}" in notes
    assert "span 0.1 s, in which the sensor moves 1.2 and turns 2.29 degrees" in notes
    assert "stray" not in notes
    for other in ["las", "csv", "ply"]:
        cli("transform", "in.pcd", f"in.{other}")
        deskew(f"in.{other}")


def test_a_guess_that_makes_a_sweep_last_hours_is_refused(deskew, tmp_path):
    write_pcd(tmp_path / "in.pcd", sweep(time=("f4", 1e5 * TENTHS)))
    assert "--time-unit us it lasts 0.1 s" in deskew("in.pcd", status=1)
    deskew("in.pcd", "--time-unit", "us")


def test_a_time_that_varies_wins_and_odd_times_are_told(deskew, tmp_path):
    write_pcd(tmp_path / "in.pcd", sweep(t=("f8", 5), offset_time=("u4", 1e8 * TENTHS)))
    deskew("in.pcd")
    assert "All times are equal" in deskew("in.pcd", "--time-field", "t", expected=[10, 0, 1])
    write_pcd(tmp_path / "in.pcd", sweep(t=("u4", np.where(TENTHS == 0.5, 3.6e9, 1e8 * TENTHS))))
    assert "stray times lie far from the others, which span only 0.1 s" in deskew("in.pcd", expected=None)


def test_half_of_a_time_is_not_taken_for_the_whole(deskew, tmp_path):
    halves = {"time_sec": ("u4", 5), "time_nsec": ("u4", 1e8 * TENTHS)}
    write_pcd(tmp_path / "in.pcd", sweep(**halves))
    assert "in two fields" in deskew("in.pcd", status=1)
    write_pcd(tmp_path / "in.pcd", sweep(**halves, t=("f4", 0.1 * TENTHS)))
    deskew("in.pcd")
