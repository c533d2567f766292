"""LAZ to LAS and back, a piece at a time. Only the points are recoded: every other byte is carried as it is."""

import contextlib
import io
import os
import secrets
import shutil
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from ._core import Error

# Places in a LAS header.
MINOR_VERSION, SIZES, POINT_FORMAT, WAVEFORM, EXTENDED = 25, 94, 104, 227, 235
COMPRESSED = 0x80
STANDARD_POINT_SIZES = (20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67)
RECORD, EXTENDED_RECORD = struct.Struct("<H16sHH32s"), struct.Struct("<H16sHQ32s")
LASZIP_USER, LASZIP_ID, COPC_USER = b"laszip encoded", 22204, b"copc"
PIECE_BYTES, MOST_HEADER_BYTES = 4 << 20, 16 << 20


def is_laz(path: Path) -> bool:
    if not path.is_file():
        return False
    with contextlib.suppress(OSError), path.open("rb") as file:
        head = file.read(POINT_FORMAT + 1)
        return head.startswith(b"LASF") and len(head) > POINT_FORMAT and head[POINT_FORMAT] >= COMPRESSED
    return False


def user_of(record: bytes) -> bytes:
    return record[2:18].split(b"\0")[0]


def read_exactly(file: BinaryIO, size: int) -> bytes:
    content = file.read(size)
    if len(content) != size:
        raise EOFError("the file looks truncated")
    return content


class Preamble:
    """All that comes before the points: the header, the variable-length records, and any gap."""

    def __init__(self, file: BinaryIO) -> None:
        start = read_exactly(file, WAVEFORM)
        header_size, first_point, count, self.point_format, self.point_size, legacy = struct.unpack_from(
            "<HIIBHI", start, SIZES
        )
        self.is_1_4 = start[MINOR_VERSION] >= 4
        if (
            not (375 if self.is_1_4 else WAVEFORM) <= header_size <= first_point <= MOST_HEADER_BYTES
            or self.point_size == 0
        ):
            raise EOFError("the header is damaged, or passes the limit of 16 MiB")
        self.header = bytearray(start + read_exactly(file, header_size - WAVEFORM))
        rest = io.BytesIO(read_exactly(file, first_point - header_size))
        self.records = []
        for _ in range(count):
            head = read_exactly(rest, RECORD.size)
            self.records.append(head + read_exactly(rest, RECORD.unpack(head)[3]))
        self.gap = rest.read()
        self.first_extended, self.extended_count, points = (
            struct.unpack_from("<QIQ", self.header, EXTENDED) if self.is_1_4 else (0, 0, 0)
        )
        self.points = points or legacy
        has_waveforms = start[MINOR_VERSION] >= 3 and header_size >= EXTENDED
        self.waveform = struct.unpack_from("<Q", self.header, WAVEFORM)[0] if has_waveforms else 0

    def write(self, file: BinaryIO, point_format: int) -> None:
        body = b"".join(self.records) + self.gap
        struct.pack_into("<IIB", self.header, SIZES + 2, len(self.header) + len(body), len(self.records), point_format)
        file.write(self.header + body)

    def pieces(self) -> Iterator[int]:
        """The sizes in which to take the points."""
        step = PIECE_BYTES // self.point_size
        return (min(step, self.points - first) * self.point_size for first in range(0, self.points, step))

    def copy_tail(self, source: BinaryIO, target: BinaryIO) -> None:
        """Carries over the extended records and waveforms, which the header finds by their place in the file."""
        start, position, kept, waveform = target.seek(0, os.SEEK_END), self.first_extended, 0, 0
        for _ in range(self.extended_count):
            source.seek(position)
            head = read_exactly(source, EXTENDED_RECORD.size)
            length = EXTENDED_RECORD.unpack(head)[3]
            waveform = target.tell() if position == self.waveform else waveform
            position += len(head) + length
            if user_of(head) != COPC_USER:
                kept += 1
                target.write(head)
                for done in range(0, length, PIECE_BYTES):
                    target.write(read_exactly(source, min(PIECE_BYTES, length - done)))
        if self.waveform and not waveform:
            waveform = target.tell()
            source.seek(self.waveform)
            shutil.copyfileobj(source, target)
        if self.waveform:
            struct.pack_into("<Q", self.header, WAVEFORM, waveform)
        if self.extended_count:
            struct.pack_into("<QI", self.header, EXTENDED, start if kept else 0, kept)
        target.seek(0)
        target.write(self.header)


