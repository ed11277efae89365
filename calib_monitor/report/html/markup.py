"""Builds HTML in which every plain string is escaped, so that users' text stays text."""

import html
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from calib_monitor.errors import printable


class Html(str):
    """Markup that is ready, and is not escaped again."""


Content = str | None | Iterable['Content']

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def join(*contents: Content) -> Html:
    parts = []
    for content in contents:
        if isinstance(content, str):
            parts.append(content if isinstance(content, Html) else html.escape(printable(content)))
        elif content is not None:
            parts.append(join(*content))
    return Html(''.join(parts))


def tag(name: str, *contents: Content, kind: str = '', href: str = '') -> Html:
    """`kind` is the CSS class."""
    given = {'class': kind, 'href': href}
    attributes = ''.join(f' {key}="{html.escape(value)}"' for key, value in given.items() if value)
    line_end = '' if name in ('a', 'b', 'code', 'span', 'td', 'th') else '\n'
    return Html(f'<{name}{attributes}>{join(*contents)}</{name}>{line_end}')


def section(title: str, *contents: Content, kind: str = '') -> Html | None:
    """Nothing, if there is nothing to put under the title."""
    body = join(*contents)
    return tag('section', tag('h2', title), body, kind=kind) if body else None


def bullets(items: Sequence[str]) -> Html | None:
    return tag('ul', (tag('li', _whole_flags(item)) for item in items)) if items else None


def _whole_flags(text: str) -> Content:
    """A browser would break a line at any hyphen of a flag."""
    parts = re.split(r'(--[a-z][a-z-]*)', text)
    return [tag('span', part, kind='flag') if i % 2 else part for i, part in enumerate(parts)]


def table(headings: Sequence[str], rows: Sequence[Sequence[Content]], numeric: str) -> Content:
    """`numeric` has a '#' in the place of each column that is set flush right."""

    def row(cell_tag: str, cells: Sequence[Content]) -> Html:
        kinds = ('number' if mark == '#' else '' for mark in numeric.ljust(len(cells)))
        return tag('tr', (tag(cell_tag, c, kind=k) for c, k in zip(cells, kinds, strict=False)))

    body = tag('tbody', (row('td', cells) for cells in rows))
    head = tag('thead', row('th', headings))
    return tag('div', tag('table', head, body), kind='scrolls') if rows else None


def facts(pairs: Iterable[tuple[str, Content]], kind: str) -> Html | None:
    items = [tag('div', tag('dt', name), tag('dd', value)) for name, value in pairs]
    return tag('dl', items, kind=kind) if items else None


def document(title: str, *contents: Content) -> str:
    style = Path(__file__).with_name('style.css').read_text(encoding='utf-8')
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f'{tag("title", title)}<style>\n{style}</style>\n</head>\n'
        f'{tag("body", tag("main", *contents))}</html>\n'
    )
