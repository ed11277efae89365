"""Finds the units that remarks state, and what each is the unit of."""

import re
from collections import defaultdict
from collections.abc import Iterator

from calib_monitor.files.tables import names, units
from calib_monitor.files.tables.header import Column
from calib_monitor.files.tables.table import Table

# A subject is one of these two, or a column's name or key.
TABLE, UNCERTAINTY = 'the table', 'the uncertainties'

_WORD = '|'.join(sorted({*units.WORDS, *units.REFUSED}, key=len, reverse=True))
# Not a rate, a figure as in 'height [cm]: 120', or a manner of speaking.
_UNIT = re.compile(
    rf"(?<![\w/'])(square[d ]+)?({_WORD})((?:\^|\*\*)?[2\u00b2]| squared)?"
    r'(?![\w/^]|[\])]?\s*[:=]\s*[-+]?\d|[ -](?:level|range|per)\b)'
)
_QUALIFIER = re.compile(r'\b(?:(?:u\.?s\.? )?survey|u\.?s\.?|international|decimal)[ _-](?=f|deg)')
_LINK = re.compile(
    r'(?: are| is)?(?: (?:given|stated|expressed|measured))?(\W+in\W+|\s*[:=\[(]\W*)$'
)
_UNITS_LINE = re.compile(r'\bunits?\b')
_GENERAL = re.compile(
    r'\b(?:(?:unit|position|coordinate|length|angle|time|timestamp|stamp|value)s?|[xyz])$'
)
_UNCERTAINTY = re.compile(
    r'(?<![a-z])(?:(?:sd|std|st\.? ?dev|stddev|sigma|\u03c3|deviation|var|variance|cov)s?'
    r'|covariances?|(?:uncertaint|accurac)(?:y|ies))(?![a-z])'
)
_OTHER_QUANTITY = re.compile(
    r'\b(?:vel|speed|accel|gyro|imu|bias|range|lidar|laser|sensor|noise|clock|wheel|residual|map\b)'
)
_OF_THE_RUN = re.compile(r'\b(?:path|track|route|run|mission|total|focal) length$')
_AND = re.compile(r',|&|\band\b')
_LONGEST_SUBJECT = 200


def stated_units(table: Table) -> dict[str, set[str]]:
    """By subject, from 'units: mm', 'positions are in cm' or 'x, y in m; sd in cm'."""
    stated: dict[str, set[str]] = defaultdict(set)
    for line in {*table.remarks, *_unit_columns(table)}:
        if not line.isupper():
            line = re.sub(r'\bUS\b', '', line)  # the country
        for subject, unit in _statements(_QUALIFIER.sub('', line.casefold())):
            stated[subject].add(unit)
    return stated


def _unit_columns(table: Table) -> Iterator[str]:
    """What a column such as unit or sd_unit says, as a remark."""
    for index, column in enumerate(table.columns):
        if column.words[-1:] in (['unit'], ['units']):
            subject = ' '.join(column.words[:-1]) or 'units'
            yield from (f'{subject} in {cell}' for cell in table.sampled(index))


def _statements(line: str) -> Iterator[tuple[str, str]]:
    listing = _UNITS_LINE.search(line)
    subjects: set[str] = set()
    end = 0
    for found in _UNIT.finditer(line):
        before = line[end : found.start()][-_LONGEST_SUBJECT:]
        is_listed = listing is not None and listing.end() <= found.start()
        if _AND.sub('', before).strip(' \t;"[]().'):
            link = _LINK.search(before)
            subject = before[: link.start()] if link else before if is_listed else ''
            subjects = _subjects(subject, is_bracketed=before.rstrip().endswith(('[', '(')))
        elif not is_listed and UNCERTAINTY not in subjects:  # 'sd in cm and deg' goes on
            subjects = set()
        end = found.end()
        yield from ((each, found[2] + '2' * bool(found[1] or found[3])) for each in subjects)


def _subjects(text: str, is_bracketed: bool) -> set[str]:
    """Those at the end of the text, back to the first that is none."""
    text = re.split(r';|\w{4}\. ', text.rstrip(' \t;,"'))[-1]
    if mention := _UNCERTAINTY.search(text):
        *others, start = _AND.split(text[: mention.start()])
        rest = text[mention.start() :]
        is_owner = re.match(r'\s*(?:of\b|for\b|[(:])', text[mention.end() :])  # sd of x and y
        is_shared = re.fullmatch(r'\s*(?:[xyz]|yaw|heading) ', start) and not _AND.search(rest)
        if is_owner or is_shared:  # x and y sd
            whole = 'all ' * bool(others or _AND.search(rest)) + _AND.sub(' ', start + rest)
            text = ','.join([*others * (not is_shared), whole.replace(' of ', ' ')])
    words = text.strip('#%/').split()
    if len(words) > 2 and all(names.meaning(Column.parse(word)) for word in words):  # x y sd
        text = ','.join(words)
    subjects: set[str] = set()
    items = [item.strip(' \t#%/"[]():=') for item in _AND.split(text)]
    for item in filter(None, reversed(items)):
        if is_bracketed and _UNCERTAINTY.search(items[-1]) and not _UNCERTAINTY.search(item):
            break  # x, y, sd [cm]
        if not (found := _named(item)):
            return subjects | {Column.parse(item).name}
        subjects |= found
    return subjects


def _named(item: str) -> set[str]:
    column = Column.parse(item.rpartition(':')[2])
    meaning = names.meaning(column)
    key = meaning.key if meaning and not meaning.owner else ''
    if _UNCERTAINTY.search(item) or key == 'horizontal sd':
        if _OTHER_QUANTITY.search(item):
            return set()
        return {key} if key[-2:].isdigit() and not key.startswith('entry') else {UNCERTAINTY}
    if _OF_THE_RUN.search(item):
        return set()
    if _GENERAL.search(item):
        return {TABLE, key} - {''}
    return {column.name, key} - {''} if meaning else set()
