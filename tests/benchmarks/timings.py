"""The timings of docs/benchmarks.md: the median wall time of five runs, after one to warm up."""

import statistics
import subprocess
import sys
import timeit
from functools import partial
from pathlib import Path

import workbench as wb
from workbench_plugins.calibration.factors import calibrate

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"


def example(name):
    return wb.load(EXAMPLES / f"{name}.toml")


def whole_process(*arguments):
    command = [Path(sys.executable).with_name("workbench"), *arguments]
    subprocess.run(command, check=True, capture_output=True)


def jobs():
    three_loads = example("three-loads")
    study = [example(f"eurocode-{load}") for load in ("wind", "snow", "imposed")]
    return {
        "--help": partial(whole_process, "--help"),
        "plugins": partial(whole_process, "plugins"),
        "a small run": partial(whole_process, "run", EXAMPLES / "member.toml"),
        "four codes": partial(whole_process, "compare", EXAMPLES / "four-codes.toml"),
        "portal frame": partial(whole_process, "compare", EXAMPLES / "portal-frame.toml"),
        "short column": partial(whole_process, "compare", EXAMPLES / "short-column.toml"),
        "slender column": partial(whole_process, "run", EXAMPLES / "slender-column.toml"),
        "exact": partial(wb.solve, three_loads, rule="exact"),
        "810 cases": lambda: [wb.compare(model, ["en1990-6.10"]) for model in study],
        "their calibration": partial(
            calibrate, study, "en1990-6.10", "gamma_g,gamma_q", 3.8, weights=[0.4, 0.1, 0.5]
        ),
    }


if __name__ == "__main__":
    for label, job in jobs().items():
        seconds = statistics.median(timeit.repeat(job, number=1, repeat=6)[1:])
        print(f"{label}: {seconds:.3g} s")
