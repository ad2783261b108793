"""The search for one group's setting. Optuna proposes settings, and each is run only while it can still win.

The same seed proposes the same settings again, and the store has their runs. That is how a tuning resumes.
"""

from __future__ import annotations

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import optuna

from reports._internal import speed_up
from runners._model import Domain, Plan, Scalar, TuningGroup, seeds

from .runs import CappedRuns, Request, Setting

_SETTINGS_AT_ONCE = 8
_MOST_TRIALS = 1000
_ROUNDS_WITHOUT_A_NEW_SETTING = 5  # then the few settings that there are have all been tried
_FINALISTS = 3


@dataclass
class Trial:
    setting: Setting
    costs: list[float] = field(default_factory=list)  # of the training runs, in their order
    was_cut: bool = False
    estimate: float = math.nan  # if it was cut: its total, had it gone on as it began. A capped run counts as its cap

    @property
    def total(self) -> float:
        return math.inf if self.was_cut else sum(self.costs)


class Search:
    """`trials` begins with the default setting."""

    def __init__(self, plan: Plan, group: TuningGroup, domains: Mapping[str, Domain], runs: CappedRuns) -> None:
        self.group, self._domains, self._runs = group, domains, runs
        self.trials: list[Trial] = []
        self._training, self._validation = (_runs_on(group, plan.seed + shift, plan.runs) for shift in (0, 1))
        self._idle_rounds = 0
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        self._study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=plan.seed % 2**32))

    @property
    def best(self) -> Trial:
        return min(self.trials, key=lambda trial: trial.total)

    @property
    def is_exhausted(self) -> bool:
        return len(self._study.trials) >= _MOST_TRIALS or self._idle_rounds >= _ROUNDS_WITHOUT_A_NEW_SETTING

    @property
    def runs_after_the_search(self) -> float:
        """As a multiple of the training runs: the finalists and the default again, and then the test."""
        return 1 + _FINALISTS + 2 * len(self.group.test) / len(self.group.training)

    def run_default(self, deadline: float) -> None:
        self.trials.append(Trial({}, self._runs.costs(self._training, deadline)))

    def run_round(self, deadline: float) -> None:
        proposals = [self._study.ask() for _ in range(_SETTINGS_AT_ONCE)]
        trials = [
            Trial({name: _draw(one, name, domain) for name, domain in self._domains.items()}) for one in proposals
        ]
        self._race(trials, self.best.costs, deadline)
        tried = len(self.trials)
        for proposal, trial in zip(proposals, trials, strict=True):
            self._study.tell(proposal, trial.estimate if trial.was_cut else trial.total)
            if all(trial.setting != other.setting for other in self.trials):
                self.trials.append(trial)
        self._idle_rounds = 0 if len(self.trials) > tried else self._idle_rounds + 1

    def _race(self, trials: Sequence[Trial], best: Sequence[float], deadline: float) -> None:
        """Make 1, 2, 4, ... more runs of each setting, until it has cost more than `_allowed` or has made them all."""
        done = 0
        while done < len(best) and (alive := [trial for trial in trials if not trial.was_cut]):
            batch = self._training[done : 2 * done + 1]
            allowed = _allowed(best, done + len(batch))
            requests = [
                run._replace(setting=trial.setting, cap=max(allowed - sum(trial.costs), 1e-6))
                for trial in alive
                for run in batch
            ]
            costs = np.reshape(self._runs.costs(requests, deadline), (len(alive), -1))
            for trial, own in zip(alive, costs.tolist(), strict=True):
                cap = allowed - sum(trial.costs)
                trial.was_cut = sum(own) > cap
                trial.costs += [cap if cost == math.inf else cost for cost in own]
                trial.estimate = sum(best) * sum(trial.costs) / max(_usual(best, len(trial.costs)), 1e-9)
            done += len(batch)

    def choose(self) -> Setting:
        """The best of many settings owes much to luck. So the best few run again with other seeds, beside the default.

        The default stays unless the winner is significantly faster there.
        """
        finished = sorted((trial for trial in self.trials[1:] if not trial.was_cut), key=lambda trial: trial.total)
        if not finished:
            return {}
        default = self._runs.costs(self._validation)
        again = [Trial(trial.setting) for trial in finished[:_FINALISTS]]
        for trial in again:
            cap = max(sum(default), 1e-6)
            trial.costs = self._runs.costs([run._replace(setting=trial.setting, cap=cap) for run in self._validation])
        winner = min(again, key=lambda trial: trial.total)
        is_faster = winner.total < sum(default) and speed_up(np.array(default), np.array(winner.costs)).low > 1
        return winner.setting if is_faster else {}


def _runs_on(group: TuningGroup, seed: int, runs: int) -> list[Request]:
    """Every training instance comes once, in a shuffled order, before any comes again."""
    instances = random.Random(0).sample(group.training, len(group.training))
    by_instance = seeds(seed, [instance.key for instance in instances], runs).tolist()
    return [Request({}, one, own[run]) for run in range(runs) for one, own in zip(instances, by_instance, strict=True)]


def _usual(best: Sequence[float], runs: int) -> float:
    """What the best setting costs on the first runs; but no less than their share of its total, as that may be luck."""
    return max(sum(best[:runs]), runs * sum(best) / len(best))


def _allowed(best: Sequence[float], runs: int) -> float:
    """What a setting may cost on the first runs: about twice what the best does, and never more than its total."""
    return min(sum(best), 2 * _usual(best, runs) + 2 * sum(best) / len(best))


def _draw(proposal: optuna.Trial, name: str, domain: Domain) -> Scalar:
    """A number is rounded to three digits of the range, so that it can be written in a paper as it was tested."""
    if domain.choices:
        return domain.choices[proposal.suggest_categorical(name, range(len(domain.choices)))]
    if isinstance(domain.low, int) and isinstance(domain.high, int):
        value: float = proposal.suggest_int(name, domain.low, domain.high, log=domain.log)
    else:
        value = proposal.suggest_float(name, domain.low, domain.high, log=domain.log)
    scale = min(abs(value), domain.high - domain.low) if domain.log else domain.high - domain.low
    return min(max(round(value, 2 - math.floor(math.log10(scale))), domain.low), domain.high)
