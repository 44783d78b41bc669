"""Time and peak memory against size on column.toml, each in a process of its own."""

import multiprocessing
import resource
import sys
import time
from pathlib import Path

import numpy as np

import workbench as wb

COLUMN = Path(__file__).parents[2] / "docs" / "examples" / "column.toml"


def sweep(size):
    wb.solve(wb.load(COLUMN).with_parameters(d=np.linspace(1.1, 1.5, size)))


def samples(size):
    wb.solve(wb.load(COLUMN).with_parameters(d=1.0), "monte-carlo", samples=size)


def measure(job, size):
    job(100)
    started = time.perf_counter()
    job(size)
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(f"{job.__name__} of {size:,}: {seconds:.3g} s, {megabytes:.0f} MB")


if __name__ == "__main__":
    for work in [(sweep, 10**5), (sweep, 10**6), (samples, 10**7), (samples, 10**8)]:
        process = multiprocessing.get_context("spawn").Process(target=measure, args=work)
        process.start()
        process.join()
