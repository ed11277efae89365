"""Lists of names in a message, which stays one readable line whatever a file holds."""

from collections.abc import Collection
from itertools import islice

_MOST_NAMES = 8
_LONGEST_NAME = 120


def listed(names: Collection[str]) -> str:
    shown = [shortened(name) for name in islice(names, _MOST_NAMES)]
    rest = f' and {len(names) - len(shown):,} more' if len(names) > len(shown) else ''
    return (', '.join(shown) or 'none') + rest


def shortened(name: str) -> str:
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f'{name[:half]}...{name[-half:]}'
