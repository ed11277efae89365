"""Small pieces of wording that every kind of output shares."""

from collections.abc import Iterable

from calib_monitor.stats.bounds import NARROWEST, WORST

_AXES = {
    'yaw': 'on the heading',
    'along': 'along the heading',
    'across': 'across the heading',
    NARROWEST: 'in the narrowest stated direction',
    WORST: 'in the worst direction',
}


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(*sentences: str) -> str:
    return ' '.join(filter(None, sentences))


def listing(items: Iterable[str]) -> str:
    *first, last = items
    return f'{", ".join(first)} and {last}' if first else last


def on_axis(name: str) -> str:
    return _AXES.get(name, f'on {name}')


def factor(value: float) -> str:
    return (
        f'{value:.2f}' if 0.095 < value < 10 else f'{value:.2g}' if value < 1 else f'{value:,.0f}'
    )


def duration(seconds: float) -> str:
    if seconds < 300:
        return f'{max(seconds, 1):.0f} s'
    return f'{seconds / 60:.0f} minutes' if seconds < 7200 else f'{seconds / 3600:.0f} hours'


def coverage_in_words(coverage: float | None, level: float, when: str) -> str:
    return f'the stated {level * 100:g}% region held the truth in {coverage or 0:.0%} of {when}'
