"""Weighted draws of a production model's free variables."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np


def relative(log_weight: np.ndarray) -> np.ndarray:
    """Weights as shares of the greatest."""
    return np.exp(log_weight - log_weight.max(initial=-1e300))


def kish(log_weight: np.ndarray) -> float:
    """Kish's effective sample size."""
    weights = relative(log_weight)
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0


def log_mean(log_weight: np.ndarray, tries: int) -> float:
    """The log of the mean weight, where the `tries` that gave no path count as zero."""
    return float(log_weight.max() + np.log(relative(log_weight).sum() / tries))


@dataclass(frozen=True)
class Paths:
    """Values of the model's free variables, with draws on the first axis, and log weights."""

    free: dict[str, np.ndarray]
    log_weight: np.ndarray

    def take(self, chosen: Any) -> Self:
        """Some of the paths."""
        return type(self)({k: x[chosen] for k, x in self.free.items()}, self.log_weight[chosen])

    @classmethod
    def join(cls, parts: list[Self]) -> Self:
        """All the paths of `parts`."""
        free = {name: np.concatenate([part.free[name] for part in parts]) for name in parts[0].free}
        return cls(free, np.concatenate([part.log_weight for part in parts]))

    @property
    def ess(self) -> float:
        """The number of equally weighted paths that these are worth."""
        return kish(self.log_weight)

    def resample(self, rng: np.random.Generator, count: int) -> Self:
        """`count` equally weighted paths. Copies stay side by side, so that an ESS sees them."""
        total = np.cumsum(relative(self.log_weight))
        chosen = np.searchsorted(total, (rng.random() + np.arange(count)) / count * total[-1])
        return type(self)(self.take(chosen).free, np.zeros(count))


def gather(run: Callable[[int], Paths], ess: float, budget: int, first: int, batch: int) -> Paths:
    """Batches of `run(tries)`, until they are worth `ess` or have used `budget` tries."""
    parts, tried = [run(first)], first
    while tried < budget and kish(np.concatenate([part.log_weight for part in parts])) < ess:
        parts.append(run(batch))
        tried += batch
    return Paths.join(parts)
