"""Point-cloud files."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any, Literal, NamedTuple, TypedDict, Unpack

import numpy as np

from . import _core
from ._arrays import Array, Input, as_count, as_flag, as_numbers, as_path, thread_limit
from ._motion import (
    ConstantTwist,
    Reference,
    Trajectory,
    as_matrices,
    as_names,
    native_motion,
    native_settings,
)
from ._pipeline import Pipeline, native_pipeline
from ._times import Outside, Time, Unit


class ReadOptions(TypedDict, total=False):
    """The options of `torsor info`, under the same names."""

    input_format: str
    floats_per_point: int
    columns: Sequence[str]


class FileOptions(ReadOptions, total=False):
    """The options of the `torsor transform` command, under the same names.

    `progress` is called now and then with the share done, from any thread. To cancel, raise from it.
    """

    output_format: str
    encoding: Literal["automatic", "ascii", "binary", "binary-big-endian", "binary-compressed"]
    precision: Literal["automatic", "keep", "float32", "float64"]
    las_scale: float | Sequence[float] | None
    point_fields: Sequence[Sequence[str]]
    direction_fields: Sequence[Sequence[str]]
    normal_fields: Sequence[Sequence[str]]
    keep_zero_points: bool
    decimals: int | None
    keep_colour_depth: bool
    sync: bool
    threads: int | None
    progress: Callable[[float], object] | None


@dataclass(frozen=True)
class Summary:
    """The number of `points`, and `notes` on such things as attributes that the output could not hold."""

    points: int
    notes: tuple[str, ...]


class Field(NamedTuple):
    name: str
    type: str
    meaning: str


@dataclass(frozen=True)
class FileInfo:
    """What `torsor info` shows. `bounds` is the least and the greatest corner, or None if no point is finite."""

    format: str
    description: str
    points: int
    height: int
    fields: tuple[Field, ...]
    bounds: Array | None
    elements: dict[str, int]
    notes: tuple[str, ...]


def triples(name: str, given: object) -> list[list[str]]:
    if isinstance(given, list | tuple) and not any(isinstance(names, str) for names in given):
        lists = [as_names(name, names) for names in given]
        lists = [[*names, ""] if len(names) == 2 and name == "direction_fields" else names for names in lists]
        if all(len(names) == 3 for names in lists):
            return lists
    raise _core.Error(f"{name} must be a list of triples of names")


def as_word(name: str, given: object) -> str:
    if not isinstance(given, str):
        raise _core.Error(f"{name} is {given!r}, but must be a string")
    return given


def complete(options: ReadOptions, known: type[Any] = FileOptions) -> dict[str, Any]:
    if unknown := set(options) - set(known.__annotations__):
        raise TypeError(f"unknown options: {', '.join(sorted(unknown))}")
    given: dict[str, Any] = dict(options)
    scale, decimals, progress = (given.get(name) for name in ("las_scale", "decimals", "progress"))
    if scale is not None and as_numbers("las_scale", scale).shape not in ((), (1,), (3,)):
        raise _core.Error("las_scale must be one number, or three")
    if progress is not None and not callable(progress):
        raise _core.Error(f"progress is {progress!r}, but must be a function")
    words = ("input_format", "output_format", "encoding", "precision")
    return {
        **{name: as_word(name, given.get(name, "automatic")) for name in words},
        **{name: as_flag(name, given.get(name, False)) for name in ("keep_zero_points", "keep_colour_depth", "sync")},
        **{name: triples(name, given.get(name, ())) for name in ("point_fields", "direction_fields", "normal_fields")},
        "columns": as_names("columns", given.get("columns", ())),
        "floats_per_point": as_count("floats_per_point", given.get("floats_per_point", 0)),
        "decimals": None if decimals is None else as_count("decimals", decimals),
        "las_scale": None if scale is None else np.broadcast_to(scale, 3).astype(float).tolist(),
        "threads": thread_limit(given.get("threads")),
        "progress": progress,
    }


def summary_of(job: Callable[..., tuple[int, list[str]]], *arguments: Any, options: FileOptions) -> Summary:
    settings = complete(options)
    points, notes = job(*arguments, settings)
    if settings["progress"]:
        settings["progress"](1.0)
    return Summary(points, tuple(notes))


def steps_or_none(steps: Pipeline | None) -> _core.Pipeline:
    return native_pipeline(Pipeline() if steps is None else steps)


def transform_file(
    matrix: Input | Pipeline,
    source: str | PathLike[str],
    destination: str | PathLike[str],
    **options: Unpack[FileOptions],
) -> Summary:
    """Streams a cloud through a matrix or a Pipeline.

    The destination appears whole or not at all, and may be the source. The formats are PLY, PCD, LAS, XYZ, CSV, TXT,
    PTS, .bin and .npy, and with the extra torsor[laz] also LAZ.
    """
    steps = matrix if isinstance(matrix, Pipeline) else Pipeline().transform(matrix)
    paths = as_path("source", source), as_path("destination", destination)
    return summary_of(_core.transform_file, steps._native, *paths, options=options)


def deskew_file(
    motion: Trajectory | ConstantTwist,
    source: str | PathLike[str],
    destination: str | PathLike[str],
    *,
    reference: Reference = "start",
    mount: Input | None = None,
    time_field: str = "",
    time_unit: Unit | None = None,
    time_origin: Time = 0,
    outside: Outside = "error",
    before: Pipeline | None = None,
    after: Pipeline | None = None,
    **options: Unpack[FileOptions],
) -> Summary:
    """As `torsor deskew`, which finds the time field and its unit. `before` and `after` are further steps."""
    paths = as_path("source", source), as_path("destination", destination)
    settings = native_settings(reference, mount, "s" if time_unit is None else time_unit, time_origin, outside)
    times, steps = (as_word("time_field", time_field), time_unit is not None), map(steps_or_none, (before, after))
    return summary_of(_core.deskew_file, native_motion(motion), *paths, settings, *times, *steps, options=options)


def merge_files(
    sources: Iterable[str | PathLike[str]],
    destination: str | PathLike[str],
    poses: Input | str | PathLike[str] | None = None,
    *,
    steps: Pipeline | None = None,
    **options: Unpack[FileOptions],
) -> Summary:
    """Joins clouds in any mix of formats into one, as `torsor merge` does.

    `poses` has one for each source, in the same order: (N, 4, 4), (N, 3, 4), (N, 7), or a pose file. `steps` run on all
    points, after their poses.
    """
    if isinstance(sources, str | bytes | PathLike) or not np.iterable(sources) or hasattr(sources, "as_matrix"):
        raise _core.Error("sources must be a list of paths")
    paths = [as_path("a source", source) for source in sources], as_path("destination", destination)
    pose_file, matrices = None, None
    if isinstance(poses, str | PathLike):
        pose_file = as_path("poses", poses)
    elif poses is not None:
        matrices = as_matrices("poses", poses).reshape(-1, 16).tolist()
    return summary_of(_core.merge_files, *paths, matrices, pose_file, steps_or_none(steps), options=options)


def inspect_file(source: str | PathLike[str], **options: Unpack[ReadOptions]) -> FileInfo:
    """Reads the whole file, so it also finds any damage."""
    *head, fields, corners, elements, notes = _core.inspect_file(
        as_path("source", source), complete(options, ReadOptions)
    )
    name, description, points, height = head
    box = np.array(corners) if corners[0] <= corners[1] else None
    return FileInfo(
        name, description, points, height, tuple(map(Field._make, fields)), box, dict(elements), tuple(notes)
    )


def read_points(source: str | PathLike[str], **options: Unpack[ReadOptions]) -> Array:
    """The (N, 3) positions, as float64. The reader's notes come as warnings."""
    points, notes = _core.read_points(as_path("source", source), complete(options, ReadOptions))
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return points
