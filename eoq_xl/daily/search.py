"""The cheapest rule that keeps the service level: a wide, short trial, then closer, longer ones."""

from typing import NamedTuple

import numpy as np

from eoq_xl.daily.candidates import HIGHEST_STEP, LEAST_HOLDING_RATE, LOWEST_STEP, Candidates, Plans
from eoq_xl.daily.rule import Rule
from eoq_xl.daily.simulation import LongRun, Simulator
from eoq_xl.model.arrays import Floats, Indices, Mask

_HIGHEST_FILL_RATE = 0.9995
_MOST_SHIFTS = 4
_MOST_EFFORT = 32
# A plan that costs this much more than the best is not worth a longer trial.
_CLOSE = 0.02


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
    best_fill: Floats
    long_run: LongRun


def search(simulator: Simulator, rough: bool = False) -> Tuned:
    candidates, stages = Candidates(simulator), _ROUGH if rough else _FULL
    asked = np.minimum(simulator.goods.least_fill_rate, _HIGHEST_FILL_RATE)
    plans = candidates.first_plans(stages[0].factors)
    trials = _Trials(simulator, candidates, plans, asked)
    steps = np.zeros(simulator.goods.size, np.intp)
    centres = steps[plans.item]
    for stage in stages:
        first = stage is stages[0]
        if not first and stage.factors:
            plans = candidates.leaning(candidates.varied(plans, stage.factors), stage.leans)
            centres = steps[plans.item]
        trial = trials.run(plans, centres, stage, first=first, last=stage is stages[-1])
        order = np.lexsort((trial.score, plans.item))
        rank = np.arange(len(order)) - np.searchsorted(plans.item[order], plans.item[order])
        best = order[rank == 0]
        scale = (np.abs(trial.score) + trial.long_run.discount)[best]
        close = trial.score <= (trial.score[best] + _CLOSE * scale)[plans.item]
        kept, steps = order[(rank < stage.kept) & close[order]], trial.step[best]
        plans, centres = plans.take(kept), trial.step[kept]
    long_run = trial.long_run.take(kept)
    return Tuned(candidates.rules(plans, steps), long_run, long_run.fill_rate >= asked - 0.005)


class _Trials:
    def __init__(
        self, simulator: Simulator, candidates: Candidates, plans: Plans, floor: Floats
    ) -> None:
        self._simulator, self._candidates, self._floor = simulator, candidates, floor
        level = np.maximum(simulator.demand.level, 1e-30)
        cycle = np.ones(len(level))
        np.maximum.at(cycle, plans.item, plans.least_days)
        # Rare sales and rare orders both need more days to be seen often enough.
        noise = np.maximum(simulator.dispersion / level / 2, np.sqrt(cycle) / 4)
        self._effort = np.where(simulator.spread > 0, np.clip(noise, 1, _MOST_EFFORT), 1)

    def run(self, plans: Plans, centres: Indices, stage: _Stage, first: bool, last: bool) -> _Trial:
        """Try the stage's steps, and look further for a plan whose best is the outermost."""
        trial = self._once(plans, centres, stage, first, last)
        lowest, highest = self._candidates.lowest_step, self._candidates.highest_step
        reach = stage.offsets[-1]
        for _ in range(0 if first else _MOST_SHIFTS):
            moved = trial.step - centres
            inside = (trial.step > lowest[plans.item]) & (trial.step < highest[plans.item])
            again = np.flatnonzero((np.abs(moved) == reach) & inside)
            if not again.size:
                break
            centres = trial.step.copy()
            centres[again] += np.sign(moved[again]) * (reach - 1)
            further = self._once(plans.take(again), centres[again], stage, first, last)
            for column, values in zip(
                (*trial[:-1], *trial.long_run), (*further[:-1], *further.long_run), strict=True
            ):
                column[again] = values
        return trial

    def _once(
        self, plans: Plans, centres: Indices, stage: _Stage, first: bool, last: bool
    ) -> _Trial:
        item, candidates, goods = plans.item, self._candidates, self._simulator.goods
        limits = candidates.lowest_step[item, None], candidates.highest_step[item, None]
        steps = np.clip(centres[:, None] + stage.offsets, *limits)
        new = np.diff(steps, axis=1, prepend=LOWEST_STEP - 1) != 0
        tried = plans.take(np.nonzero(new)[0])
        rules = candidates.rules(tried, steps[new])
        days = stage.days * (self._effort if last else self._effort**0.7)
        outcome = self._simulator.run(tried.item, rules, days)
        row = new.cumsum().reshape(new.shape) - 1

        uncharged = np.maximum(LEAST_HOLDING_RATE - goods.holding_rate, 0) * goods.unit_cost
        cost = (outcome.cost + uncharged[tried.item] * outcome.stock)[row]
        fill = outcome.fill_rate[row]
        if first:
            # A level that is out of reach is taken as a share of what can be reached.
            best_fill = np.zeros(goods.size)
            np.maximum.at(best_fill, item, fill.max(axis=1))
            self._floor = np.where(best_fill < self._floor, self._floor * best_fill, self._floor)
        column, score = _best(cost, fill - self._floor[item, None], interpolate=not last)
        chosen = np.arange(len(item)), column
        return _Trial(steps[chosen], score, fill.max(axis=1), outcome.take(row[chosen]))


def _best(cost: Floats, spare_fill: Floats, interpolate: bool) -> tuple[Indices, Floats]:
    """Each row's cheapest column that keeps the floor, else its nearest, and what to rank it by."""
    rows, keeps = np.arange(len(cost)), spare_fill >= 0
    possible = keeps.any(axis=1)
    missed = 1e200 * (1 - spare_fill)
    scores = np.where(keeps, cost, missed)
    score = scores.min(axis=1)
    # In whole units several steps give one rule. The middle one is the safest if demand shifts.
    ties = (scores == score[:, None]).cumsum(axis=1)
    column = (2 * ties >= np.where(possible, 1, 2)[:, None] * ties[:, -1:]).argmax(axis=1)
    if interpolate:
        before = np.maximum(column - 1, 0)
        over, under = spare_fill[rows, column], spare_fill[rows, before]
        crossed = possible & (under < 0)
        share = over / np.where(crossed, over - under, np.inf)
        score = score - share * np.maximum(cost[rows, column] - cost[rows, before], 0)
    return column, score