@contextlib.contextmanager
def codec(path: Path) -> Iterator[Any]:
    """lazrs, with its errors and those of the file system put in terms of this file."""
    try:
        import lazrs
    except ImportError:
        raise Error(f"{path}: LAZ needs the extra: pip install 'torsor[laz]'") from None
    try:
        yield lazrs
    except (lazrs.LazrsError, EOFError, OSError, OverflowError) as error:
        raise Error(f"{path}: {error}") from error


def inherit_rights(old: Path, new: Path) -> None:
    """With an access control list, the group's bits of the mode are the most that anyone on it has."""
    name = "system.posix_acl_access"
    with contextlib.suppress(OSError):
        os.removexattr(new, name)  # The folder may have given it one.
    with contextlib.suppress(PermissionError):
        os.chown(new, -1, old.stat().st_gid)
    shutil.copymode(old, new)
    try:
        entries = os.getxattr(old, name)
    except OSError:
        return
    os.setxattr(new, name, entries)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete and on the disk."""
    path = path.resolve()
    if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
        raise PermissionError("it is read-only, or no regular file")
    temporary = path.with_name(f".torsor-{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("x+b") as file:
            if path.exists():
                inherit_rights(path, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def unpacked(lazrs: Any, source: BinaryIO, description: bytes, preamble: Preamble) -> Iterator[bytearray]:
    """The points, a piece at a time, from a file that stands at the first."""
    decompressor: Any = lazrs.LasZipDecompressor(source, description) if preamble.points else None
    for size in preamble.pieces():
        piece = bytearray(size)
        decompressor.decompress_many(piece)
        yield piece


def decompress(laz: Path, las: Path) -> list[str]:
    """Returns notes."""
    with codec(laz) as lazrs, laz.open("rb") as source, las.open("wb") as target:
        preamble = Preamble(source)
        users = [user_of(record) for record in preamble.records]
        if LASZIP_USER not in users:
            raise EOFError("the record that describes the compression is missing")
        description = preamble.records[users.index(LASZIP_USER)][RECORD.size :]
        if lazrs.LazVlr(description).item_size() != preamble.point_size:
            raise EOFError("the compression is not for points of this size")
        preamble.records = [record for record in preamble.records if user_of(record) not in (LASZIP_USER, COPC_USER)]
        preamble.write(target, preamble.point_format & 0x3F)
        target.writelines(unpacked(lazrs, source, description, preamble))
        preamble.copy_tail(source, target)
    return ["The COPC index is left out, as it would no longer hold."] if COPC_USER in users else []


def compress(las: Path, laz: Path) -> None:
    with codec(laz) as lazrs, las.open("rb") as source, replacing(laz) as target:
        preamble = Preamble(source)
        description = lazrs.LazVlr.new_for_compression(
            preamble.point_format, preamble.point_size - STANDARD_POINT_SIZES[preamble.point_format]
        )
        content = bytes(description.record_data())
        preamble.records.append(RECORD.pack(0, LASZIP_USER, LASZIP_ID, len(content), b"LASzip compression") + content)
        preamble.write(target, preamble.point_format | COMPRESSED)
        first_plain, first_packed = source.tell(), target.tell()
        compressor = lazrs.LasZipCompressor(target, description)
        for size in preamble.pieces():
            compressor.compress_many(read_exactly(source, size))
        compressor.done()
        preamble.copy_tail(source, target)

        # lazrs 0.8 garbles waveforms that alternate between scanner channels, so nothing is taken on trust.
        source.seek(first_plain)
        target.seek(first_packed)
        if not all(piece == source.read(len(piece)) for piece in unpacked(lazrs, target, content, preamble)):
            raise Error(f"{laz}: these points do not come back from compression unchanged. Write LAS instead.")
