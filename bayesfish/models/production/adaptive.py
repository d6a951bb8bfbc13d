"""Weighted paths for a stock whose priors few plain simulations meet."""

import numpy as np

from bayesfish.models.parts.prior_inputs import log_density
from bayesfish.models.production.forward import Simulator, correlated, independent_draws
from bayesfish.models.production.mixture import Mixture
from bayesfish.models.production.paths import Paths, gather, kish, log_mean, relative

_COST = 75  # of a guided path, in plain ones
_BATCH, _LEAST_BATCH = 1000, 200
_MOST_PILOTS, _FITTED_ESS, _LEARNT_ESS = 6, 80, 250
_FARTHEST = 30.0  # in log units from the priors' centre: beyond this the dynamics overflow


class AdaptiveSimulator:
    """Draws parameters where the posterior lies, and guides a path for each.

    The proposal is learnt from pilot runs, which are then set aside. `log_chance` is the log of
    the mean weight that plain simulation would give.
    """

    def __init__(self, simulator: Simulator, rng: np.random.Generator) -> None:
        self._simulator, stated = simulator, simulator.problem.parameters
        self._free = {name: x for name, x in stated.items() if not isinstance(x.prior, float)}
        values = independent_draws(simulator.problem, rng, _BATCH)
        self._fixed = {name: x[0] for name, x in values.items() if name not in self._free}
        x = np.log(np.column_stack([values[name] for name in self._free]))
        self._centre = np.median(x, axis=0)
        log_weight = self._paths(rng, x).log_weight
        for pilot in range(_MOST_PILOTS + 1):
            self.log_chance = log_mean(log_weight, _BATCH)
            self._proposal = Mixture.fit(rng, x, _tempered(log_weight))
            if kish(log_weight) >= _LEARNT_ESS or pilot == _MOST_PILOTS:
                break
            x, paths = self._batch(rng, _BATCH)
            log_weight = paths.log_weight

    def _paths(self, rng: np.random.Generator, x: np.ndarray) -> Paths:
        values = {name: np.full(len(x), value) for name, value in self._fixed.items()}
        values |= dict(zip(self._free, np.exp(x.T), strict=True))
        with np.errstate(all="ignore"):
            paths = self._simulator.guided(rng, correlated(self._simulator.problem, values))
        return Paths(paths.free, np.fmax(paths.log_weight, -1e100))  # an overflow has no weight

    def _batch(self, rng: np.random.Generator, count: int) -> tuple[np.ndarray, Paths]:
        x = self._proposal.draw(rng, count)
        x = x[(abs(x - self._centre) < _FARTHEST).all(axis=1)]
        columns = zip(self._free.values(), np.exp(x.T), strict=True)
        prior = np.sum([log_density(p.prior, values, p.unit) for p, values in columns], axis=0)
        x, prior = x[np.isfinite(prior)], prior[np.isfinite(prior)]
        paths = self._paths(rng, x)
        return x, Paths(paths.free, paths.log_weight + prior - self._proposal.log_density(x))

    def until(self, rng: np.random.Generator, ess: float, budget: int) -> Paths:
        """As `Simulator.until`, for about the same time."""
        size = int(np.clip(ess, _LEAST_BATCH, _BATCH))
        return gather(lambda count: self._batch(rng, count)[1], ess, budget // _COST, size, size)


def _tempered(log_weight: np.ndarray) -> np.ndarray:
    """The weights, flattened by a power until enough of them count to fit a proposal."""
    power = 1.0
    while kish(power * log_weight) < _FITTED_ESS and power > 1e-9:
        power *= 0.8
    return relative(power * log_weight)
