"""Choose the time step while the wave advances, by checking it on short windows of time."""

import math
from collections.abc import Callable

import numpy as np

from diracbeam.analysis.spinors import squares
from diracbeam.spectral.schemes import Splitting
from diracbeam.spectral.splitting import Propagator
from diracbeam.survey.stepping import Run

_FEWEST_SPANS = 4  # into which the time is cut; each begins with a window
_WINDOW, _FEWEST_STEPS = 1 / 8, 4  # a window's share of its span, and its least length
_RATIO = 1.5  # between the numbers of steps in the two passes through a window
_MOST_TRIES = 6
_MOST_GROWTH = 1.5  # of the step, from one span to the next


class Stepper:
    """Both passes through a window start from one wave, so their distance is the error made there.

    The flow is unitary, so the errors of all spans add up to a bound of the whole. A span is no
    longer than `interval`, in which nothing new can happen, nor than the fields' own limits.
    """

    def __init__(
        self,
        propagator: Propagator,
        splitting: Splitting,
        tolerance: float,
        interval: float,
        weights: np.ndarray | float,
    ) -> None:
        self._propagator, self._limits = propagator, splitting.limits
        self._step, self._order = splitting.step, splitting.order
        self._tolerance, self._weights = tolerance, weights
        self._last = propagator.problem.times[-1]
        self._span = min(self._last / _FEWEST_SPANS, interval)
        self._norm = math.sqrt(squares(propagator.psi).sum())
        self._refinement, self._rate, self._due = 1.0, 0.0, 0.0
        self._checked = (0.0, math.nan)  # the end of the last window, and the limit then
        self.error, self.finest = 0.0, 1.0  # the latter is the largest refinement

    def advance(self, time: float, watch: Callable[[], None]) -> None:
        propagator = self._propagator
        for run in self._limits.capped(self._step).runs(propagator.time, time):
            limit = float(self._limits.at((run.start + run.stop) / 2))
            if self._limits.switches_at(run.start) or limit < self._checked[1] / 2:
                self._due = 0.0
            while propagator.time < run.stop:
                if propagator.time >= self._due:
                    self._check(run, limit)
                    watch()
                else:
                    ahead = self._ahead(run, self._due - propagator.time)
                    self.error += self._rate * (ahead.stop - ahead.start)
                    propagator.advance(ahead.stop, ahead.steps, self._order, watch)

    def _ahead(self, run: Run, duration: float, fewest: int = 1) -> Run:
        """Whole steps within `run`, for about `duration` from now."""
        now = self._propagator.time
        left = max(math.ceil((run.stop - now) / run.step * self._refinement - 1e-9), 1)
        steps = min(max(math.ceil(duration / (run.stop - now) * left - 1e-9), fewest), left)
        return Run(now, run.stop if steps == left else now + (run.stop - now) * steps / left, steps)

    def _check(self, run: Run, limit: float) -> None:
        propagator, order = self._propagator, self._order
        arrays = [array for array in (propagator.psi, propagator.absorbed) if array is not None]
        saved = [array.copy() for array in arrays]
        now = propagator.time
        span = min(self._span, limit)

        def through(window: Run) -> np.ndarray:
            for array, copy in zip(arrays, saved, strict=True):
                array[:] = copy
            propagator.time = now
            propagator.advance(window.stop, window.steps, order)
            return propagator.psi

        for _ in range(_MOST_TRIES):
            propagator.time = now
            coarse = self._ahead(run, _WINDOW * span, _FEWEST_STEPS)
            fine, length = coarse.refined(_RATIO), coarse.stop - now
            change = through(coarse).copy()
            change -= through(fine)
            distance = math.sqrt(np.sum(squares(change) * self._weights)) / self._norm
            # Credit no more than order four: the coarser pass may be short of its asymptotic rate.
            gain = (fine.steps / coarse.steps) ** min(order, 4)
            rate = distance * gain / (gain - 1) / length
            # A pulse is short but may cost as much as a whole span.
            allowed = (
                self._tolerance
                / 2
                / min(self._last, 16 * max(span, length) if limit < self._span else math.inf)
            )
            excess = (rate / allowed) ** (1 / order) if distance > 1e-13 else 0.0
            refinement = self._refinement
            if excess > 1:
                refinement = max(refinement, run.step / coarse.step)
            self._refinement = max(refinement * min(max(1.1 * excess, 1 / _MOST_GROWTH), 4), 1.0)
            if not excess > 1:
                self._refinement = min(self._refinement, refinement)
                break
        self.finest = max(self.finest, refinement)
        # The errors rose at some time since the last window.
        self.error += max(rate - self._rate, 0) * (now - self._checked[0]) / 2 + distance / (
            gain - 1
        )
        self._rate = (
            rate * (refinement / self._refinement) ** min(order, 4) if excess <= 1 else rate
        )
        self._due, self._checked = now + span, (coarse.stop, limit)
