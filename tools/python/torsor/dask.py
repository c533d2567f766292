"""Torsor over Dask arrays, and over a survey's tiles on a `distributed` cluster. It needs the extra torsor[dask].

Each task runs on one of its worker's threads, so that Dask alone decides how busy a machine is. For workers that have
one thread and many cores, raise `threads`.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import numpy as np

import torsor

from ._arrays import Array, Errors, Input, Shape, leading_shape, row_shape
from ._core import matrix_entries
from ._files import complete
from ._forms import AnyForm

try:
    import dask.array
    import distributed
except ImportError as error:
    raise ImportError("torsor.dask needs the extra: pip install 'torsor[dask]'") from error

__all__ = ["Tile", "convert", "transform_directions", "transform_files", "transform_normals", "transform_points"]


def _on_block(block: Array, call: Callable[[Array], Array], block_info: Any = None) -> Array:
    try:
        return call(block)
    except torsor.BadRowError as error:
        if not block_info or "array-location" not in block_info[0]:
            raise
        if np.isnan([start for start, _ in block_info[0]["array-location"]]).any():
            cause = f"{error.cause}, within block {list(block_info[0]['chunk-location'])}, whose start is unknown"
            raise torsor.BadRowError(error.index, cause, error.count, error.figure) from None
        index = tuple(
            int(start) + i for (start, _), i in zip(block_info[0]["array-location"], error.index, strict=False)
        )
        raise torsor.BadRowError(index, error.cause, error.count, error.figure) from None


def _one(matrix: Input) -> Array:
    return np.reshape(matrix_entries(matrix), (4, 4))


def _lazily(call: Callable[[Array], Array], given: dask.array.Array, source: Shape, target: Shape) -> dask.array.Array:
    array: Any = given
    rank = len(leading_shape("the array", array.shape, source))
    empty = call(np.empty((0, *source), array.dtype))  # Finds mistakes now, and the type of the result.
    array = array.rechunk(dict.fromkeys(range(rank, array.ndim), -1))
    result: dask.array.Array = array.map_blocks(
        _on_block,
        call=call,
        chunks=(*array.chunks[:rank], *((size,) for size in target)),
        drop_axis=list(range(rank + len(target), array.ndim)),
        new_axis=list(range(array.ndim, rank + len(target))) or None,
        meta=np.empty((0,) * (rank + len(target)), empty.dtype),
    )
    return result


def transform_points(matrix: Input, points: dask.array.Array, *, threads: int = 1) -> dask.array.Array:
    """`torsor.transform_points`, lazily, block by block."""
    return _lazily(partial(torsor.transform_points, _one(matrix), threads=threads), points, (3,), (3,))


def transform_directions(matrix: Input, directions: dask.array.Array, *, threads: int = 1) -> dask.array.Array:
    """`torsor.transform_directions`, lazily, block by block."""
    return _lazily(partial(torsor.transform_directions, _one(matrix), threads=threads), directions, (3,), (3,))


def transform_normals(matrix: Input, normals: dask.array.Array, *, threads: int = 1) -> dask.array.Array:
    """`torsor.transform_normals`, lazily, block by block."""
    return _lazily(partial(torsor.transform_normals, _one(matrix), threads=threads), normals, (3,), (3,))


def convert(
    array: dask.array.Array,
    source: AnyForm,
    target: AnyForm,
    *,
    errors: Errors = "raise",
    threads: int = 1,
    degrees: bool = False,
    assume_valid: bool = False,
) -> dask.array.Array:
    """`torsor.convert`, lazily, block by block. A bad row is named by its index in the whole array."""
    call = partial(
        torsor.convert,
        source=source,
        target=target,
        errors=errors,
        threads=threads,
        degrees=degrees,
        assume_valid=assume_valid,
    )
    return _lazily(call, array, row_shape(source), row_shape(target))


@dataclass(frozen=True)
class Tile:
    """A tile has a `summary` if it was written, an `error` if it failed, and neither if it was skipped."""

    source: Path
    destination: Path
    summary: torsor.Summary | None = None
    error: str | None = None


def _transform_tile(
    matrix: Array, source: Path, destination: Path, skip_existing: bool, options: torsor.FileOptions
) -> Tile:
    try:
        if destination.exists() and source.exists() and destination.samefile(source):
            raise torsor.Error(f"{source} would replace itself, and a retry would then move it twice")
        if skip_existing and destination.exists():
            return Tile(source, destination)
        destination.parent.mkdir(parents=True, exist_ok=True)
        return Tile(source, destination, torsor.transform_file(matrix, source, destination, **options))
    except (torsor.Error, OSError) as error:
        return Tile(source, destination, error=str(error))


def transform_files(
    matrix: Input,
    tiles: Iterable[str | PathLike[str]],
    output_dir: str | PathLike[str],
    *,
    client: distributed.Client | None = None,
    skip_existing: bool = False,
    **options: Unpack[torsor.FileOptions],
) -> list[Tile]:
    """Runs `torsor.transform_file` on each tile, into `output_dir` under its own name, and waits for all.

    Every worker must see the same paths. An output is whole or absent, so Dask may safely redo the task of a lost
    worker, and `skip_existing` resumes a run. A tile that fails is reported in its result and stops no other.
    """
    checked = _one(matrix)
    options.setdefault("threads", 1)
    options.setdefault("sync", True)  # After a crash, a later run takes whatever has its name for finished.
    output_format = complete(options)["output_format"]
    sources: dict[Path, Path] = {}
    for source in (Path(tile).absolute() for tile in tiles):
        name = source.name if output_format == "automatic" else f"{source.stem}.{output_format}"
        destination = Path(output_dir, name).absolute()
        if destination in sources:
            raise torsor.Error(f"{sources[destination]} and {source} would both be written to {destination}")
        sources[destination] = source

    cluster: Any = client or distributed.get_client()
    task = partial(_transform_tile, checked, skip_existing=skip_existing, options=options)
    results = []
    for future, (destination, source) in zip(
        cluster.map(task, list(sources.values()), list(sources), pure=False), sources.items(), strict=True
    ):
        try:
            results.append(future.result())
        except Exception as error:  # Such as a tile that kills every worker that tries it.
            results.append(Tile(source, destination, error=f"{source}: {error!r}"))
    return results
