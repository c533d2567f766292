"""Memory for results."""

import contextlib
import math
import mmap
from collections import deque
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

CACHE_LINE = 64
# Below this range the C library reuses freed blocks by itself.
WORTH_KEEPING = range(32 << 20, 256 << 20)


class Lease:
    """A block that is kept for the next result once no array uses it. Fresh pages take longer than a transform does."""

    spare: ClassVar[deque[mmap.mmap]] = deque(maxlen=1)
    block: mmap.mmap | None = None

    def __init__(self, size: int) -> None:
        try:
            block = self.spare.pop()
        except IndexError:
            block = None
        if block is None or not size <= len(block) <= size * 1.25:
            try:
                block = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
            except OSError as error:
                raise MemoryError(f"no room for a result of {size} bytes") from error
            with contextlib.suppress(OSError):
                block.madvise(mmap.MADV_HUGEPAGE)
        self.block, self.__array_interface__ = block, np.frombuffer(block, np.uint8).__array_interface__

    def __del__(self, lazily: int = mmap.MADV_FREE) -> None:
        if self.block is None:
            return
        try:
            self.block.madvise(lazily)  # The system takes the pages back if it needs them.
        except OSError:
            return
        self.spare.append(self.block)


def aligned_empty(shape: tuple[int, ...], dtype: np.dtype[Any] | str, order: Literal["C", "F"] = "C") -> NDArray[Any]:
    """Starting on a cache line, so that rows of any width can be streamed to it."""
    size = math.prod(shape) * np.dtype(dtype).itemsize + CACHE_LINE
    memory = np.asarray(Lease(size)) if size in WORTH_KEEPING else np.empty(size, np.uint8)
    return np.ndarray(shape, dtype, memory.data, -memory.__array_interface__["data"][0] % CACHE_LINE, order=order)
