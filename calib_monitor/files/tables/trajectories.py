"""Streams the poses or the fixes of a text trajectory."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from calib_monitor.errors import CalibMonitorError, UnusableError
from calib_monitor.files.strays import without_strays
from calib_monitor.files.tables import order
from calib_monitor.files.tables.builders import Builder
from calib_monitor.files.tables.covariance import has_own_convention, states_covariance
from calib_monitor.files.tables.fixes import (
    BaselineUse,
    FixBuilder,
    about_their_base,
    holds_fixes,
    is_baseline,
)
from calib_monitor.files.tables.layouts import Layout, names_a_trajectory
from calib_monitor.files.tables.poses import PoseBuilder
from calib_monitor.files.tables.stamps import (
    MAX_NANOSECONDS,
    ROWS_TO_FIND_THE_CLOCK,
    StampReader,
    stamp_reader,
    stamps_of,
)
from calib_monitor.files.tables.table import Row, Table
from calib_monitor.gnss.fix_gate import FixGate
from calib_monitor.messages.records import Fix, Pose, Role
from calib_monitor.skips import Skip

Rows = Iterator[Pose | Fix | UnusableError]

_GIVE_NUMBERS = 'Give poses as numbers, and stamps as numbers or as in 2025-10-09 08:53:20.5.'


def read_trajectory(
    path: str | Path, role: Role, body: str | None = None, baseline: BaselineUse | None = None
) -> Rows:
    """A bad row comes as an error, to count; a file that cannot be understood raises.

    `body` is the setting truth_body, where the caller has it.
    """
    table = Table(path, names_a_trajectory)
    if table.columns and not table.sample:
        raise CalibMonitorError(
            f'{path} has a header and no rows. Check that it is the right file.'
        )
    layout = Layout(table, role, body)
    if role is Role.ESTIMATE and not states_covariance(layout):
        raise CalibMonitorError(
            f'{path} states no covariance, so there is no claim to check. An estimate needs the '
            'columns cov_xx, cov_xy, cov_yy, or sigma_x, sigma_y, or pose.covariance; give a '
            'truth with --truth.'
        )
    builder = FixBuilder(layout, role) if holds_fixes(layout) else PoseBuilder(layout, role)
    line, sample = _first_rows(builder)
    try:
        read_stamp = stamp_reader(builder.time, sample)
        if not (stamps := stamps_of(read_stamp, sample)):
            raise ValueError(f'{_time_cell(builder, sample[0])!r} is not a time. {_GIVE_NUMBERS}')
        is_reversed = order.runs_backwards(stamps)
    except ValueError as error:
        raise table.error(line, str(error)) from None
    records = _records(builder, read_stamp, _receive_time_reader(builder, sample))
    if 'body' in layout:
        records = _of_one_body(records, path, body)
    records = without_strays(order.backwards(records) if is_reversed else records, _stamp)
    use = baseline or BaselineUse()
    if is_baseline(layout) and not (use.on_earth and layout.export.base):
        gate = FixGate(use.max_truth_sd, use.truth_hold) if role is Role.TRUTH else None
        return about_their_base(layout, records, gate)
    return records


def holds_its_truth(path: Path, truth_body: str) -> bool:
    """Whether the estimate and the truth are different columns of this one table."""
    estimate, truth = (
        Layout(Table(path, names_a_trajectory), role, body)
        for role, body in ((Role.ESTIMATE, None), (Role.TRUTH, truth_body))
    )
    return estimate.field(estimate.place[0]).column != truth.field(truth.place[0]).column


def is_read_about_fixed_axes(path: Path) -> bool:
    """Whether this estimate's header says what its rotations' covariance is about."""
    return has_own_convention(Layout(Table(path, names_a_trajectory), Role.ESTIMATE, None))


def _stamp(row: Pose | Fix | UnusableError) -> int | None:
    return None if isinstance(row, UnusableError) else row.stamp


def _time_cell(builder: Builder, cells: list[str]) -> str:
    return ''.join(cells[builder.time.column :][:1]).strip()[:40]


def _rows(builder: Builder) -> Iterator[Row | UnusableError]:
    layout = builder.layout
    wanted = [field.column for field in builder.fields] + builder.time.numeric_columns
    is_foreign: Callable[[list[str]], bool] | None = None
    if layout.export.mixes_topics:
        of_topics = [i for i, column in enumerate(layout.table.columns) if column.title[:1] == '/']
        own = [field.column for field in builder.fields] + sorted({*wanted} & {*of_topics})

        def is_foreign(cells: list[str]) -> bool:
            filled = {index for index, cell in enumerate(cells) if cell.strip()}
            return filled.isdisjoint(own) and not filled.isdisjoint(of_topics)

    recorded = builder.recorded.numeric_columns if builder.recorded else []
    measures = [field.column for field in builder.place]
    return layout.table.rows(
        wanted + recorded, {*builder.optional, *recorded}, measures, is_foreign
    )


def _first_rows(builder: Builder) -> tuple[int, list[list[str]]]:
    """The first line that can be read, and the cells of the first such rows."""
    good: list[Row] = []
    problem = ''
    for row in _rows(builder):
        if isinstance(row, UnusableError):
            problem = problem or row.detail
        elif len(good) < ROWS_TO_FIND_THE_CLOCK:
            good.append(row)
        else:
            break
    if not good:
        raise CalibMonitorError(
            f'{builder.layout.table.path}, {problem or "no row holds a pose"}. {_GIVE_NUMBERS}'
        )
    return good[0][0], [cells for _, cells, _ in good]


def _receive_time_reader(builder: Builder, sample: list[list[str]]) -> StampReader | None:
    """It serves only time: receive, so a column that cannot be read is no obstacle."""
    with suppress(ValueError):
        read_stamp = builder.recorded and stamp_reader(builder.recorded, sample)
        return read_stamp if read_stamp and stamps_of(read_stamp, sample) else None
    return None


def _records(builder: Builder, read_stamp: StampReader, read_received: StampReader | None) -> Rows:
    build = builder.build
    converts = builder.zeroed or any(field.factor != 1 for field in builder.fields)
    for row in _rows(builder):
        if isinstance(row, UnusableError):
            yield row
            continue
        line, cells, values = row
        try:
            stamp = read_stamp(cells)
        except (ValueError, ArithmeticError, IndexError):
            stamp = MAX_NANOSECONDS
        if not -MAX_NANOSECONDS < stamp < MAX_NANOSECONDS:
            shown = _time_cell(builder, cells)
            yield UnusableError(Skip.BAD_ROW, f'line {line}: {shown!r} is not a time')
            continue
        received = (*stamps_of(read_received, [cells]), stamp)[0] if read_received else stamp
        try:
            yield build(line, stamp, received, cells, builder.to_si(values) if converts else values)
        except UnusableError as error:
            yield error.with_traceback(None)


def _of_one_body(records: Rows, path: str | Path, body: str | None) -> Rows:
    """An export of TF holds every frame's transforms, row by row."""
    wanted = (body or '').lstrip('/')
    bodies: dict[str, None] = {}
    for record in records:
        if isinstance(record, UnusableError):
            yield record
            continue
        if len(bodies) < 12:  # enough for a message
            bodies[record.child_frame] = None
        if not wanted and len(bodies) > 1:
            break
        if not wanted or record.child_frame == wanted:
            bodies[wanted or record.child_frame] = None
            yield record
    if bodies and (wanted not in bodies if wanted else len(bodies) > 1):
        choice = 'Keep' if body is None else 'Name one with --truth-body, or keep'
        raise CalibMonitorError(
            f'{path} has rows for {", ".join(repr(name[:40]) for name in bodies)}. {choice} only '
            'the rows of one.'
        )
