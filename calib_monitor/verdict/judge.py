"""The one judge: blocks of pairs in, and a Result at any moment, in bounded memory."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from calib_monitor.axes import AXES
from calib_monitor.columns import concatenate
from calib_monitor.diagnosis import causes
from calib_monitor.diagnosis.causes import Cause
from calib_monitor.diagnosis.copied_truth import is_copy
from calib_monitor.diagnosis.judged_pairs import JudgedPairs
from calib_monitor.diagnosis.path_extent import path_extent
from calib_monitor.diagnosis.places import bad_place
from calib_monitor.diagnosis.setup_hints import Hint, setup_hints
from calib_monitor.diagnosis.setup_hints.heading import QuarterTurns
from calib_monitor.diagnosis.thinning import ThinnedPairs
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.pairing.table import PairTable
from calib_monitor.settings import Settings
from calib_monitor.stats.result import Result
from calib_monitor.stats.scored_pair import ScoredPair
from calib_monitor.stats.status import Status
from calib_monitor.stats.tracker import Tracker
from calib_monitor.verdict.inflation import inflated
from calib_monitor.verdict.result import DriveResult, Findings, Pairing, WholeRunTest, drive_result
from calib_monitor.verdict.scoring import scored_pairs
from calib_monitor.verdict.totals import Totals

_MOST_WAITING = 1024  # rows. Small blocks are joined before they go into the totals


class Judge:
    """With a test of the whole run, that decides on a rejection, and guarded only measures."""

    def __init__(
        self,
        settings: Settings,
        whole_run_test: WholeRunTest | None = None,
        truth_is_guessed: bool = False,
    ) -> None:
        self._whole_run_test = whole_run_test
        self._truth_is_guessed = truth_is_guessed
        self._axes = AXES[settings.axes]
        guide = replace(settings, test='guarded', sides='one', tolerance=settings.tolerance or None)
        self._tracker = Tracker(guide if whole_run_test else settings, self._axes.angles > 0)
        test = 'guarded' if settings.test == 'auto' else settings.test
        tolerance = self._tracker.tolerance if settings.tolerance is None else settings.tolerance
        self._settings = replace(settings, test=test, tolerance=tolerance)
        self._marker = QuarterTurns()
        self._is_moving = True
        self._last: JudgedPairs | None = None  # the last block
        self._waiting: list[JudgedPairs] = []
        self._totals: Totals | None = None
        self._hints: list[Hint] = []
        self._hints_are_of: tuple[float, ...] = ()

    @property
    def status(self) -> Status:
        """Of the last pair. Its verdict is that of the statistics alone."""
        return self._tracker.status

    def add(self, table: PairTable) -> JudgedPairs:
        """Takes at least one row. How the rows are cut into blocks changes nothing."""
        if self._settings.inflate:
            table = inflated(table, self._settings.inflate, self._axes)
        pairs = scored_pairs(table, self._tracker.scorer, self._axes.positions)
        judged = self._last = self._with_outcomes(table, [self._track(pair) for pair in pairs])
        if self._whole_run_test:
            judged.log_e = self._whole_run_test.add(table, judged.looks)
        self._waiting.append(judged)
        if judged.number[-1] - self._waiting[0].number[0] >= _MOST_WAITING:
            self._update_totals()
        return judged

    def _track(self, pair: ScoredPair) -> tuple[float, ...]:
        """One step of the sequential test. Returns a row of JudgedPairs, from nees on."""
        marker, residual = self._marker, pair.residual
        angle = residual if self._axes.angles else pair.yaw
        if angle and self._is_moving and not marker.ruled_out:
            marker.add(angle.error[-1], angle.cov[-1][-1])
        if marker.turn:
            pair.yaw = None
        self._tracker.add(pair)
        self._is_moving = residual.seconds > 0
        return (
            residual.nees,
            pair.levels[0],
            pair.needed_scale,
            pair.log_e,
            pair.recent_coverage,
            pair.period,
            pair.looks,
            pair.covered[0],
            pair.parked,
            self._is_moving,
            residual.is_glitch,
            marker.turn,
        )

    def _with_outcomes(self, table: PairTable, rows: list[tuple[float, ...]]) -> JudgedPairs:
        last, outcomes = self._last, np.array(rows, float).T
        count, elapsed = (last.number[-1], last.elapsed[-1]) if last else (0, 0)
        stamps = np.concatenate([last.stamp[-1:] if last else table.stamp[:1], table.stamp])
        columns: list[Any] = [
            *(vars(table) | {'cloud': np.empty(len(rows), object)}).values(),
            np.arange(count + 1, count + 1 + len(rows)),
            elapsed + np.maximum(stamps[1:] - stamps[:-1], 0).cumsum(),
            table.distance(self._axes.positions),
            *outcomes[:7],
            *outcomes[7:].astype(bool),
        ]
        return JudgedPairs(*columns)

    def _update_totals(self) -> None:
        if self._waiting:
            rows, self._waiting = concatenate(self._waiting), []
            self._totals = self._totals or Totals(rows, self._settings)
            self._totals.add(rows)

    def result(self, pairer: Pairer) -> DriveResult:
        """To ask changes nothing."""
        self._update_totals()
        pairing, settings, tracker = _pairing(pairer), self._settings, self._tracker
        if not self._totals:
            return drive_result(settings, pairing, None)
        other = self._whole_run_test
        test = other.conclude(tracker.decorrelation_pairs) if other else None
        is_rejected = self.status.alarm if test is None else test.verdict == 'reject'
        findings = self._findings(self._totals, pairing, test, is_rejected)
        return drive_result(settings, pairing, findings, test)

    def _findings(
        self, totals: Totals, pairing: Pairing, test: Result | None, is_rejected: bool
    ) -> Findings:
        settings, tracker, status = self._settings, self._tracker, self.status
        readings, episodes = tracker.readings_now(), tracker.views.episodes()
        measures, errors, sample = readings.measures, totals.accuracy.sizes(), totals.thinned.even
        if 'yaw' not in measures:  # a few headings are no tested axis
            sample = replace(sample, yaw_error=np.full(len(sample), np.nan))
        place = None
        if independent := readings.measured.independent:
            correlation_time = min(readings.seconds / independent, settings.max_correlation_time)
            place = bad_place(sample, settings.margin, settings.alpha, correlation_time)
        measured = tracker.measured(readings)._replace(
            judged_share=pairing.judged_share * readings.usable_share,
            max_unjudged=settings.max_unjudged,
            is_carried_off=bool(pairing.absence and pairing.absence.is_carry),
            truth_is_guessed=self._truth_is_guessed,
            truth_is_a_copy=is_copy(sample, self._axes.positions),
            heading_is_turned=bool(self._marker.turn) and not self._axes.angles,
            frame_is_fixed=self._frame_is_fixed(totals.thinned),
            bad_places=place is not None,
            test_had_data=test is None or test.verdict != 'inconclusive',
        )
        is_faulty = (
            is_rejected
            or bool(episodes or place)
            or causes.is_too_narrow(measures, settings.alpha, settings.margin)
        )
        is_suspect = is_faulty or measured.is_suspicious or self._marker.turn
        hints = self._setup_hints(totals.thinned) if is_suspect else []
        # It restores coverage over the whole run, and during each episode of a rejected one.
        scales = totals.needed_scales.quantiles(settings.level)
        scales += causes.covering_scales(sample, episodes, settings.level) if is_rejected else []
        cause, boost = None, 1.0
        if is_rejected and settings.sides == 'two' and max(scales) < 1:
            cause = Cause.CAUTION
        elif is_faulty:
            contrast = causes.contrast(sample, episodes, settings.margin)
            is_setup = bool(hints or pairing.mistakes)
            cause = causes.cause_of(status, measures, contrast, is_setup, place is not None)
            boost = contrast.over_whole_run if cause is Cause.SPREAD else 1.0
        inflate = None
        if math.isfinite(measured.highest_bound):
            inflate = causes.suggested_inflate(measures, settings.alpha, settings.inflate, boost)
        return Findings(
            status=status,
            measured=measured,
            measures=measures,
            no_heading=totals.why_no_heading,
            heading_share=1 - totals.without_heading / status.pairs,
            seconds=readings.seconds,
            usable_share=readings.usable_share,
            evidence=tracker.test.evidence(),
            alarm_views=tracker.test.alarm_views(),
            coverages=tracker.coverages(),
            episodes=episodes,
            place=place,
            hints=hints,
            cause=cause,
            correlation_time=readings.correlation_time() if is_rejected else None,
            suggested_scale=max(scales),
            suggested_inflate=inflate,
            errors=errors,
            integrity=totals.accuracy.integrity(),
            far_pairs=tracker.views.far_pairs,
            parked_pairs=totals.parked,
            truth_noise=totals.truth_noise,
            first_stamp=totals.first_stamp,
            sample=sample,
        )

    def _frame_is_fixed(self, thinned: ThinnedPairs) -> bool:
        align, positions = self._settings.align, self._axes.positions
        return align == 'none' or path_extent(thinned.driven()[0], align, positions).fixes_frame

    def _setup_hints(self, thinned: ThinnedPairs) -> list[Hint]:
        """The fit is slow, and in a long run its rows seldom change."""
        (rows, is_close), turn = thinned.driven(), self._marker.turn
        if (state := (len(rows), rows.number[-1], turn)) != self._hints_are_of:
            self._hints = setup_hints(rows, is_close, self._settings, turn)
            self._hints_are_of = state
        return list(self._hints)


def _pairing(pairer: Pairer) -> Pairing:
    skips, driven = pairer.accounts.skips, pairer.accounts.driven
    coverage = driven.coverage
    return Pairing(
        skipped=dict(skips.counts.most_common()),
        details=dict(skips.details),
        obstacles=skips.obstacles(),
        estimates=pairer.intake.estimates,
        segments=pairer.timeline.segments,
        frames=pairer.frames.how,
        notes=list(pairer.notes),
        mistakes=pairer.intake.notes.mistakes,
        has_spot_truth=pairer.accounts.spots.is_visit,
        judged_share=driven.judged_share,
        unjudged=dict(coverage.unjudged.most_common()),
        gaps=coverage.gaps,
        absence=driven.absence,
    )
