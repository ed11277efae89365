"""The one judge: blocks of pairs in, and a Result at any moment, in bounded memory."""

import math
from dataclasses import replace

import numpy as np

from calib_monitor import conditions
from calib_monitor.axes import AXES
from calib_monitor.columns import Mask, concatenate
from calib_monitor.conditions import Measured
from calib_monitor.covariances import dot
from calib_monitor.diagnosis import causes
from calib_monitor.diagnosis.causes import Cause
from calib_monitor.diagnosis.copied_truth import is_copy
from calib_monitor.diagnosis.judged_pairs import JudgedPairs
from calib_monitor.diagnosis.path_extent import path_extent
from calib_monitor.diagnosis.places import bad_place
from calib_monitor.diagnosis.regimes import bad_regime, regimes, rows_by_regime
from calib_monitor.diagnosis.setup_hints import Hint, setup_hints
from calib_monitor.diagnosis.setup_hints.heading import QuarterTurns
from calib_monitor.diagnosis.thinning import ThinnedPairs
from calib_monitor.motion import LEAST_MOVE
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.pairing.table import PairTable
from calib_monitor.settings import Settings
from calib_monitor.stats.driving import Driving
from calib_monitor.stats.measuring.projections import AxisNames
from calib_monitor.stats.result import Result
from calib_monitor.stats.scoring.scored import Scored
from calib_monitor.stats.scoring.scorer import Scorer
from calib_monitor.stats.status import Status
from calib_monitor.stats.tracker import Tracked, Tracker, hypothesis_of
from calib_monitor.verdict.inflation import inflated
from calib_monitor.verdict.result import DriveResult, Findings, Pairing, WholeRunTest, drive_result
from calib_monitor.verdict.scoring import scored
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
        self._recipe = recipe = guide if whole_run_test else settings
        self._hypothesis = hypothesis = hypothesis_of(recipe)
        test = 'guarded' if settings.test == 'auto' else settings.test
        tolerance = hypothesis.tolerance if settings.tolerance is None else settings.tolerance
        self._settings = replace(settings, test=test, tolerance=tolerance)
        is_guarded = recipe.test != 'plain'
        self._scorer = Scorer(recipe, is_guarded, self._axes.angles > 0, whitened=is_guarded)
        self._driving = Driving(hypothesis.independent_after, LEAST_MOVE)
        self._marker = QuarterTurns()
        self._tracker: Tracker | None = None
        self._last: JudgedPairs | None = None  # the last block
        self._waiting: list[JudgedPairs] = []
        self._totals: Totals | None = None
        self._hints: list[Hint] = []
        self._hints_are_of: tuple[float, ...] = ()

    @property
    def status(self) -> Status:
        """Of the last pair. Its verdict is that of the statistics alone."""
        return self._tracker.status() if self._tracker else Status(metric=self._recipe.metric)

    def add(self, table: PairTable) -> JudgedPairs:
        """Takes at least one row. How the rows are cut into blocks changes nothing."""
        if self._settings.inflate:
            table = inflated(table, self._settings.inflate, self._axes)
        rows = scored(table, self._scorer, self._driving, self._axes)
        if self._tracker is None:
            names = AxisNames.of(len(self._axes.indices), self._axes.angles > 0)
            self._tracker = Tracker(self._recipe, names, self._scorer)
        is_turned = self._marker.follow(rows, self._axes.angles > 0)
        rows.yaw_error[is_turned] = np.nan
        judged = self._last = self._judged(table, rows, self._tracker.add(rows), is_turned)
        if self._whole_run_test:
            judged.log_e = self._whole_run_test.add(table, judged.counts)
        self._waiting.append(judged)
        if judged.number[-1] - self._waiting[0].number[0] >= _MOST_WAITING:
            self._update_totals()
        return judged

    def _judged(
        self, table: PairTable, rows: Scored, tracked: Tracked, is_turned: Mask
    ) -> JudgedPairs:
        last = self._last
        steps = np.diff(table.stamp, prepend=last.stamp[-1] if last else table.stamp[0])
        return JudgedPairs(
            **vars(table) | {'cloud': np.empty(len(table), object)},
            **tracked._asdict(),
            number=rows.number,
            elapsed=(last.elapsed[-1] if last else 0) + np.maximum(steps, 0).cumsum(),
            position_error=table.distance(self._axes.positions),
            nees=dot(rows.z, rows.z),
            score=rows.level,
            needed_scale=rows.needed_scale,
            period=rows.period,
            covered=rows.covered[0],
            parked=rows.parked,
            moving=rows.moving | rows.turning if self._axes.angles else rows.moving,
            glitch=rows.glitch,
            marker_is_turned=is_turned,
        )

    def _update_totals(self) -> None:
        if self._waiting:
            rows, self._waiting = concatenate(self._waiting), []
            self._totals = self._totals or Totals(rows, self._settings)
            self._totals.add(rows)

    def result(self, pairer: Pairer) -> DriveResult:
        """To ask changes nothing."""
        self._update_totals()
        pairing, settings, tracker = _pairing(pairer), self._settings, self._tracker
        if not (self._totals and tracker):
            return drive_result(settings, pairing, None)
        other = self._whole_run_test
        test = other.conclude(tracker.readings.independent_step) if other else None
        findings = self._findings(tracker, self._totals, pairing, test)
        return drive_result(settings, pairing, findings, test)

    def _findings(
        self, tracker: Tracker, totals: Totals, pairing: Pairing, test: Result | None
    ) -> Findings:
        settings, status, readings = self._settings, tracker.status(), tracker.readings
        is_rejected = status.alarm if test is None else test.verdict == 'reject'
        measures, errors, sample = readings.measures, totals.accuracy.sizes(), totals.thinned.even
        if 'yaw' not in measures:  # a few headings are no tested axis
            sample = replace(sample, yaw_error=np.full(len(sample), np.nan))
        episodes = tracker.episodes.up_to(status.pairs)
        lasts = min(status.correlation_time, settings.max_correlation_time) + sample.period[-1]
        by_regime = regimes(sample, tracker.axes.names, measures, self._hypothesis)
        # Turns come at the same places on every lap, so a place must stand out among them.
        regime = bad_regime(by_regime)
        among = sample.take(rows_by_regime(sample)[regime]) if regime else sample
        place = bad_place(among, settings.margin, settings.alpha, lasts)
        measured = self._measured(tracker, totals.thinned, pairing)._replace(
            bad_places=place is not None,
            has_bad_regime=regime is not None,
            test_had_data=test is None or test.verdict != 'inconclusive',
        )
        is_narrow = causes.is_too_narrow(measures, settings.alpha, settings.margin)
        is_faulty = is_rejected or is_narrow or bool(episodes or place or regime)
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
            if regime and contrast.is_one_fault:  # which may have come in a turn by chance
                rest = replace(
                    sample, moving=sample.moving & ~causes.is_in_episode(sample, episodes)
                )
                regime = bad_regime(regimes(rest, tracker.axes.names, measures, self._hypothesis))
            is_setup = bool(hints or pairing.mistakes)
            cause = causes.cause_of(
                status,
                measures,
                contrast,
                is_setup,
                place is not None,
                bool(regime) and not is_narrow,
            )
            boost = contrast.over_whole_run if cause is Cause.SPREAD else 1.0
        inflate = None
        is_hidden = not is_faulty and conditions.HIDE_ERRORS.intersection(
            conditions.unmet(measured)
        )
        if math.isfinite(measured.highest_bound) and not is_hidden:
            inflate = causes.suggested_inflate(measures, settings.alpha, settings.inflate, boost)
        return Findings(
            status=status,
            measured=measured,
            measures=measures,
            no_heading=totals.why_no_heading,
            heading_share=1 - totals.without_heading / status.pairs,
            seconds=readings.seconds,
            usable_share=readings.usable_share,
            evidence=tracker.evidence(),
            alarm_views=tracker.alarm_views(),
            coverages=tracker.coverages(),
            episodes=episodes,
            place=place,
            regimes=by_regime,
            hints=hints,
            cause=cause,
            suggested_scale=max(scales),
            suggested_inflate=inflate,
            errors=errors,
            integrity=totals.accuracy.integrity(),
            far_pairs=tracker.far.pairs,
            glitches=tracker.far.glitches,
            parked_pairs=totals.parked,
            truth_noise=totals.truth_noise,
            first_stamp=totals.first_stamp,
            sample=sample,
        )

    def _measured(self, tracker: Tracker, thinned: ThinnedPairs, pairing: Pairing) -> Measured:
        """What the statistics say to the conditions, and what the way to the pairs adds."""
        measured = tracker.measured
        return measured._replace(
            judged_share=pairing.judged_share * measured.judged_share,
            max_unjudged=self._settings.max_unjudged,
            is_carried_off=bool(pairing.absence and pairing.absence.is_carry),
            truth_is_guessed=self._truth_is_guessed,
            truth_is_a_copy=is_copy(thinned.even, self._axes.positions),
            noise_excess=measured.noise_excess * pairing.stated_noise_share,
            heading_is_turned=bool(self._marker.turn) and not self._axes.angles,
            frame_is_fixed=self._frame_is_fixed(thinned),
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
        stated_noise_share=pairer.frames.fixes.gate.stated_share,
        judged_share=driven.judged_share,
        unjudged=dict(coverage.unjudged.most_common()),
        gaps=coverage.gaps,
        absence=driven.absence,
    )
