"""Identifies the files that a result came from."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path


@dataclass(frozen=True)
class Source:
    """One input file."""

    path: str
    size: int
    sha256: str | None


def source(path: Path) -> Source:
    """Without its hash, which takes a pass over the file and only saved results need."""
    return Source(str(path), path.stat().st_size, None)


def with_hashes(sources: Iterable[Source]) -> list[Source]:
    return [each if each.sha256 else replace(each, sha256=_sha256(each.path)) for each in sources]


def _sha256(path: str) -> str:
    digest = hashlib.sha256()
    with open(path, 'rb') as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest()
