import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calib_monitor import CalibMonitorError
from calib_monitor.errors import UnusableError
from calib_monitor.files.tables.table import Table

VALUES = [[1234.5, -0.25], [2.0, 1.125], [3.5, 0.001]]
SAME_TABLES = {
    'clean': 'a,b\n1234.5,-0.25\n2,1.125\n3.5,1e-3\n',
    'decimal commas': 'a;b\n1234,5;-0,25\n2;1,125\n3,5;1,0E-03\n',
    'quoted decimal commas': 'a,b\n"1234,5","-0,25"\n2,"1,125"\n"3,5","0,001"\n',
    'decimal commas between spaces': 'a b\n1234,5 -0,25\n2 1,125\n3,5 0,001\n',
    'grouped': 'a;b\n1.234,5;-0,25\n2;1,125\n3,5;0,001\n',
    'grouped by spaces': 'a;b\n1\u202f234,5;\u22120,25\n2;1,125\n3,5;0,001\n',
    'grouped by commas': 'a,b\n"1,234.5",-0.25\n2,1.125\n3.5,0.001\n',
    'tabs': 'a\tb\n1234.5\t-0.25\n2\t1.125\n3.5\t0.001',
    'aligned with tabs': 'a\t\tb\n1234.5\t-0.25\n2\t\t1.125\n3.5\t\t0.001',
    'case and spaces': ' A , B [m] \n 1234.5 , -0.25 \n2, +1.125\n3.5, .001\n',
    'title': 'sep=,\nRun 7: a and b\n2024,1,2\n\na,b\n1234.5,-0.25\n2,1.125\n3.5,0.001\n',
    'empty rows': '\n,,\na,b,,\n1234.5,-0.25,,\n\n,,,\n2,1.125\n# pause\n3.5,0.001\n\n',
    'joined files': 'a,b\n1234.5,-0.25\n\ufeffa,b\n2,1.125\n3.5,0.001\n',
    'index and order': ',b,a\n0,-0.25,1234.5\n1,1.125,2\n2,0.001,3.5\n',
    'notes': 'note,a,b\n"x, ""y""\nz",1234.5,-0.25\n5" tall,2,1.125\n#3,3.5,0.001\n',
    'units row': '```\na,b\n[m],m\n1234.5,(0.25)\n2,1.125\n3.5,0.001\n```\n',
    'rule and total': 'c,a,b\n-,-,-\nsum,1234.5,-0.25\n,2,1.125\n,3.5,0.001\nTotal,1240,1\n\n',
    'kept as text': 'a,b\n\'1234.5,-0.25\n="2",1.125\n3.5,0.001\n',
}


def read(path, text):
    path.write_text(text, encoding='utf-8')
    table = Table(path, lambda columns: {'a', 'b'} <= {column.name for column in columns})
    names = [column.name for column in table.columns]
    rows = table.rows([names.index('a'), names.index('b')])
    return [row.detail if isinstance(row, UnusableError) else row[2] for row in rows]


@pytest.mark.parametrize('kind', SAME_TABLES)
def test_a_table_as_people_save_it_reads_as_the_clean_one(tmp_path, kind):
    assert read(tmp_path / 't.csv', SAME_TABLES[kind]) == VALUES


@pytest.mark.parametrize(
    ('text', 'message'),
    [
        ('a;b\n1,5;2,5\n1.234;2\n', "line 3: '1.234' may be 1234 or 1.234"),
        ('a;b\n950;12\n1.234;20\n', "line 3: '1.234' may be"),
        ('a,b\n1.5,2\n"1,234",2\n', "line 3: '1,234' may be"),
        ('a,b\n1,5,2,5\n1,7,2,1\n', 'line 2: 4 cells where 2 are expected.*decimal commas'),
        ('a,b,c\n1,2,3\n1,2,"open\n1,2,3\n', 'line 3: a quotation mark is never closed'),
        ('a,b\n1,2\nb,a\n2,1\n', 'line 3: a second header names other columns'),
        (' \n\n', 'is empty'),
    ],
)
def test_an_ambiguous_table_is_refused_with_the_cause_and_the_line(tmp_path, text, message):
    with pytest.raises(CalibMonitorError, match=message):
        read(tmp_path / 't.csv', text)


def test_grouping_seen_elsewhere_settles_a_number(tmp_path):
    assert read(tmp_path / 't.csv', 'a;b\n1.234,5;1\n1.234;2\n') == [[1234.5, 1], [1234, 2]]


def test_a_bad_row_is_reported_and_the_rest_is_read(tmp_path):
    assert read(tmp_path / 't.csv', 'a,b\n1,2\n,2\n#N/A,2\n1,2,3\n3,4\n5,6\n7') == [
        [1, 2],
        'line 3: a is empty',
        "line 4: a is '#N/A', not a number",
        'line 5: 3 cells where 2 are expected',
        [3, 4],
        [5, 6],
        'line 8: b is empty',
    ]


def test_a_missing_cell_between_spaces_does_not_shift_the_columns(tmp_path):
    rows = read(tmp_path / 't.txt', 'a b c\n1 2 3\n  2 3\n1 2 3\n')
    assert rows[1] == 'line 3: 2 cells where 3 are expected'


finite = st.floats(allow_nan=False, allow_infinity=False)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    rows=st.lists(st.lists(finite, min_size=2, max_size=2), max_size=5),
    separator=st.sampled_from(';\t| '),
    mark=st.sampled_from('.,'),
)
def test_numbers_survive_any_separator_and_mark(tmp_path_factory, rows, separator, mark):
    rows = [[0.5, 0.5], *rows]
    lines = [separator.join(map(str, row)).replace('.', mark) for row in [['a', 'b'], *rows]]
    assert read(tmp_path_factory.getbasetemp() / 'any.csv', '\n'.join(lines)) == rows
