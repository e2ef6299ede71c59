"""A file's own bytes: hashed, and compressed in chunks that together are one zstd file."""

import hashlib
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Final

import zstandard

from settlement.store.errors import Damaged

if TYPE_CHECKING:
    from settlement.store.events import OriginalStored

CHUNK_BYTES: Final = 16 << 20
_FOR_RECORDS: Final = zstandard.ZstdCompressionParameters.from_level(1, window_log=17, hash_log=12)
"""A record repeats its neighbours, so tables small enough for a core's cache lose nothing."""
_WORTH_A_THREAD: Final = 1 << 20


@dataclass(frozen=True)
class Original:
    sha256: str
    chunks: tuple[bytes, ...]


def prepare_original(content: bytes) -> Future[Original]:
    """Hash and compress in a thread, while the caller parses the same bytes."""
    if len(content) < _WORTH_A_THREAD:
        done: Future[Original] = Future()
        done.set_result(compress(content))
        return done
    worker = ThreadPoolExecutor(1, "original")
    future = worker.submit(compress, content)
    worker.shutdown(wait=False)
    return future


def compress(content: bytes) -> Original:
    digest, chunks = hashlib.sha256(), []
    compressor = zstandard.ZstdCompressor(compression_params=_FOR_RECORDS)
    with memoryview(content) as whole:
        for start in range(0, len(whole), CHUNK_BYTES):
            with whole[start : start + CHUNK_BYTES] as chunk:
                digest.update(chunk)
                chunks.append(compressor.compress(chunk))
        return Original(digest.hexdigest(), tuple(chunks))


def expand(chunk: "OriginalStored") -> bytes:
    try:
        return zstandard.ZstdDecompressor().decompress(chunk.zstd)
    except (zstandard.ZstdError, MemoryError) as error:
        raise Damaged("a stored file cannot be decompressed") from error


def restore(chunks: Iterable["OriginalStored"], sha256: str) -> bytes:
    content = b"".join(map(expand, chunks))
    if hashlib.sha256(content).hexdigest() != sha256:
        raise Damaged("a stored file no longer has its digest")
    return content
