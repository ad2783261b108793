"""The search for the best setting on one group of instances.

Optuna proposes settings, and a setting is dropped as soon as it is clearly worse than the best one so far. With the
same seed Optuna proposes the same settings again, and their runs are in the store. That is how a tuning resumes.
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

_SETTINGS_PER_ROUND = 8
_MAX_TRIALS = 1000
_MAX_ROUNDS_WITHOUT_A_NEW_SETTING = 5  # after that, we assume that all possible settings have been tried
_FINALISTS = 3


@dataclass
class Trial:
    """One setting, and its costs so far."""

    setting: Setting
    costs: list[float] = field(default_factory=list)  # of the training runs, in their order
    was_cut: bool = False  # it was dropped for costing too much; a run that was stopped counts as its cap
    estimate: float = math.nan  # if it was cut short: the total that it would have reached at the same rate

    @property
    def total(self) -> float:
        return math.inf if self.was_cut else sum(self.costs)


class Search:
    """Proposes and compares settings on the group's training instances. The first trial is the default setting."""

    def __init__(self, plan: Plan, group: TuningGroup, domains: Mapping[str, Domain], runs: CappedRuns) -> None:
        self.group, self._domains, self._runs = group, domains, runs
        self.trials: list[Trial] = []
        self._training, self._validation = (_training_runs(group, plan.seed + shift, plan.runs) for shift in (0, 1))
        self._rounds_without_new = 0
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        self._study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=plan.seed % 2**32))

    @property
    def best(self) -> Trial:
        return min(self.trials, key=lambda trial: trial.total)

    @property
    def is_exhausted(self) -> bool:
        return len(self._study.trials) >= _MAX_TRIALS or self._rounds_without_new >= _MAX_ROUNDS_WITHOUT_A_NEW_SETTING

    @property
    def work_after_the_search(self) -> float:
        """The runs that `choose` and the test will need, as a multiple of one setting's training runs."""
        return 1 + _FINALISTS + 2 * len(self.group.test) / len(self.group.training)

    def run_default(self, deadline: float) -> None:
        self.trials.append(Trial({}, self._runs.costs(self._training, deadline)))

    def run_round(self, deadline: float) -> None:
        """Ask Optuna for several settings, run them, and tell Optuna their costs."""
        proposals = [self._study.ask() for _ in range(_SETTINGS_PER_ROUND)]
        trials = [
            Trial({name: _propose(one, name, domain) for name, domain in self._domains.items()}) for one in proposals
        ]
        self._race(trials, self.best.costs, deadline)
        tried = len(self.trials)
        for proposal, trial in zip(proposals, trials, strict=True):
            self._study.tell(proposal, trial.estimate if trial.was_cut else trial.total)
            if all(trial.setting != other.setting for other in self.trials):
                self.trials.append(trial)
        self._rounds_without_new = 0 if len(self.trials) > tried else self._rounds_without_new + 1

    def _race(self, trials: Sequence[Trial], best: Sequence[float], deadline: float) -> None:
        """Run the settings in batches of 1, 2, 4, ... training runs, and drop each one that costs too much.

        `best` has the costs of the best setting so far.
        """
        done = 0
        while done < len(best) and (remaining := [trial for trial in trials if not trial.was_cut]):
            batch = self._training[done : 2 * done + 1]
            allowed = _allowed_cost(best, done + len(batch))
            requests = [
                run._replace(setting=trial.setting, cap=max(allowed - sum(trial.costs), 1e-6))
                for trial in remaining
                for run in batch
            ]
            costs = np.reshape(self._runs.costs(requests, deadline), (len(remaining), -1))
            for trial, new_costs in zip(remaining, costs.tolist(), strict=True):
                cap = allowed - sum(trial.costs)
                trial.was_cut = sum(new_costs) > cap
                trial.costs += [cap if cost == math.inf else cost for cost in new_costs]
                trial.estimate = sum(best) * sum(trial.costs) / max(_expected_cost(best, len(trial.costs)), 1e-9)
            done += len(batch)

    def choose(self) -> Setting:
        """Return the setting to recommend. It is the default, unless another is significantly faster.

        The best of many settings owes much of its lead to luck. So the best few are run again with other seeds, and
        are compared with the default on those runs.
        """
        finished = sorted((trial for trial in self.trials[1:] if not trial.was_cut), key=lambda trial: trial.total)
        if not finished:
            return {}
        default = self._runs.costs(self._validation)
        finalists = [Trial(trial.setting) for trial in finished[:_FINALISTS]]
        for trial in finalists:
            cap = max(sum(default), 1e-6)
            trial.costs = self._runs.costs([run._replace(setting=trial.setting, cap=cap) for run in self._validation])
        winner = min(finalists, key=lambda trial: trial.total)
        is_faster = winner.total < sum(default) and speed_up(np.array(default), np.array(winner.costs)).low > 1
        return winner.setting if is_faster else {}


def _training_runs(group: TuningGroup, seed: int, runs: int) -> list[Request]:
    """Return the runs on the training instances: the first run of each in a shuffled order, then the second, ..."""
    instances = random.Random(0).sample(group.training, len(group.training))
    by_instance = seeds(seed, [instance.key for instance in instances], runs).tolist()
    return [Request({}, one, row[run]) for run in range(runs) for one, row in zip(instances, by_instance, strict=True)]


def _expected_cost(best: Sequence[float], runs: int) -> float:
    """Return what the best setting costs on the first `runs` runs.

    It may have been lucky on those, so the result is never less than that many runs at its mean cost.
    """
    return max(sum(best[:runs]), runs * sum(best) / len(best))


def _allowed_cost(best: Sequence[float], runs: int) -> float:
    """Return what a setting may cost on the first runs: about twice as much as the best, but at most its total."""
    return min(sum(best), 2 * _expected_cost(best, runs) + 2 * sum(best) / len(best))


def _propose(proposal: optuna.Trial, name: str, domain: Domain) -> Scalar:
    """Return the value that Optuna proposes for one parameter.

    A number is rounded to about three digits, so that a paper can state exactly the value that was tested.
    """
    if domain.choices:
        return domain.choices[proposal.suggest_categorical(name, range(len(domain.choices)))]
    if isinstance(domain.low, int) and isinstance(domain.high, int):
        value: float = proposal.suggest_int(name, domain.low, domain.high, log=domain.log)
    else:
        value = proposal.suggest_float(name, domain.low, domain.high, log=domain.log)
    scale = min(abs(value), domain.high - domain.low) if domain.log else domain.high - domain.low
    return min(max(round(value, 2 - math.floor(math.log10(scale))), domain.low), domain.high)
