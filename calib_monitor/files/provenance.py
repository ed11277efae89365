"""Identifies the files that a result came from."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

_BLOCK = 2**16


@dataclass(frozen=True)
class InputFile:
    """One input file."""

    path: str
    size: int
    sha256: str | None


def source(path: Path) -> InputFile:
    """Without its hash, which takes a pass over the file and only saved results need."""
    return InputFile(str(path), path.stat().st_size, None)


def with_hashes(sources: Iterable[InputFile]) -> list[InputFile]:
    return [each if each.sha256 else replace(each, sha256=_sha256(each.path)) for each in sources]


def content_keys(paths: Iterable[Path]) -> dict[Path, Hashable]:
    """Equal for files with the same bytes. Only those that start alike are read to their end."""
    keys: dict[Path, Hashable] = {}
    alike: dict[Hashable, list[Path]] = defaultdict(list)
    for path in paths:
        keys[path] = os.path.realpath(path)
        with suppress(OSError):
            if path.is_file() and (size := path.stat().st_size):
                with path.open('rb') as file:
                    alike[size, hash(file.read(_BLOCK))].append(path)
    for group in alike.values():
        if len(set(group)) > 1:
            keys |= {path: _sha256(path) for path in group}
    return keys


def _sha256(path: str | Path) -> str:
    digest = hashlib.sha256()
    with open(path, 'rb') as file:
        while block := file.read(_BLOCK):
            digest.update(block)
    return digest.hexdigest()
