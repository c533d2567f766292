"""lazrs, as the codec that torsor::io asks for. tools/lazrs_codec.hpp is the other side."""

import io
import os
import signal
import struct
import sys
from functools import cache
from typing import Any, TypeAlias

from ._core import Error

Bytes: TypeAlias = bytes | bytearray | memoryview
Chunks: TypeAlias = list[tuple[int, int]]
CHUNK, LENGTH, ITEM, FIRST_ITEM = struct.Struct("<QQ"), struct.Struct("<Q"), struct.Struct("<HHH"), 34
OLD_WAVE_PACKET, NEW_WAVE_PACKET = 9, 13


@cache
def owner_of_threads() -> int:
    """lazrs's threads do not survive a fork, so only the first process to use them may."""
    return os.getpid()


def items_in(description: bytes) -> list[tuple[int, ...]]:
    return list(ITEM.iter_unpack(description[FIRST_ITEM:]))


def describe(lazrs: Any, point_format: int, extra_bytes: int) -> bytes:
    """lazrs labels the old wave packet as version 2, which LASzip does not know. Its coding is that of version 1."""
    given = bytes(lazrs.LazVlr.new_for_compression(point_format, extra_bytes).record_data())
    items = (
        ITEM.pack(kind, size, 1 if kind == OLD_WAVE_PACKET else version) for kind, size, version in items_in(given)
    )
    return given[:FIRST_ITEM] + b"".join(items)


def write_table(lazrs: Any, description: bytes, chunks: Chunks) -> bytes:
    table = io.BytesIO()
    lazrs.write_chunk_table(table, chunks, lazrs.LazVlr(description))
    return table.getvalue()


def decode(lazrs: Any, description: bytes, chunks: Chunks, data: Bytes, together: bool) -> bytearray:
    records = bytearray(sum(points for points, _ in chunks) * lazrs.LazVlr(description).item_size())
    if together:
        lazrs.decompress_points_with_chunk_table(data, description, records, chunks)
    else:
        whole = b"".join([LENGTH.pack(LENGTH.size + len(data)), data, write_table(lazrs, description, chunks)])
        lazrs.LasZipDecompressor(io.BytesIO(whole), description).decompress_many(records)
    return records


def encode(lazrs: Any, description: bytes, records: Bytes, together: bool) -> bytes:
    scheme = lazrs.LazVlr(description)
    whole = memoryview(lazrs.compress_points(scheme, records, together))
    (end,) = LENGTH.unpack_from(whole)
    points, usual, data = len(records) // scheme.item_size(), scheme.chunk_size(), whole[LENGTH.size : end]
    sizes = lazrs.read_chunk_table_only(io.BytesIO(whole[end:]), scheme)
    chunks = [(min(usual, points - i * usual), size) for i, (_, size) in enumerate(sizes)]
    # lazrs 0.8 garbles wave packets that alternate between scanner channels.
    has_waves = any(item[0] == NEW_WAVE_PACKET for item in items_in(description))
    if has_waves and decode(lazrs, description, chunks, data, together) != records:
        raise Error("these points do not come back from compression unchanged. Write LAS instead.")
    return b"".join([data, *(CHUNK.pack(*chunk) for chunk in chunks), LENGTH.pack(CHUNK.size * len(chunks))])


def answer(action: Bytes, scheme: Bytes, listed: Bytes, data: Bytes) -> Bytes:
    try:
        import lazrs
    except ImportError:
        raise Error("LAZ needs the extra: pip install 'torsor[laz]'. Or convert the file with laszip.") from None
    verb, description, chunks = bytes(action).decode(), bytes(scheme), list(CHUNK.iter_unpack(listed))
    together = verb.endswith("_together") and owner_of_threads() == os.getpid()
    try:
        if verb == "describe":
            return describe(lazrs, *map(int, bytes(data).split()))
        if verb == "write_table":
            return write_table(lazrs, description, chunks)
        if verb == "read_table":
            found = lazrs.read_chunk_table_only(io.BytesIO(data), lazrs.LazVlr(description))
            return b"".join(CHUNK.pack(*chunk) for chunk in found)
        if verb.startswith("decode"):
            return decode(lazrs, description, chunks, data, together)
        return encode(lazrs, description, data, together)
    except (KeyboardInterrupt, SystemExit, Error):
        raise
    except BaseException as error:  # A panic in lazrs is no Exception.
        raise Error(f"lazrs cannot handle its points, which may be damaged: {error}") from None


def serve() -> None:
    """Answers the torsor command, until that ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests: Any = sys.stdin.buffer
    answers = sys.stdout.buffer
    while requests.peek(1):
        request = [requests.read(*LENGTH.unpack(requests.read(LENGTH.size))) for _ in range(4)]
        try:
            parts = b"", answer(*request)
        except Error as error:
            parts = str(error).encode(), b""
        for part in parts:
            answers.writelines([LENGTH.pack(len(part)), part])
        answers.flush()
