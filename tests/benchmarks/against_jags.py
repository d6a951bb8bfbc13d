"""Sampling and the whole command, side by side with the same model in JAGS."""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from bayesfish.io.run_settings import run_toml
from bayesfish.results.convergence import chain_statistics
from bayesfish.results.quantities import reported_draws
from tests.benchmarks.jags import QUANTITIES, run_jags
from tests.benchmarks.timing import run_timed
from tests.peer_stocks import jabba_model, jabba_settings, jabba_stock, peer_folder

SEEDS = (1, 2, 3)


def least_ess(draws):
    return min(chain_statistics(draws[name])[1] for name in QUANTITIES)


def sampling_rate(model, stock, seed):
    """Effective draws a CPU second, counting warm-up, every retry and the diagnostics."""
    start = time.process_time()
    draws = model._sample(model._problem(stock), seed, False)
    seconds = time.process_time() - start
    return least_ess(reported_draws(draws.posterior)) / seconds


def command_costs(model, stock, folder):
    """Of the first run, with nothing compiled, and the median of later ones."""
    stock.to_frame().to_csv(folder / "stock.csv", index=False)
    (folder / "run.toml").write_text(run_toml(model, 1), encoding="utf-8")
    command = [sys.executable, "-m", "bayesfish", "assess", "stock.csv", "--config", "run.toml"]
    # Python must be free to keep bytecode, as it is after a normal installation.
    environment = os.environ | {"BAYESFISH_CACHE": str(folder), "PYTHONDONTWRITEBYTECODE": ""}
    first, *later = (
        run_timed(
            [*command, "--no-report", "--out", "out", "--seed", seed], cwd=folder, env=environment
        )
        for seed in (1, *SEEDS)
    )
    return first, sorted(later)[len(later) // 2]


def import_cost():
    """Of importing ArviZ's diagnostics alone, which every fit needs, with nothing to tidy up."""
    code = "import gc, os; gc.disable(); import arviz_stats; os._exit(0)"
    return sorted(run_timed([sys.executable, "-c", code]) for _ in range(3))[1]


def main():
    peer = peer_folder()
    if not (shutil.which("jags") and peer.is_dir()):
        print("Skipped: this needs `jags` on PATH and the stocks in BAYESFISH_PEER_DATA.")
        return
    for run in ("albacore", "bet", "swos"):
        stock, model = jabba_stock(peer, run), jabba_model(peer, run)
        with tempfile.TemporaryDirectory() as temporary:
            m = jabba_settings(peer, run).m_fixed_or_median
            draws, jags = run_jags(stock, model, m, Path(temporary, "jags"))
            first, later = command_costs(model, stock, Path(temporary))
            imports = import_cost()
        ours = model.fit(stock, progress=False)  # also loads all that sampling needs
        gap = max(abs(np.median(draws[name]) / ours.estimate(name) - 1) for name in QUANTITIES)
        rate = np.median([sampling_rate(model, stock, seed) for seed in SEEDS])
        theirs = least_ess(draws) / jags.cpu
        print(f"{run}: medians within {gap:.1%} of JAGS's, which took {jags.wall:.1f} s")
        print(
            f"  effective draws a CPU second: {rate:.0f} against {theirs:.2f}, ×{rate / theirs:.0f}"
        )
        costs = {"first command": first, "later command": later, "importing ArviZ": imports}
        for name, cost in costs.items():
            share = cost.wall / jags.wall
            print(f"  {name}: {cost.wall:.2f} s, {share:.3f} of JAGS; {cost.peak_mb:.0f} MB")
