"""One pass of the viability filter, spread over the cores."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numba
import numpy as np

from bayesfish.cmsy.kernel import FATES, compiled, lognormal_table
from bayesfish.stock.series import Floats

START_SD = 0.01
# Each block of pairs has its own random stream, so the number of cores cannot change a result.
BLOCK = 500
_COMPILING = threading.Lock()


class Course(NamedTuple):
    """What every path of one pass must get through. Depletions are B/K."""

    catch: Floats
    starts: Floats
    tries: int
    checkpoint: int  # the intermediate year's position
    intermediate: tuple[float, float]
    final: tuple[float, float]
    process_sd: float
    catch_sd: float


@dataclass(frozen=True)
class Pass:
    """The viable paths of one set of pairs, in the order of the pairs."""

    pair: np.ndarray  # each path's position in the pairs
    paths: np.ndarray  # B/K by path and year
    fates: dict[str, int]
    errors_drawn: int


def run_pass(
    r: Floats, K: Floats, course: Course, rng: np.random.Generator, cores: int | None = None
) -> Pass:
    """Filter the pairs on `cores` threads; by default all, or NUMBA_NUM_THREADS."""
    with _COMPILING:
        kernel = compiled()
    offsets = range(0, len(r), BLOCK)
    *conditions, process_sd, catch_sd = course
    tables = tuple(lognormal_table(sd) for sd in (START_SD, process_sd, catch_sd))
    blocks, turn, done = ((x, rng.spawn(1)[0]) for x in offsets), threading.Lock(), {}

    def next_block() -> tuple[int, np.random.Generator] | None:
        with turn:
            return next(blocks, None)

    def work() -> None:
        room = np.empty((3, len(course.catch), BLOCK * len(course.starts)), np.float32)
        for offset, stream in iter(next_block, None):
            part = slice(offset, offset + BLOCK)
            pairs, *rest = kernel(stream, r[part], K[part], *conditions, tables, room)
            done[offset] = (offset + pairs, *rest)

    # Plain threads, since numba's own pool cannot be entered from two threads at once.
    threads = cores or numba.config.NUMBA_NUM_THREADS
    with ThreadPoolExecutor(threads) as pool:
        others = [pool.submit(work) for _ in range(threads - 1)]
        work()
        for other in others:
            other.result()
    pairs, paths, tallies = zip(*(done[offset] for offset in offsets), strict=True)
    *fates, drawn = np.sum(tallies, axis=0).tolist()
    counts = dict(zip(FATES, fates, strict=True))
    return Pass(np.concatenate(pairs), np.concatenate(paths, axis=1).T, counts, drawn)
