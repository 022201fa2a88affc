"""The cheapest rule that keeps the service level: a wide, short trial, then closer, longer ones."""

from typing import NamedTuple

import numpy as np

from eoq_xl.daily.goods import ABOVE_ZERO
from eoq_xl.daily.rule import Rule
from eoq_xl.daily.tuning.candidates import (
    HIGHEST_STEP,
    LEAST_HOLDING_RATE,
    LOWEST_STEP,
    Candidates,
    Plans,
)
from eoq_xl.daily.tuning.simulation import LongRun, Simulator
from eoq_xl.model.arrays import Floats, Indices, Mask

_HIGHEST_FILL_RATE = 0.9995
_MOST_SHIFTS = 5
_MOST_EFFORT = 32
# A plan that costs this much more than the best is not worth a longer trial.
_CLOSE = 0.02
# A cost that still falls by this much at the outermost step is followed further.
_WORTHWHILE = 0.005
_NEAR_ENOUGH = 0.005
_MISSED = 1e200


class Tuned(NamedTuple):
    rule: Rule
    long_run: LongRun
    reachable: Mask  # whether the service level is


class _Stage(NamedTuple):
    factors: tuple[float, ...]  # on the days that an order covers
    leans: tuple[float, ...]
    offsets: Indices  # from the best step of safety so far
    days: int  # simulated for each rule, where demand is not unusually noisy
    kept: int  # plans for the next stage


_WIDE = np.arange(LOWEST_STEP, HIGHEST_STEP + 1, 9)
_FULL = (
    _Stage((0.35, 0.6, 1, 1.5), (0,), _WIDE, 1024, 1),
    _Stage((0.8, 1, 1.2), (0, 0.25, 0.45), np.arange(-6, 7, 3), 4096, 2),
    _Stage((), (), np.arange(-2, 3), 16384, 1),
)
_ROUGH = (
    _Stage((0.4, 0.7, 1), (0,), np.arange(-27, HIGHEST_STEP + 1, 18), 1024, 1),
    _Stage((), (), np.arange(-8, 9, 4), 2048, 1),
)


class _Trial(NamedTuple):
    """Each plan at its best step."""

    step: Indices
    score: Floats  # lower is better
    further: Indices  # −1 or 1 where a better step may lie beyond those that were tried
    long_run: LongRun


def search(simulator: Simulator, rough: bool = False) -> Tuned:
    candidates, (wide, *closer) = Candidates(simulator), _ROUGH if rough else _FULL
    asked = np.minimum(simulator.goods.least_fill_rate, _HIGHEST_FILL_RATE)
    plans = candidates.first_plans(wide.factors)
    trials = _Trials(simulator, candidates, plans, asked)
    plans, trial = _leaders(plans, trials.survey(plans, wide), wide.kept)
    for stage in closer:
        centres = trial.step
        if stage.factors:  # Each item has one plan.
            plans = candidates.leaning(candidates.varied(plans, stage.factors), stage.leans)
            centres = centres[plans.item]
        trial = trials.refine(plans, centres, stage, last=stage is closer[-1])
        plans, trial = _leaders(plans, trial, stage.kept)
    # An assumed level that gave way was within reach.
    reached = np.where(
        simulator.goods.takes_default_service, trials.floor, trial.long_run.fill_rate
    )
    reachable = reached >= asked - _NEAR_ENOUGH
    return Tuned(candidates.rules(plans, trial.step), trial.long_run, reachable)


def _leaders(plans: Plans, trial: _Trial, most: int) -> tuple[Plans, _Trial]:
    """Each item's best plan, and those that come close."""
    order = np.lexsort((trial.score, plans.item))
    rank = np.arange(len(order)) - np.searchsorted(plans.item[order], plans.item[order])
    limit = (trial.score + _CLOSE * np.abs(trial.score + trial.long_run.discount))[order[rank == 0]]
    kept = order[(rank < most) & (trial.score <= limit[plans.item])[order]]
    step, score, further, long_run = trial
    return plans.take(kept), _Trial(step[kept], score[kept], further[kept], long_run.take(kept))


