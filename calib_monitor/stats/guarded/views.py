"""All the ways in which a monitor looks at a pair, and what they have measured."""

from calib_monitor.conditions import most_glitches
from calib_monitor.stats.episodes import Episode, merged
from calib_monitor.stats.guarded.budget import FAST_PATH, FAST_PATH_BESIDE
from calib_monitor.stats.guarded.single_axes import SingleAxes
from calib_monitor.stats.guarded.view import View
from calib_monitor.stats.hypothesis import Hypothesis
from calib_monitor.stats.measuring.axis_measures import AxisMeasures
from calib_monitor.stats.measuring.projections import AxisNames
from calib_monitor.stats.measuring.readings import Readings
from calib_monitor.stats.scored_pair import ScoredPair

# The readings are renewed at every multiple of the largest of these steps that is at most a tenth
# of the run: so at any round number of pairs. Bets on single axes never wait for more than a block.
_STEPS = (1, 5, 10, 20, 50, 100, 200, 1000)
_LARGEST_BLOCK = 500


class Views:
    def __init__(
        self, hypothesis: Hypothesis, axes: AxisNames, metrics: int, has_tails: bool
    ) -> None:
        self.axes = axes
        self.main = View(hypothesis, FAST_PATH, axes.has_angles, has_tails, metrics)
        self.heading = View(hypothesis, FAST_PATH_BESIDE, has_angles=True)
        self.companion = View(hypothesis, FAST_PATH_BESIDE, axes.has_angles)
        self.single_axes = SingleAxes(axes.dim, hypothesis)
        self.has_news = False  # the last pair settled a bet
        self.readings_at = self.far_pairs = self.far_run = self.glitches = 0
        self._finders = [view.trouble for view in (self.main, self.heading, self.companion)]
        self._finders.append(self.single_axes.trouble)
        self._hypothesis = hypothesis
        self._measures = AxisMeasures.empty(self.axes, hypothesis, is_interval=not has_tails)
        self._block: list[ScoredPair] = []  # not yet measured
        self._step = self._block_size = 1
        self.readings = self._read(self._measures)  # as of the last step

    def add(self, pair: ScoredPair) -> None:
        main, looks = self.main, self.main.looks
        self.has_news = main.add(pair.residual, pair.levels, pair)
        pair.looks, pair.period, pair.parked = looks.count, looks.period, looks.parked
        is_far = main.outliers.run > 0
        for view, residual in (self.heading, pair.yaw), (self.companion, pair.companion):
            if residual and not pair.residual.is_glitch:
                self.has_news |= view.add(residual, (1 - residual.tail,), pair)
                is_far = is_far or view.outliers.run > 0
        self._block.append(pair)
        self.far_run = self.far_run + 1 if is_far else 0
        if is_far:
            self.far_pairs += 1
            self.glitches += self.far_run == 1
        if pair.number % self._block_size == 0:
            self._end_block(pair.number)

    @property
    def has_episode(self) -> bool:
        main, heading, companion, axes = self._finders
        return main.has_any or heading.has_any or companion.has_any or axes.has_any

    def episodes(self) -> list[Episode]:
        views = (self.main, self.heading, self.companion)
        sharp = [episode for view in views for episode in view.trouble.episodes]
        return merged(sharp, self.single_axes.trouble.episodes)

    def in_trouble(self, pair: ScoredPair) -> bool:
        """Whether this pair has prolonged an episode."""
        return any(finder.was_prolonged(pair) for finder in self._finders)

    def readings_now(self) -> Readings:
        """With the block that is under way. To ask changes nothing."""
        return self._read(self._measures.extended(self._block)[0])

    def _end_block(self, pairs: int) -> None:
        self._measures, measured, z = self._measures.extended(self._block)
        self._block = []
        if measured and len(self.axes.position) > 1:
            self.single_axes.update(measured, z)
            self.has_news = True
        if pairs % self._step == 0:
            self.readings, self.readings_at = self._read(self._measures), pairs
            self._step = max(step for step in _STEPS if step <= max(pairs / 10, min(pairs, 5)))
            self._block_size = min(self._step, _LARGEST_BLOCK)

    def _read(self, measures: AxisMeasures) -> Readings:
        # Far pairs count in full, unless a rare glitch in the truth explains them.
        in_full = self.glitches > most_glitches(measures.own.pairs) or self.main.had_excursion
        return Readings(measures, in_full, self._hypothesis)
