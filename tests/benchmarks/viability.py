"""CMSY's first pass against vectorised NumPy, against its random numbers, and on two cores.

Run it as `python -m tests.benchmarks.viability` on a quiet machine.
"""

import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

import bayesfish as bf
from bayesfish.cmsy.kernel import draw_errors, lognormal_table
from bayesfish.cmsy.passes import START_SD, run_pass
from bayesfish.cmsy.search import PAIRS, Search
from bayesfish.dynamics.production import COLLAPSE, low_biomass_factor, schaefer_production
from bayesfish.priors.cmsy_rules import LOW_BIOMASS_LIMIT

STOCKS = {"maharashtra": "medium", "sim_depleted": "medium", "sim_slow": "very low"}
POOL = ThreadPoolExecutor(1)


def numpy_pass(r, K, course, rng):
    """The same filter on whole arrays. Each year it drops the paths that have failed."""
    pair = np.repeat(np.arange(len(r)), len(course.starts))
    first = np.tile(course.starts, len(r)) * rng.lognormal(0, START_SD, len(pair))
    paths = np.empty((len(course.catch), len(pair)), np.float32)
    found = np.zeros(len(pair), dtype=bool)
    last = len(course.catch) - 1
    for _ in range(course.tries):
        alive = np.flatnonzero(~found)
        P = first[alive]
        for t, catch in enumerate(course.catch):
            keep = (COLLAPSE if t else 0) <= P
            for when, (low, high) in [
                (course.checkpoint, course.intermediate),
                (last, course.final),
            ]:
                if t == when:
                    keep &= (low <= P) & (high >= P)
            alive, P = alive[keep], P[keep]
            paths[t, alive] = P
            if t < last:
                luck = np.exp(course.process_sd * rng.standard_normal(len(P)))
                error = np.exp(course.catch_sd * rng.standard_normal(len(P)))
                growth = schaefer_production(P, r[pair[alive]]) * luck
                P = P + growth * low_biomass_factor(P, LOW_BIOMASS_LIMIT)
                P -= catch / K[pair[alive]] * error
        found[alive] = True
    return pair[found], paths[:, found].T


@numba.njit(nogil=True)
def own_errors(rng, table, count):
    buffer = np.empty(4096, np.float32)
    for _ in range(count // len(buffer)):
        draw_errors(rng, table, buffer)


def own_errors_halved(rng, table, count):
    """Work with nothing shared and nothing serial: the most that a second core can give here."""
    other = POOL.submit(own_errors, rng.spawn(1)[0], table, count // 2)
    own_errors(rng, table, count // 2)
    other.result()


def numpy_normals(rng, count):
    buffer = np.empty(4096)  # small enough to stay in the cache
    for _ in range(count // len(buffer)):
        rng.standard_normal(out=buffer)


def timings(jobs, repeats=41):
    """Each job's CPU and wall seconds by repeat, with the jobs taking turns."""
    times = {name: [] for name in jobs}
    for _ in range(repeats):
        for name, job in jobs.items():
            rng, start = np.random.default_rng(1), (time.process_time(), time.perf_counter())
            job(rng)
            times[name].append((time.process_time() - start[0], time.perf_counter() - start[1]))
    return times


def measure(name, resilience):
    stock = bf.example(name)
    ranges = bf.CMSY(resilience).resolve(stock)
    course, rng = Search(stock, ranges, seed=1).course(), np.random.default_rng(0)
    r, K = (np.exp(rng.uniform(*np.log([x.low, x.high]), PAIRS)) for x in (ranges.r, ranges.K))
    drawn = run_pass(r, K, course, rng).errors_drawn
    repeats = timings(
        {
            "one": lambda rng: run_pass(r, K, course, rng, cores=1),
            "two": lambda rng: run_pass(r, K, course, rng, cores=2),
            "numpy": lambda rng: numpy_pass(r, K, course, rng),
            "own": lambda rng: own_errors(rng, lognormal_table(0.1), drawn),
            "halved": lambda rng: own_errors_halved(rng, lognormal_table(0.1), drawn),
            "normals": lambda rng: numpy_normals(rng, drawn),
        }
    )
    for summary in (np.median, np.min):  # on a shared host, the least is a rare quiet moment
        times = {job: summary(values, axis=0) for job, values in repeats.items()}
        cpu = {job: pair[0] for job, pair in times.items()}
        print(
            f"{name:14}{summary.__name__:7}{len(stock.years):6}{drawn:13,}{cpu['one']:10.3f}"
            f"{cpu['numpy'] / cpu['one']:14.2f}{cpu['one'] / cpu['normals']:16.2f}"
            f"{cpu['one'] / cpu['own']:12.2f}"
            f"{times['one'][1] / times['two'][1]:17.2f}"
            f"{times['own'][1] / times['halved'][1]:14.2f}"
        )


def main():
    print("Viability filter, first pass, as ratios of CPU time; the last two are of wall time.")
    print("'normals' draws as many normals with NumPy; 'own' draws them as the filter does.")
    print(
        f"{'stock':21}{'years':>6}{'errors':>13}{'CPU s':>10}"
        f"{'NumPy/filter':>14}{'filter/normals':>16}{'filter/own':>12}{'1 core/2 cores':>17}"
        f"{'same for own':>14}"
    )
    for name, resilience in STOCKS.items():
        measure(name, resilience)


if __name__ == "__main__":
    main()
