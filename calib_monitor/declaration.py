"""Declares a setting once, for node parameters, command-line flags and the reference page."""

import dataclasses
import difflib
import math
from collections.abc import Collection
from typing import Any, Literal

from calib_monitor.errors import CalibMonitorError

Scope = Literal['node', 'audit', 'check']


@dataclasses.dataclass(frozen=True)
class Declaration:
    """A setting's type, range and meaning. The kind `tuple` is a list of numbers."""

    kind: type
    default: Any
    description: str
    scopes: tuple[Scope, ...] = ('node', 'audit')
    choices: tuple[str, ...] = ()
    low: float = -math.inf
    high: float = math.inf
    exclusive: bool = False
    lengths: tuple[int, ...] = ()
    metavar: str | None = None

    @property
    def allowed(self) -> str:
        """The range in words."""
        if self.choices:
            return 'one of ' + ', '.join(self.choices)
        if self.kind is str:
            return 'text'
        if self.kind is bool:
            return 'true or false'
        noun = 'a whole number' if self.kind is int else 'a number'
        if self.kind is tuple:
            noun = f'{" or ".join(map(str, self.lengths)) or "a list of"} numbers'
        if self.exclusive:
            return f'{noun} above {self.low:,.10g} and below {self.high:,.10g}'
        if math.isfinite(self.high):
            return f'{noun} from {self.low:,.10g} to {self.high:,.10g}'
        return f'{noun}, {self.low:,.10g} or more' if math.isfinite(self.low) else noun

    def parse(self, name: str, value: object) -> Any:
        """Convert a value from a flag, a file or a parameter, and check its range."""
        if value is None and self.default is None:
            return None
        try:
            return self._convert(value)
        except (TypeError, ValueError, OverflowError):
            raise CalibMonitorError(f'{name} must be {self.allowed}, not {value!r}.') from None

    def _convert(self, value: Any) -> Any:
        if self.kind is str:
            return self._text(value)
        if self.kind is bool:
            return bool(('false', 'true').index(str(value).strip().lower()))
        if self.kind is not tuple:
            return self._number(value)
        if isinstance(value, str):
            value = value.strip('[] ').split(',') if value.strip('[] ') else []
        numbers = tuple(map(self._number, [value] if isinstance(value, int | float) else value))
        if numbers != self.default and self.lengths and len(numbers) not in self.lengths:
            raise ValueError
        return numbers

    def _text(self, value: object) -> str:
        if not isinstance(value, str):
            raise TypeError
        if self.choices:
            return self.choices[self.choices.index(value.strip().lower())]
        return value.strip()

    def _number(self, value: Any) -> float:
        number = float(value)
        on_edge = self.exclusive and number in (self.low, self.high)
        in_range = math.isfinite(number) and self.low <= number <= self.high and not on_edge
        if isinstance(value, bool) or not in_range or (self.kind is int and number % 1):
            raise ValueError
        return int(number) if self.kind is int else number


def setting(kind: type, default: Any, description: str, **details: Any) -> Any:
    """A dataclass field that carries its declaration."""
    declaration = Declaration(kind, default, description, **details)
    return dataclasses.field(default=default, metadata={'declaration': declaration})


def declarations(settings_class: Any, scope: Scope | None = None) -> dict[str, Declaration]:
    declared = {f.name: f.metadata['declaration'] for f in dataclasses.fields(settings_class)}
    return {name: d for name, d in declared.items() if scope is None or scope in d.scopes}


def flag(name: str) -> str:
    return '--' + name.replace('_', '-')


def in_scope(settings: object, scope: Scope) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in declarations(settings, scope)}


def refuse_unknown(names: Collection[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            remedy = f'Did you mean {close[0]}?' if close else f'Known: {", ".join(known)}.'
            raise CalibMonitorError(f'there is no setting {name!r}. {remedy}')


class Declared:
    """Base of frozen settings dataclasses: every value is parsed and checked on creation."""

    def __post_init__(self) -> None:
        for name, declaration in declarations(self).items():
            object.__setattr__(self, name, declaration.parse(name, getattr(self, name)))
