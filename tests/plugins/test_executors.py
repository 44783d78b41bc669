import contextlib
import math
import os
import signal

import distributed
import numpy as np
import pytest
from helpers import EXAMPLES, cli_json, example, lognormal, normal, standard

import workbench as wb

# Dask leaves sockets and coroutines behind for the garbage collector.
pytestmark = pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
SLOW = wb.Function(lambda R, S: math.log(R) - math.log(S), cheap=False)
PAIR = {"R": lognormal("m", 0.1), "S": lognormal(1, 0.2)}


def analyses(**executor):
    """Limit-state calls, sample chunks and sweep chunks."""
    slow, member = wb.Model(SLOW, PAIR, {"m": [1.5, 2.0]}), example("member")
    return [
        wb.solve(slow, **executor),
        wb.solve(slow, "monte-carlo", samples=500, seed=3, **executor),
        wb.solve(member.with_parameters(mR=[1.8, 2]), "monte-carlo", seed=3, **executor),
        wb.solve(member, "importance", cov=0.01, seed=3, **executor),
        wb.solve(member, "subset", cov=0.1, seed=3, **executor),
        wb.solve(member.with_parameters(mR=np.linspace(2, 3, 25_000)), **executor),
        wb.design(member.with_parameters(mR=[2, 3]), rule="exact", **executor),
    ]


@pytest.fixture(scope="module")
def expected():
    return analyses()


@pytest.mark.parametrize("name", ["serial", "processes", "dask"])
def test_the_same_seed_gives_the_same_result(name, expected):
    options = {"executor": name} | ({} if name == "serial" else {"workers": 2})
    with wb.running_executor(wb.Registry(), options) as executor:
        for found, wanted in zip(analyses(**executor), expected, strict=True):
            assert np.array_equal(found.beta, wanted.beta, equal_nan=True)
            assert np.array_equal(found.calls, wanted.calls)
            assert (found.warnings, found.plugins) == (wanted.warnings, wanted.plugins)


class Counting:
    workers, tasks = 2, 0

    def map(self, function, items):
        for item in items:
            self.tasks += 1
            yield function(item)

    def close(self):
        raise AssertionError("an executor that was passed in is its owner's to close")


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (wb.Model(SLOW, PAIR, {"m": 2}), {}),
        (standard("3 - U1"), {"solver": "monte-carlo"}),
        (standard("b - U1", parameters={"b": np.linspace(1, 2, 100_000)}), {}),
    ],
)
def test_each_kind_of_work_is_spread(model, options):
    executor = Counting()
    wb.solve(model, executor=executor, **options)
    assert executor.tasks > 2


def test_a_worker_killed_midway(tmp_path):
    home, marker = os.getpid(), tmp_path / "killed"

    def g(U):
        if U > 1.5 and os.getpid() != home:
            with contextlib.suppress(FileExistsError):
                marker.touch(exist_ok=False)
                os.kill(os.getpid(), signal.SIGKILL)
        return 1 - U

    model = wb.Model(wb.Function(g, vectorized=False, cheap=False), {"U": normal()})
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **settings) as cluster:
        result = wb.solve(
            model, "monte-carlo", samples=400, executor="dask", address=cluster.scheduler_address
        )
    assert marker.exists()
    assert result.pf == wb.solve(model, "monte-carlo", samples=400).pf


def test_a_local_worker_that_dies_is_an_error():
    home = os.getpid()
    g = wb.Function(lambda U: 1 - U if os.getpid() == home else os._exit(1), cheap=False)
    with pytest.raises(wb.InputError, match="worker process died"):
        wb.solve(wb.Model(g, {"U": normal()}), "monte-carlo", samples=10, workers=2)


def test_from_the_command_line():
    arguments = ("run", EXAMPLES / "member.toml", "--solver", "importance", "--seed", 5)
    assert cli_json(*arguments, "--workers", 2)["results"] == cli_json(*arguments)["results"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"executor": "threads"}, "Choices: serial"),
        ({"workers": 0}, "from 1"),
        ({"executor": "serial", "workers": 2}, "workers"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(wb.InputError, match=cause):
        wb.solve(example("member"), **options)
