"""The one judge: pairs in, and a Result at any moment, in bounded time and memory per pair."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calib_monitor import conditions
from calib_monitor.axes import AXES
from calib_monitor.diagnosis import causes
from calib_monitor.diagnosis.causes import Cause
from calib_monitor.diagnosis.places import Place, bad_place
from calib_monitor.diagnosis.setup_hints import SetupHints
from calib_monitor.diagnosis.trace import Trace, Tracer
from calib_monitor.messages.records import SECOND
from calib_monitor.pairing.pair import Pair
from calib_monitor.pairing.pairer import Pairer
from calib_monitor.settings import Settings
from calib_monitor.stats.accuracy import Accuracy
from calib_monitor.stats.bounds import Measure
from calib_monitor.stats.episodes import Episode
from calib_monitor.stats.histogram import Histogram
from calib_monitor.stats.result import Result
from calib_monitor.stats.status import Status
from calib_monitor.verdict.inflation import inflated
from calib_monitor.verdict.path_extent import PathExtent
from calib_monitor.verdict.pose_monitor import PoseMonitor
from calib_monitor.verdict.result import DriveResult, Findings, Pairing, WholeRunTest, drive_result

_NOTABLE_NOISE = 0.1  # of the stated variance
_NO_ERROR = 1e-6  # in m, and in stated variances: the rounding of a text file


class Judge:
    """With a test of the whole run, that decides on a rejection, and guarded only measures."""

    def __init__(
        self,
        settings: Settings,
        whole_run_test: WholeRunTest | None = None,
        truth_is_guessed: bool = False,
    ) -> None:
        self._settings = settings
        self._whole_run_test = whole_run_test
        self._truth_is_guessed = truth_is_guessed
        self._axes = AXES[settings.axes]
        guide = replace(settings, test='guarded', sides='one', tolerance=settings.tolerance or None)
        self._monitor = PoseMonitor(guide if whole_run_test else settings)
        self._hints = SetupHints(settings)
        self._extent = PathExtent(settings)
        self._tracer = Tracer(self._axes, settings.level)
        self._accuracy = Accuracy(settings.alert_limit, self._axes.positions)
        self._needed_scales = Histogram()
        self._parked, self._was_still, self._looks, self._truth_noise = 0, False, 0, 0.0
        self._no_heading, self._without_heading = '', 0
        self._first_stamp: float | None = None

    @property
    def status(self) -> Status:
        """Of the last pair. Its verdict is that of the statistics alone."""
        return self._monitor.status

    def add(self, pair: Pair) -> Pair:
        """Returns the pair as it was judged. An unusable one raises UnusableError."""
        monitor, hints = self._monitor, self._hints
        if self._settings.inflate:
            pair = inflated(pair, self._settings.inflate, self._axes)
        if not self._was_still:
            hints.add(pair)
        is_turned = hints.marker_is_turned
        seen, score, at = monitor.add(pair, with_heading=not is_turned)
        test = self._whole_run_test
        log_e = test.add(pair, self._looks) if test else monitor.test.log_e
        if not at.yaw and not self._axes.angles:
            self._without_heading += 1
            self._no_heading = 'the marker looks turned' if is_turned else pair.no_yaw
        if self._first_stamp is None:
            self._first_stamp = pair.stamp / SECOND
        main = monitor.views.main
        self._accuracy.add(pair.distance, pair.forecast.spread, main.looks.period)
        self._was_still, self._looks = main.looks.parked or main.looks.standing, main.looks.count
        if main.looks.parked:
            self._parked += 1
        else:
            self._needed_scales.add(score.needed_scale)
            self._extent.add(pair)
        if seen.noise and seen.noise[0][0] > _NOTABLE_NOISE * pair.forecast.spread[0][0]:
            self._truth_noise = max(self._truth_noise, math.sqrt(seen.noise[0][0]))
        if self._tracer.wants(pair):
            counts = not (self._was_still or main.outliers.is_glitch)
            self._tracer.add(pair, seen, at.yaw, score, log_e, counts)
        return pair

    def result(self, pairer: Pairer) -> DriveResult:
        """To ask changes nothing."""
        pairing, settings, monitor = _pairing(pairer), self._settings, self._monitor
        if settings.test == 'auto':
            settings = replace(settings, test='guarded')
        if settings.tolerance is None:
            settings = replace(settings, tolerance=monitor.tolerance)
        if self._first_stamp is None:
            return drive_result(settings, pairing, None)
        other = self._whole_run_test
        test = other.conclude(monitor.decorrelation_pairs) if other else None
        is_rejected = self.status.alarm if test is None else test.verdict == 'reject'
        return drive_result(settings, pairing, self._findings(pairing, test, is_rejected), test)

    def _findings(self, pairing: Pairing, test: Result | None, is_rejected: bool) -> Findings:
        settings, monitor, status = self._settings, self._monitor, self.status
        views = monitor.views
        readings, episodes = views.readings_now(), views.episodes()
        measures = readings.measures
        errors = self._accuracy.sizes()
        has_heading = 'yaw' in measures and not self._axes.angles
        trace = self._tracer.trace(status.independent_looks, has_heading)
        place = self._bad_place(trace, readings.measured.independent, readings.seconds)
        measured = monitor.measured(readings)._replace(
            judged_share=pairing.judged_share * readings.usable_share,
            max_unjudged=settings.max_unjudged,
            truth_is_guessed=self._truth_is_guessed,
            truth_is_a_copy=errors.worst < _NO_ERROR and _shows_no_error(measures),
            heading_is_turned=self._hints.marker_is_turned and not self._axes.angles,
            frame_is_fixed=self._extent.fixes_frame,
            bad_places=place is not None,
            test_had_data=test is None or test.verdict != 'inconclusive',
        )
        is_faulty = (
            is_rejected
            or bool(episodes or place)
            or causes.is_too_narrow(measures, settings.alpha, settings.margin)
        )
        in_doubt = is_faulty or measured.is_suspicious or self._hints.marker_is_turned
        hints = self._hints.hints() if in_doubt else []
        contrast = causes.contrast(trace, episodes, settings.margin)
        suggested_scale = self._suggested_scale(trace, episodes if is_rejected else [])
        cause = None
        if is_rejected and settings.sides == 'two' and suggested_scale < 1:
            cause = Cause.CAUTION
        elif is_faulty:
            is_setup = bool(hints or pairing.mistakes)
            cause = causes.cause_of(status, measures, contrast, is_setup, place is not None)
        inflate = None
        if math.isfinite(measured.highest_bound):
            boost = contrast.over_whole_run if cause is Cause.SPREAD else 1.0
            inflate = causes.suggested_inflate(measures, settings.alpha, settings.inflate, boost)
        return Findings(
            status=status,
            measured=measured,
            measures=measures,
            no_heading=self._no_heading,
            heading_share=1 - self._without_heading / status.pairs,
            seconds=readings.seconds,
            usable_share=readings.usable_share,
            evidence=monitor.test.evidence(),
            alarm_views=monitor.test.alarm_views(),
            coverages=monitor.coverages(),
            episodes=episodes,
            place=place,
            hints=hints,
            cause=cause,
            correlation_time=readings.correlation_time() if is_rejected else None,
            suggested_scale=suggested_scale,
            suggested_inflate=inflate,
            errors=errors,
            integrity=self._accuracy.integrity(),
            far_pairs=views.far_pairs,
            parked_pairs=self._parked,
            truth_noise=self._truth_noise,
            first_stamp=self._first_stamp or 0.0,
            trace=trace,
        )

    def _bad_place(self, trace: Trace, independent: float, seconds: float) -> Place | None:
        if not independent:
            return None
        settings = self._settings
        correlation_time = min(seconds / independent, settings.max_correlation_time)
        return bad_place(trace, settings.margin, settings.alpha, correlation_time)

    def _suggested_scale(self, trace: Trace, episodes: list[Episode]) -> float:
        """It restores coverage over the whole run, and during each of these episodes."""
        assert trace.drive
        level, needed = self._settings.level, trace.drive.needed_scales
        parts = (np.sort(needed[rows]) for rows in causes.in_episodes(trace, episodes))
        scales = [part[math.ceil(level * len(part)) - 1] for part in parts if len(part)]
        return float(max([*self._needed_scales.quantiles(level), *scales]))


def _shows_no_error(measures: Mapping[str, Measure]) -> bool:
    each = measures.values()
    is_enough = any(measure.pairs >= conditions.FEWEST_PAIRS for measure in each)
    return is_enough and all(measure.mean_square < _NO_ERROR for measure in each)


def _pairing(pairer: Pairer) -> Pairing:
    skips, driven = pairer.skips, pairer.driven
    return Pairing(
        skipped=dict(skips.counts.most_common()),
        details=dict(skips.details),
        obstacles=skips.obstacles(),
        estimates=pairer.estimates,
        segments=pairer.segments,
        frames=pairer.frames.how,
        notes=list(pairer.notes),
        mistakes=pairer.mistakes,
        has_spot_truth=pairer.has_spot_truth,
        judged_share=driven.judged_share,
        unjudged=driven.unjudged,
        gaps=driven.gaps,
    )
