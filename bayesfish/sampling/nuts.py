"""One run of nutpie's NUTS."""

import importlib.machinery
import importlib.util
import math
import os
import sys
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bayesfish.errors import FitError
from bayesfish.progress import progress_bar
from bayesfish.sampling.compiled import CompiledModel
from bayesfish.sampling.native.machine import NativeFunctions
from bayesfish.sampling.native.transported import TransportedDensity
from bayesfish.sampling.transport import Transport

type Start = Callable[[np.random.Generator], Mapping[str, Any]]

_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "depth": "tree_depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}
_launching = threading.Lock()  # the first launch loads code that the others share


@cache
def _engine() -> Any:
    """nutpie's compiled core. Its Python layer takes longer to import than a fit takes to run."""
    name = "nutpie._lib"
    if name not in sys.modules:
        package: Any = importlib.util.find_spec("nutpie")
        spec: Any = importlib.machinery.PathFinder.find_spec(
            name, package.submodule_search_locations
        )
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        sys.modules[name] = module
    return sys.modules[name]


def starting_points(model: CompiledModel, start: Start, chains: int, seed: int) -> np.ndarray:
    """A point from `start` for each chain, at which the density is finite."""

    def first_finite(rng: np.random.Generator) -> np.ndarray:
        for _ in range(100):
            point = model.unconstrain(start(rng))
            if all(np.isfinite(values).all() for values in model.density(point)):
                return point[0]
        raise FitError(
            "The model has no probability at any of 100 starting points. "
            "Check that the priors fit the data's units, and widen them."
        )

    return np.array([first_finite(rng) for rng in np.random.default_rng(seed).spawn(chains)])


def _native(model: CompiledModel, point: np.ndarray, transport: Transport | None) -> Any:
    engine, size, functions = _engine(), model.size, model.functions
    owner, address = functions, functions.library.addresses["density"]
    if transport is not None:
        owner = TransportedDensity(functions, transport)
        address = owner.address
    table, sizes = owner.table.ctypes.data, {"x": size}
    return engine.PyMcModel(
        engine.LogpFunc(address, table, owner),
        engine.ExpandFunc(size, size, functions.library.addresses["keep"], table, owner),
        engine.PyVariable.new_variables(["x"], ["float64"], [(size,)], sizes, {"x": ("x",)}),
        size,
        sizes,
        {},
        lambda _: point.copy(),
        None,
    )


def _interpreted(model: CompiledModel, point: np.ndarray) -> Any:
    from nutpie.compiled_pyfunc import from_pyfunc

    def density(x: np.ndarray) -> tuple[float, np.ndarray]:
        logp, gradient = model.density(x[None])
        return float(logp[0]), gradient[0].copy()

    return from_pyfunc(
        model.size,
        lambda: density,
        lambda *_: lambda x: {"x": x.copy()},
        [np.dtype(float)],
        [(model.size,)],
        ["x"],
        make_initial_point_fn=lambda _: point.copy(),
    )._make_model(None)


class Run(NamedTuple):
    """The settings of one run. `tune` and `draws` are for each chain."""

    tune: int
    draws: int
    target_accept: float
    most_step: float = math.pi
    most_depth: int = 10
    transport: Transport | None = None


def _launch(model: CompiledModel, run: Run, point: np.ndarray, seed: int, report: Any) -> Any:
    """Start one chain. nutpie cannot be told which of several chains is to start where."""
    engine = _engine()
    # A transport has taken out the correlations, so it leaves only a diagonal metric to adapt.
    kinds = engine.PyNutsSettings
    settings = (kinds.Diag if run.transport else kinds.LowRank)(seed)
    settings.update({"num_chains": 1, "num_tune": run.tune, "num_draws": run.draws})
    settings.update({"max_step_size": run.most_step, "maxdepth": run.most_depth})
    settings.update({"target_accept": run.target_accept})
    if isinstance(model.functions, NativeFunctions):
        launch, target = engine.PySampler.from_pymc, _native(model, point, run.transport)
    else:
        launch, target = engine.PySampler.from_pyfunc, _interpreted(model, point)
    progress = (engine.ProgressType.none(), lambda states: report(states[0].finished_draws), 100)
    return launch(settings, 1, target, *progress, engine.PyStorage.arrow())


def _finish(running: Any, stop: threading.Event) -> Any:
    while not stop.is_set():
        with suppress(TimeoutError):
            running.wait(0.1)
            return [batches[0] for batches in running.take_results().get_arrow_trace()]
    running.abort()
    return None


def run_nuts(
    model: CompiledModel,
    origins: np.ndarray,
    run: Run,
    *,
    seed: int,
    cores: int | None = None,
    label: str = "Sampling",
    progress: bool | None = False,
    meanwhile: Callable[[], object] = lambda: None,
) -> tuple[np.ndarray, xr.Dataset]:
    """Points as (chain, draw, size), and their sample_stats, from a chain at each of `origins`."""
    from arro3.core import list_flatten

    model.density(origins)  # sizes the scratch memory
    chains, stop = len(origins), threading.Event()
    origins = origins if run.transport is None else run.transport.inverse(origins)
    seeds, done = np.random.SeedSequence(seed).generate_state(chains), [0] * chains

    def chain(i: int) -> Any:
        def report(count: int) -> None:
            done[i] = count
            show(sum(done))

        with _launching:
            running = _launch(model, run, origins[i], int(seeds[i]), report)
        return _finish(running, stop)

    with (
        progress_bar(label, chains * (run.tune + run.draws), progress) as show,
        ThreadPoolExecutor(cores or os.cpu_count()) as pool,
    ):
        try:
            results = pool.map(chain, range(chains))
            meanwhile()
            kept, statistics = zip(*results, strict=True)
        finally:
            stop.set()

    points = np.stack([np.asarray(list_flatten(batch.column("x"))) for batch in kept])
    points = points.reshape(chains, -1, model.size)[:, run.tune :]
    if run.transport is not None:
        points = np.stack([run.transport.forward(chain) for chain in points])
    stats = {
        ours: (
            ("chain", "draw"),
            np.stack([np.asarray(batch.column(theirs))[run.tune :] for batch in statistics]),
        )
        for theirs, ours in _STATISTICS.items()
    }
    return points, xr.Dataset(stats, {"chain": np.arange(chains), "draw": np.arange(run.draws)})