class _Trials:
    def __init__(
        self, simulator: Simulator, candidates: Candidates, plans: Plans, floor: Floats
    ) -> None:
        self._simulator, self._candidates, self.floor = simulator, candidates, floor
        goods, level = simulator.goods, np.maximum(simulator.demand.level, ABOVE_ZERO)
        cycle = np.ones(len(level))
        np.maximum.at(cycle, plans.item, plans.least_days)
        # Rare sales and rare orders both need more days to be seen often enough.
        noise = np.maximum(simulator.dispersion / level / 2, np.sqrt(cycle) / 4)
        # A backlog lingers for a lead time, so those days tell little more than one of them.
        lingering = np.minimum(simulator.lead / np.sqrt(cycle) / 5, _MOST_EFFORT / 4)
        noise = np.maximum(noise, goods.backorders * lingering)
        self._effort = np.where(simulator.spread > 0, np.clip(noise, 1, _MOST_EFFORT), 1)
        self._gives_way, self._worth = goods.takes_default_service, goods.assumed_loss_cost * level
        self._uncharged = np.maximum(LEAST_HOLDING_RATE - goods.holding_rate, 0) * goods.unit_cost

    def survey(self, plans: Plans, stage: _Stage) -> _Trial:
        steps = np.tile(stage.offsets, (len(plans.item), 1))
        steps, outcome = self._simulated(plans, steps, stage, last=False)
        # A level that is out of reach is taken as a share of what can be reached.
        reach = np.zeros(len(self.floor))
        np.maximum.at(reach, plans.item, outcome.fill_rate.max(axis=1))
        self.floor = np.where(reach < self.floor, self.floor * reach, self.floor)
        return self._judged(plans, steps, outcome, last=False)

    def refine(self, plans: Plans, centres: Indices, stage: _Stage, last: bool) -> _Trial:
        """Try the stage's steps, and look ever further while the best is the outermost."""
        trial = self._tried(plans, centres[:, None] + stage.offsets, stage, last)
        for shift in range(_MOST_SHIFTS):
            again = np.flatnonzero(trial.further)
            if not again.size:
                break
            onwards = (stage.offsets - stage.offsets[0]) * 2 ** max(shift - 1, 0)
            steps = np.sort(trial.step[again, None] + trial.further[again, None] * onwards)
            found = self._tried(plans.take(again), steps, stage, last)
            found.further[found.further != trial.further[again]] = 0
            better = (*found[:-1], *found.long_run)
            for column, values in zip((*trial[:-1], *trial.long_run), better, strict=True):
                column[again] = values
        return trial

    def _tried(self, plans: Plans, steps: Indices, stage: _Stage, last: bool) -> _Trial:
        return self._judged(plans, *self._simulated(plans, steps, stage, last), last)

    def _simulated(
        self, plans: Plans, steps: Indices, stage: _Stage, last: bool
    ) -> tuple[Indices, LongRun]:
        """The steps within their limits, and what each comes to, as plans by steps."""
        item, candidates = plans.item[:, None], self._candidates
        steps = np.clip(steps, candidates.lowest_step[item], candidates.highest_step[item])
        new = np.diff(steps, axis=1, prepend=LOWEST_STEP - 1) != 0
        tried = plans.take(np.nonzero(new)[0])
        days = stage.days * (self._effort if last else self._effort**0.7)
        outcome = self._simulator.run(tried.item, candidates.rules(tried, steps[new]), days)
        return steps, outcome.take(new.cumsum().reshape(new.shape) - 1)

    def _judged(self, plans: Plans, steps: Indices, outcome: LongRun, last: bool) -> _Trial:
        """Each plan's cheapest step that keeps the floor or may give way; else its nearest."""
        item, rows, candidates = plans.item, np.arange(len(steps)), self._candidates
        cost = outcome.cost + self._uncharged[item, None] * outcome.stock
        spare = outcome.fill_rate - self.floor[item, None]
        possible = (spare >= 0).any(axis=1) | self._gives_way[item]
        missed = np.where(
            self._gives_way[item, None],
            cost - spare * self._worth[item, None],
            _MISSED * (1 - spare),
        )
        scores = np.where(spare >= 0, cost, missed)
        score = scores.min(axis=1)
        # In whole units several steps give one rule. The middle one is safest if demand shifts.
        # Where none keeps the floor, the last one holds the most stock.
        tied_so_far = (scores == score[:, None]).cumsum(axis=1)
        tied = tied_so_far[:, -1]
        wanted = np.where(possible, (tied + 1) // 2, tied)
        column = (tied_so_far >= wanted[:, None]).argmax(axis=1)
        step, long_run = steps[rows, column], outcome.take((rows, column))

        further = 1 * (step == steps[:, -1]) - 1 * (step == steps[:, 0])
        limit = np.where(further > 0, candidates.highest_step[item], candidates.lowest_step[item])
        gain = scores[:, scores.shape[1] // 2] - score
        further *= (step != limit) & (
            ~possible | (gain > _WORTHWHILE * (score + long_run.discount))
        )
        if not last:
            # Rank a plan by its cost where it just keeps the floor, and go on from there.
            before = rows, np.maximum(column - 1, 0)
            over, under = spare[rows, column], spare[before]
            share = over / np.where((over >= 0) & (under < 0), over - under, np.inf)
            score = score - share * np.maximum(cost[rows, column] - cost[before], 0)
            step = step - (share * (step - steps[before])).astype(np.intp)
        return _Trial(step, score, further, long_run)
