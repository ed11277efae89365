"""Numbers and settings as a reader would write them."""

import math
from collections.abc import Mapping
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


def figure(value: Any) -> str:
    if isinstance(value, Mapping):
        # A stamp is of use only with all its digits.
        parts = (f'{k} {setting(v) if k == "stamp" else figure(v)}' for k, v in value.items())
        return ', '.join(parts)
    if isinstance(value, bool):
        return 'yes' if value else 'no'
    if value is None or isinstance(value, Real):
        return number(value)  # type: ignore[arg-type]
    return value if isinstance(value, str) else ', '.join(map(figure, value))
