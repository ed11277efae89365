"""Numbers and settings as a reader would write them."""

import math
from collections.abc import Iterator, Mapping
from numbers import Integral, Real
from typing import Any

NONE = '\N{EN DASH}'


def number(value: float | None) -> str:
    if value is None or math.isnan(value):
        return NONE
    if isinstance(value, Integral) or 999.5 <= abs(value) < 1e9:
        return f'{value:,.0f}'
    return f'{value:.3g}'


def percent(share: float | None) -> str:
    return NONE if share is None or math.isnan(share) else f'{100 * share:.1f}%'


def stated_percent(share: float) -> str:
    return f'{100 * share:.10g}%'


def setting(value: Any) -> str:
    """In full, so that it can be typed in again."""
    if isinstance(value, list | tuple):
        return ', '.join(map(setting, value)) or NONE
    if isinstance(value, float):
        return f'{value:.15g}'
    return NONE if value is None or value == '' else str(value)


def figures(name: str, value: Any) -> Iterator[tuple[str, str]]:
    """A line for each value, under its path, such as errors.median. None for what is not there."""
    is_list = isinstance(value, list | tuple)
    if isinstance(value, Mapping):
        for key, part in value.items():
            yield from figures(f'{name}.{key}', part)
    elif is_list and any(isinstance(part, Mapping) for part in value):
        for index, part in enumerate(value):
            yield from figures(f'{name}[{index}]', part)
    elif name.endswith('.stamp') and value is not None:  # of use only with all its digits
        yield name, setting(value)
    elif value is not None and (text := _figure(value)):
        yield name, text


def _figure(value: Any) -> str:
    if isinstance(value, bool):
        return 'yes' if value else 'no'
    if value is None or isinstance(value, Real):
        return number(value)  # type: ignore[arg-type]
    return value if isinstance(value, str) else ', '.join(map(_figure, value))
