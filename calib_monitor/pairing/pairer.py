"""Blocks of messages in, a table of pairs out: the one path that the node and the audit share."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from calib_monitor.axes import AXES
from calib_monitor.columns import concatenate
from calib_monitor.errors import UnusableError
from calib_monitor.messages.blocks import CLOCK, Block, decode
from calib_monitor.messages.records import NEVER, PathPoses, Role
from calib_monitor.pairing.accounting.accounts import Accounts
from calib_monitor.pairing.accounting.skip_counts import WITHOUT_TRUTH
from calib_monitor.pairing.comparison import NO_ORIENTATION, Comparison
from calib_monitor.pairing.extrapolator import Extrapolated, Extrapolator
from calib_monitor.pairing.frames.joins import Frames
from calib_monitor.pairing.heading import CERTAIN
from calib_monitor.pairing.intake import Intake
from calib_monitor.pairing.rows import Estimates, Faults, Loss, Match, Matches
from calib_monitor.pairing.table import PairTable
from calib_monitor.pairing.timeline import Timeline
from calib_monitor.pairing.times import latest_before
from calib_monitor.pairing.truth.track import TruthTrack
from calib_monitor.settings import Settings
from calib_monitor.skips import Skip

_OUT_OF_ORDER = UnusableError(Skip.OUT_OF_ORDER, 'in the estimate')
_ONLY_ROW = np.zeros(1, np.int64)


class Pairer:
    """`on_pairs` is called with each table of new pairs."""

    def __init__(self, settings: Settings, on_pairs: Callable[[PairTable], object]) -> None:
        self._settings, self._on_pairs = settings, on_pairs
        self.uses_companion = False
        self.truth_is_read_ahead = False  # then its receive times say nothing of its clock
        self.frames = frames = Frames(settings)
        self.accounts = accounts = Accounts(settings, self._masked_faults)
        self.intake = intake = Intake(settings, frames, accounts.losses)
        track = TruthTrack(settings.max_gap, intake.no_truths, intake.screen.interruptions)
        self.timeline = Timeline(settings, frames, track, intake.no_estimates, accounts.losses)
        self._extrapolator = Extrapolator(track, accounts.spots)
        # Extrapolated pairs form only after a block has been compared, so they are another stream.
        self._interpolated = Comparison(settings, frames)
        self._extrapolated = Comparison(settings, frames)
        self._now, self._segment, self._last_paired = 0, 1, -NEVER

    def add(self, block: Block, is_last: bool = False) -> None:
        with np.errstate(all='ignore'):  # a row with a fault may hold any numbers
            tables = list(self._pair_block(block, is_last))
        self._now = block.received.item(-1)
        if tables:
            self._on_pairs(concatenate(tables))

    def begin_at(self, stamp: int) -> None:
        """What the truth shows before this time is no part of the drive."""
        self.accounts.driven.start = stamp

    def finish(self) -> None:
        """No more estimates will come: judge or count those that wait."""
        self.add(decode([(CLOCK, self._now, None)]), is_last=True)

    def reset(self) -> None:
        """Forget the counts, and a step of the truth's clock."""
        self.accounts.reset()
        self.timeline.clock.reset()

    @property
    def needs_tf(self) -> bool:
        """Whether /tf may matter. /tf_static always may."""
        return self.frames.needs_tf

    @property
    def pairs(self) -> int:
        return self.accounts.pairs

    @property
    def notes(self) -> list[str]:
        """Sentences for the user on the set-up."""
        streams = self._interpolated, self._extrapolated
        has_dummy = any(each.placer.dummy.state == CERTAIN for each in streams)
        return self.intake.notes.sentences(has_dummy) + self.frames.notes

    def _pair_block(self, block: Block, is_last: bool) -> Iterator[PairTable]:
        intake, frames = self.intake, self.frames
        intake.begin(block)
        for index, role, record in block.records:
            arrival, static = intake.start + index, role is Role.TF_STATIC
            self.truth_is_read_ahead |= isinstance(record, PathPoses)
            if not ((static or role is Role.TF) and isinstance(record, list)):
                intake.add(arrival, role, record, self.uses_companion)
                continue
            is_news = frames.uses(static) and frames.is_changed_by(record, static)
            if is_news and (self.timeline.waiting or intake.has_estimates(arrival)):
                yield from self._pair_until(arrival)  # they must not see these transforms
            for transform in record if frames.uses(static) else ():
                try:
                    frames.add(transform, static)
                except UnusableError as error:
                    self.accounts.losses.append(Loss(arrival, error.with_traceback(None)))
        yield from self._pair_until(intake.start + len(block.received), is_last)

    def _pair_until(self, end: int, is_last: bool = False) -> Iterator[PairTable]:
        timeline, accounts = self.timeline, self.accounts
        for span in timeline.without_jumps(self.intake.take(end, is_last)):
            if self._segment != timeline.segments:
                self._segment, self._last_paired = timeline.segments, -NEVER
                self._interpolated.start_segment(self._segment)
                self._extrapolated.start_segment(self._segment)
                self._extrapolator.restart(0)
                accounts.start_segment()
            if not self.truth_is_read_ahead:
                timeline.clock.follow(span.truths, span.estimates)
            accounts.begin(span.truths, timeline.add(span), span.end)
            while matches := timeline.due(span.end, is_last and span.end == end):
                yield from self._count(matches, self._interpolated.pairs(matches))
            accounts.advance(span.end)
            if span.truths:
                accounts.skips.withdraw(Skip.BODY_NOT_FOUND)

    def _count(self, matches: Matches, pairs: PairTable) -> Iterator[PairTable]:
        """Goes through the outcomes in their order. Yields the pairs that are to be judged."""
        accounts, stamps, faults = self.accounts, matches.estimates.stamp, matches.faults
        rows: Sequence[int] = range(len(stamps))
        if (faults.is_sound & (stamps > latest_before(stamps, self._last_paired)[:-1])).all():
            rows = accounts.notable_rows(stamps)
        kept: list[int] = []
        for previous, row in pairwise([-1, *rows]):
            moment, stamp, fault = matches.moments.item(row), stamps.item(row), faults.found[row]
            accounts.advance(moment)
            match = Match(stamp, row, matches.estimates, matches.truths, pairs)
            if stamp <= self._last_paired and matches.is_reached[row]:
                fault = _OUT_OF_ORDER
            if fault is None:
                self._last_paired = stamp
                self._extrapolator.restart(stamp)
                if accounts.paired(match, row - previous):
                    kept += range(previous + 1, row + 1)
            elif (fault := accounts.skipped(match, fault, moment)).reason in WITHOUT_TRUTH:
                # Where the truth cannot be brought to an estimate's time, the reverse may work.
                found = self._extrapolator.add(match, fault, moment)
                if found and (pair := self._pair_extrapolated(found)):
                    yield concatenate([pairs.take(np.array(kept, np.int64)), pair])
                    kept = []
        if kept:
            yield pairs if len(kept) == len(pairs) else pairs.take(np.array(kept))

    def _pair_extrapolated(self, found: Extrapolated) -> PairTable | None:
        (estimate, truth, move, skipped_for), faults, skips = found, Faults(1), self.accounts.skips
        placements = self.frames.place(estimate, truth, _ONLY_ROW, _ONLY_ROW)
        matches = Matches(_ONLY_ROW, faults.is_sound, estimate, truth, placements, faults)
        pair = self._extrapolated.pairs(matches, move)
        if fault := faults.found[0]:
            skips.skip(fault.reason, fault.detail, count=0)
            return None
        match = Match(truth.stamp.item(), 0, estimate, truth, pair)
        is_judged = self.accounts.paired(match, ends_visit=self._extrapolator.ends_visit)
        self._extrapolator.restart(match.stamp)
        skips.uncount(skipped_for)
        return pair if is_judged else None

    def _masked_faults(self, estimates: Estimates, row: int, moment: int) -> list[UnusableError]:
        """What would still be wrong if the times matched."""
        settings = self._settings
        found = list(filter(None, [estimates.fault[row]]))
        arrival, frame, is_oriented = self.intake.screen.example or (NEVER, None, True)
        if arrival <= moment:
            try:
                stamp = self.accounts.newest_truth or 0
                self.frames.join(estimates.frame[row], estimates.body[row], frame, stamp)
            except UnusableError as error:
                found.append(error)
            if not is_oriented and (AXES[settings.axes].angles or settings.align == 'first'):
                found.append(NO_ORIENTATION)
        return found
