"""Draws by simulating forward from the priors, and their weights given the catches.

Without an index this is the posterior. Under NUTS the catches confine the states to a thin curved
sheet; simulated forward, every path lies on that sheet by construction.
"""

from functools import partial
from typing import Any

import numpy as np

from bayesfish.models.parts import penalties
from bayesfish.models.parts.prior_inputs import draw, encode, rounded
from bayesfish.models.production.guide import Guide, similar
from bayesfish.models.production.inputs import free_parameters
from bayesfish.models.production.paths import Paths, gather
from bayesfish.models.production.problem import (
    DEFAULT_LOG_QK,
    Problem,
    process_sds,
    rate_and_size,
)
from bayesfish.priors.families import GammaPrecision, log_density_of_log

# A path whose weight falls below this share of the best possible is kept with a probability in
# proportion, at this weight. That is unbiased, and most paths need not be followed to the end.
_ROULETTE = np.log(0.05)
_GRID = np.geomspace(1e-3, 3, 2000)


def draw_parameters(problem: Problem, rng: np.random.Generator, count: int) -> dict[str, Any]:
    """Prior draws of `problem.parameters`."""
    return correlated(problem, independent_draws(problem, rng, count))


def independent_draws(problem: Problem, rng: np.random.Generator, count: int) -> dict[str, Any]:
    """Draws of each of `problem.parameters` from its own prior."""
    defaults, values = problem.settings._defaults, {}
    most = {"process_sd": defaults.most_process_sd, "observation_sd": defaults.most_observation_sd}
    for name, (prior, _, unit) in problem.parameters.items():
        groups = problem.indices.variances if problem.indices else ()
        size = (count, len(groups)) if name == "observation_sd" else count
        if isinstance(prior, GammaPrecision) and (limit := most.get(name)):
            values[name] = prior.draw(rng, size, 1.2 * limit)  # the penalty leaves nothing beyond
        else:
            values[name] = draw(prior, rng, size, unit)
    return values


def correlated(problem: Problem, values: dict[str, Any]) -> dict[str, Any]:
    """Independent `values`, given the correlation of a joint prior on r and K if there is one."""
    if (rho := problem.correlation) is None:
        return values
    (r_mu, r_sd), (mu, sd) = (
        encode(problem.parameters[name].prior, problem.parameters[name].unit)[1]
        for name in ("schaefer_r", "schaefer_K")
    )
    shared = rho * sd * (np.log(values["schaefer_r"]) - r_mu) / r_sd
    own = np.sqrt(1 - rho**2) * (np.log(values["schaefer_K"]) - mu)
    return values | {"schaefer_K": np.exp(mu + shared + own)}


