"""gzip files and SuiteSparse archives, read in memory so that nothing is extracted to disk."""

import gzip
import io
import re
import tarfile
import zlib
from pathlib import PurePosixPath

from ...errors import InputError
from ..limits import check_bytes


def decompress(data: bytes) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.open(io.BytesIO(data)) as stream:  # measure first, keeping nothing
            size = 0
            while chunk := stream.read(2**24):
                size += len(chunk)
                check_bytes(size)
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"The gzip data is truncated or damaged ({error}).") from error


def is_tar(data: bytes) -> bool:
    return data[257:262] == b"ustar"


def suitesparse_members(data: bytes) -> list[bytes]:
    """NAME.mtx, then NAME_b.mtx if it is there."""
    try:
        with tarfile.open(fileobj=io.BytesIO(data)) as archive:
            files = {
                PurePosixPath(member.name): member
                for member in archive
                if member.isfile() and re.search(r"(^|/)[^./][^/]*\.mtx$", member.name)
            }
            main = [
                path
                for path in files
                if not any(path.stem.startswith(f"{other.stem}_") for other in files)
            ]
            if len(main) != 1:
                raise InputError(
                    f"The archive should hold one matrix, NAME.mtx, but holds {len(main)}. "
                    "Unpack it and name the one that you want."
                )
            wanted = [
                files[p] for p in (main[0], main[0].with_stem(f"{main[0].stem}_b")) if p in files
            ]
            check_bytes(sum(member.size for member in wanted))
            return [archive.extractfile(member).read() for member in wanted]  # type: ignore[union-attr]
    except tarfile.TarError as error:
        raise InputError(f"The tar archive is truncated or damaged ({error}).") from error
