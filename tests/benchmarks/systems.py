"""CPU time and peak memory of `workbench run` on systems at the limits that the manual states.

Name some systems to run only those; options such as `--solver=auto` go to the command.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

LOADS = """
S = { dist = "gumbel", mean = 1, cov = 0.25 }
T = { dist = "normal", mean = 1, cov = 0.2 }
"""
RESISTANCE = '{ dist = "lognormal", mean = 3.5, cov = 0.15 }'
SHARED = "R - S*(1 + {i}/1e4) - 0.1*{rest}*T"
OWN = "R{i} - S*(1 + {i}/1e4) - 0.1*{rest}*T"


def random_sets(count, length, modes):
    """Cut sets that overlap, with every mode in one."""
    random = np.random.default_rng(0)
    places = np.concatenate([random.permutation(modes) for _ in range(count * length // modes)])
    return json.dumps([[f"m{i}" for i in cut] for cut in places.reshape(count, length)])


SYSTEMS = {
    "series": (1000, SHARED, '"series"'),
    "parallel": (1000, SHARED, '"parallel"'),
    "16-pairs": (32, SHARED, random_sets(16, 2, 32)),
    "2500-pairs": (1000, SHARED, random_sets(2500, 2, 1000)),
    "own-series-200": (200, OWN, '"series"'),
    "own-parallel-200": (200, OWN, '"parallel"'),
    "own-200-pairs": (100, OWN, random_sets(200, 2, 100)),
    "own-series": (1000, OWN, '"series"'),
    "own-parallel": (1000, OWN, '"parallel"'),
    "own-2500-pairs": (1000, OWN, random_sets(2500, 2, 1000)),
    "own-50-hundreds": (1000, OWN, random_sets(50, 100, 1000)),
    "own-5-thousands": (1000, OWN, random_sets(5, 999, 999)[:-1] + ', ["m999"]]'),
    "2-of-50": (50, OWN, "{ at_least = 2 }"),
    "3-of-50": (50, OWN, "{ at_least = 3 }"),
    "100-of-200": (200, OWN, "{ at_least = 100 }"),
    "500-of-1000": (1000, OWN, "{ at_least = 500 }"),
}


def model_text(count, mode, layout):
    modes = [f'modes.m{i} = "{mode.format(i=i, rest=i % 7)}"' for i in range(count)]
    names = [f"R{i}" for i in range(count)] if mode == OWN else ["R"]
    resistances = [f"{name} = {RESISTANCE}" for name in names]
    return "\n".join(
        ["[limit_state]", f"system = {layout}", *modes, "[variables]", LOADS, *resistances]
    )


def measure(name, options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "system.toml")
        path.write_text(model_text(*SYSTEMS[name]), encoding="utf-8")
        command = [sys.executable, "-m", "workbench", "run", path, "--json", *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            output = process.stdout.read()
            usage = os.wait4(process.pid, 0)[2]
    beta = json.loads(output)["results"][0]["beta"] if output else None
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    seconds = usage.ru_utime + usage.ru_stime
    print(f"{name}: beta {beta}, {seconds:.1f} s, {megabytes:.0f} MB", flush=True)


if __name__ == "__main__":
    flags = [word for word in sys.argv[1:] if word.startswith("-")]
    for system in [word for word in sys.argv[1:] if word not in flags] or SYSTEMS:
        measure(system, flags)