class Simulator:
    """Simulates one problem's paths."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._dynamics = problem, problem.settings._dynamics
        self._catch = rounded(problem.stock.catch / problem.scale)
        self._depletion = {
            year - problem.stock.years[0]: (prior, log_density_of_log(prior, _GRID).max())
            for year, (prior, _, _) in problem.depletion.items()
            if not isinstance(prior, float)
        }

    def _year(self, t: int, log_P: np.ndarray, taken: Any, r: Any, m: Any) -> tuple[Any, Any]:
        """The expected ln(B/K) after year t, and that year's log weight."""
        problem, weight, P = self.problem, 0.0, np.exp(log_P)
        remainder = self._dynamics.remainder(P, taken, r, m)
        if problem.settings._defaults.viability:
            weight += penalties.viability(log_P, remainder / P)
        if problem.bounds:
            weight += penalties.outside(log_P, *problem.bounds, penalties.JABBA_SD)
        if t in self._depletion:
            prior, peak = self._depletion[t]
            weight += log_density_of_log(prior, P) - peak
        return np.log(self._dynamics.floored(P, remainder)), weight

    def run(self, rng: np.random.Generator, count: int, *, cull: bool) -> Paths:
        """`count` paths from the priors. With `cull`, most of those of little weight go."""
        return self._follow(rng, draw_parameters(self.problem, rng, count), cull=cull)

    def guided(self, rng: np.random.Generator, values: dict[str, np.ndarray]) -> Paths:
        """A path for each of these parameter values, steered toward viability and the priors."""
        groups, parts = similar(values["process_sd"]), []
        for rows in groups:
            chosen = {name: x[rows] for name, x in values.items()}
            parts.append(self._follow(rng, chosen, cull=False, guide=self._guide(chosen)))
        return Paths.join(parts).take(np.argsort(np.concatenate(groups)))

    def _guide(self, values: dict[str, np.ndarray]) -> Guide:
        r, K, m = (x[:, None] for x in (*rate_and_size(values), values["m"]))
        sds = process_sds(np.median(values["process_sd"]), self.problem.quiet[:-1])
        return Guide(lambda t, log_P: self._year(t, log_P, self._catch[t] / K, r, m), sds)

    def _follow(
        self,
        rng: np.random.Generator,
        values: dict[str, Any],
        *,
        cull: bool,
        guide: Guide | None = None,
    ) -> Paths:
        problem, settings, count = self.problem, self.problem.settings, len(values["m"])
        r, K = rate_and_size(values)
        free = free_parameters(problem, values)
        free["first_shock"] = rng.standard_normal(count) * settings._defaults.initial_process_error
        free["covariate_effect"] = rng.normal(
            0, problem.covariate_sd, (count, len(problem.covariates))
        )
        free |= self._catchabilities(rng, np.log(K))
        covariates = np.reshape(list(problem.covariates.values()), (-1, len(self._catch)))
        quiet, sd = problem.quiet, values["process_sd"]

        weight = np.zeros(count)
        if most := settings._defaults.most_process_sd:
            weight += penalties.excess(np.log(sd / most), penalties.JABBA_SD)
        log_P = (
            np.log(values["initial_depletion"]) + process_sds(sd, quiet[0]) * free["first_shock"]
        )
        alive, luck = np.arange(count), _ROULETTE - rng.standard_exponential(count)
        m, history = values["m"], []
        for t, catch in enumerate(self._catch):
            catch_shock = rng.standard_normal(len(alive)) if settings.catch_sd else np.zeros(1)
            taken = catch * np.exp(settings.catch_sd * catch_shock) / K
            rate = r
            if problem.covariates:
                rate = r * np.exp(free["covariate_effect"][alive] @ covariates[:, t])
            expected, gained = self._year(t, log_P, taken, rate, m)
            weight = weight + gained
            history.append((alive, log_P, catch_shock))
            if cull and not (keep := weight > luck).all():
                state = (alive, expected, weight, luck, r, K, m, sd)
                alive, expected, weight, luck, r, K, m, sd = (x[keep] for x in state)
            next_sd = process_sds(sd, quiet[t + 1])
            if guide and t + 1 < len(self._catch):
                shock, correction = guide.shocks(rng, t + 1, expected, next_sd)
                weight += correction
            else:
                shock = rng.standard_normal(len(alive))
            log_P = expected + next_sd * shock

        rows = [np.searchsorted(then, alive) for then, _, _ in history]
        free = {name: x[alive] for name, x in free.items()} | {"last_shock": shock}
        for name, column in (("log_depletion", 1), *[("catch_shock", 2)] * bool(settings.catch_sd)):
            by_year = [year[column][row] for year, row in zip(history, rows, strict=True)]
            free[name] = np.stack(by_year[name == "log_depletion" :], axis=1)
        return Paths(free, np.maximum(weight, _ROULETTE) if cull else weight)

    def _catchabilities(self, rng: np.random.Generator, log_K: np.ndarray) -> dict[str, Any]:
        """Draws of ln qK. A uniform prior has none, so the vague default stands in for it."""
        if self.problem.indices is None:
            return {}
        columns = [
            rng.normal(*DEFAULT_LOG_QK, len(log_K))
            if q.prior is None
            else np.log(draw(q.prior, rng, len(log_K), q.unit)) + log_K
            for q in self.problem.indices.estimated
        ]
        return {"log_qK": np.reshape(columns, (len(columns), len(log_K))).T}

    def until(self, rng: np.random.Generator, ess: float, budget: int) -> Paths:
        """Weighted paths with this effective size, unless `budget` tries do not give it."""
        batch = min(budget, max(500, min(16_000, 1_000_000 // len(self._catch))))
        first = min(batch, int(4 * ess))  # enough for an easy stock
        return gather(partial(self.run, rng, cull=True), ess, budget, first, batch)
