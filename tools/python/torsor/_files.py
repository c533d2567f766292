"""Point-cloud files."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _laz
from ._arrays import as_matrix, as_numbers, thread_limit
from ._batches import convert
from ._pipeline import Pipeline, native_pipeline


class FileOptions(TypedDict, total=False):
    """The options of the `torsor transform` command, under the same names."""

    input_format: str
    output_format: str
    encoding: Literal["automatic", "ascii", "binary", "binary-big-endian", "binary-compressed"]
    precision: Literal["automatic", "keep", "float32", "float64"]
    las_scale: float | Sequence[float] | None
    floats_per_point: int
    columns: Sequence[str]
    point_fields: Sequence[Sequence[str]]
    direction_fields: Sequence[Sequence[str]]
    normal_fields: Sequence[Sequence[str]]
    keep_zero_points: bool
    decimals: int | None
    keep_colour_depth: bool
    sync: bool
    threads: int | None


@dataclass(frozen=True)
class Summary:
    """The number of `points`, and `notes` on such things as attributes that the output could not hold."""

    points: int
    notes: tuple[str, ...]


def complete(options: FileOptions) -> dict[str, Any]:
    if unknown := set(options) - set(FileOptions.__annotations__):
        raise TypeError(f"unknown options: {', '.join(sorted(unknown))}")
    full: dict[str, Any] = dict.fromkeys(("input_format", "output_format", "encoding", "precision"), "automatic")
    full |= dict.fromkeys(("keep_zero_points", "keep_colour_depth", "sync"), False)
    full |= {"floats_per_point": 0, "columns": (), "decimals": None, **options}
    if full["decimals"] is not None and full["decimals"] < 0:
        raise _core.Error("decimals must not be negative")
    full["direction_fields"] = [
        (*names, "") if len(names) == 2 and not isinstance(names, str) else names
        for names in full.get("direction_fields", ())
    ]
    for name in ("point_fields", "direction_fields", "normal_fields"):
        if any(isinstance(names, str) or len(names) != 3 for names in full.setdefault(name, ())):
            raise _core.Error(f"{name} must be a list of triples of names")
    scale = options.get("las_scale")
    return full | {
        "las_scale": None if scale is None else np.broadcast_to(scale, 3).tolist(),
        "threads": thread_limit(options.get("threads")),
    }


def transform_file(
    matrix: ArrayLike | Pipeline,
    source: str | PathLike[str],
    destination: str | PathLike[str],
    **options: Unpack[FileOptions],
) -> Summary:
    """Streams the source through a matrix or a Pipeline. The destination appears whole or not at all, and may be it.

    The formats are PLY, PCD, LAS, XYZ, CSV, TXT, PTS, .bin and .npy, and with the extra torsor[laz] also LAZ.
    """
    steps = matrix if isinstance(matrix, Pipeline) else Pipeline().transform(matrix)
    entries, settings = steps._native, complete(options)
    source, destination = Path(source), Path(destination)
    unpacks = _laz.is_laz(source)
    packs = settings["output_format"] == "laz" or (
        settings["output_format"] == "automatic" and destination.suffix.lower() == ".laz"
    )
    if not unpacks and not packs:
        points, notes = _core.transform_file(entries, source, destination, settings)
        return Summary(points, tuple(notes))

    # LAZ is LAS with its points compressed, so it gets the very same treatment by way of LAS.
    with tempfile.TemporaryDirectory(prefix="torsor-") as scratch:
        plain_in = Path(scratch, "in.las") if unpacks else source
        plain_out = Path(scratch, "out.las") if packs else destination
        settings |= ({"input_format": "las"} if unpacks else {}) | ({"output_format": "las"} if packs else {})
        first_notes = _laz.decompress(source, plain_in) if unpacks else []
        try:
            points, notes = _core.transform_file(entries, plain_in, plain_out, settings)
        except _core.Error as error:
            raise _core.Error(
                str(error).replace(str(plain_in), str(source)).replace(str(plain_out), str(destination))
            ) from None
        if packs:
            _laz.compress(plain_out, destination)
    return Summary(points, (*first_notes, *notes))


def merge_files(
    sources: Iterable[str | PathLike[str]],
    destination: str | PathLike[str],
    poses: ArrayLike | str | PathLike[str] | None = None,
    *,
    steps: Pipeline | None = None,
    **options: Unpack[FileOptions],
) -> Summary:
    """Joins clouds in any mix of formats into one, as `torsor merge` does.

    `poses` has one for each source, in the same order: (N, 4, 4), (N, 3, 4), (N, 7), or a pose file. `steps` run on all
    points, after their poses.
    """
    if isinstance(sources, str | PathLike):
        raise _core.Error("sources must be a list of paths")
    pose_file, matrices = None, None
    if isinstance(poses, str | PathLike):
        pose_file = Path(poses)
    elif poses is not None:
        given = as_numbers("poses", poses).astype(np.float64)
        if given.ndim < 2 and given.size:
            raise _core.Error(f"poses has the shape {given.shape}, but needs one pose for each source")
        matrices = [as_matrix(one) for one in (convert(given, "pose", "matrix4") if given.shape[1:] == (7,) else given)]
    native = native_pipeline(Pipeline() if steps is None else steps)
    points, notes = _core.merge_files(
        list(map(Path, sources)), Path(destination), matrices, pose_file, native, complete(options)
    )
    return Summary(points, tuple(notes))
