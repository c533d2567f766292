"""The kinds of torsor.Error."""

import errno

from ._core import Error


class BadRowError(Error):
    """A row that stands for no rotation or pose: its `index`, the `cause`, and the `count` of such rows.

    For a matrix that was not written over, `figure` tells how far off it is.
    """

    def __init__(self, index: tuple[int, ...], cause: str, count: int, figure: str = "") -> None:
        super().__init__(index, cause, count, figure)
        self.index, self.cause, self.count, self.figure = index, cause, count, figure

    def __str__(self) -> str:
        others = f" (one of {self.count} bad rows)" if self.count > 1 else ""
        return f"index {list(self.index)}: {self.cause}{f' ({self.figure})' if self.figure else ''}{others}"


class FileError(Error, OSError):
    """The system refused to open, read or write a file; `errno` says why."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(code, message)
        self.errno, self.strerror = code, message

    def __str__(self) -> str:
        return str(self.strerror)


class MissingFileError(FileError, FileNotFoundError):
    pass


def file_error(code: int, message: str) -> FileError:
    return (MissingFileError if code == errno.ENOENT else FileError)(code, message)
