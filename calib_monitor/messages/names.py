"""Names out of messages, for the user to read."""

from collections.abc import Collection
from itertools import islice

_MOST_NAMES = 12  # about two lines of a terminal
_LONGEST_NAME = 60


def listed(names: Collection[str]) -> str:
    shown = [
        name if len(name) <= _LONGEST_NAME else name[:_LONGEST_NAME] + '...'
        for name in islice(names, _MOST_NAMES)
    ]
    more = len(names) - len(shown)
    return ', '.join(shown) + (f' and {more:,} more' if more else '')
