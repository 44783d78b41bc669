"""Threads change no number, and run only code that is known to be safe for them."""

import json
import signal
import threading
import time
import types
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import plugin

import workbench as wb
from workbench.analysis import generalised, solve
from workbench.expressions.tape import Tape
from workbench.support.threads import Threads, stop_if_abandoned, thread_count

R = {"dist": "lognormal", "mean": "r", "cov": 0.15}
S = {"dist": "gumbel", "mean": 1, "cov": 0.3}
T = {"dist": "normal", "mean": 0.3, "cov": 0.2}


def member(cases, g="R - S - T", variables=(), **more):
    r = np.linspace(2, 3, cases) if cases > 1 else 2.0
    return wb.Model(g, {"R": R, "S": S, "T": T, **dict(variables)}, parameters={"r": r}, **more)


@pytest.fixture
def small_tasks(monkeypatch):
    monkeypatch.setattr(solve, "_VALUES_PER_TASK", 12)
    monkeypatch.setattr(solve, "_TASKS_FOR_THREADS", 2)


@pytest.fixture
def at_work(monkeypatch):
    """The threads other than this one that have evaluated a formula."""
    seen, leaves = set(), Tape._leaves

    def spy(tape, values):
        seen.update({threading.current_thread()} - {threading.main_thread()})
        return leaves(tape, values)

    monkeypatch.setattr(Tape, "_leaves", spy)
    return seen


def assert_alike(at_work, model, *method, **options):
    def output(threads):
        at_work.clear()
        result = wb.solve(model, *method, threads=threads, **options)
        assert bool(at_work) == (threads > 1)
        return json.dumps([result.rows(), result.plugins])

    assert output(1) == output(2) == output(5)
    assert not any(thread.is_alive() for thread in at_work)


IN_TIME = {"S": S | {"interval": 1}, "T": T | {"interval": 5}}
SWEEPS = {
    "plain": {},
    "functions": {"g": "sqrt(R**2) - max(S, 0.5) - interp(T, [0, 1], [0, 1]) * Phi(S)"},
    "system": {"g": {"system": "series", "modes": {"a": "R - S", "b": "R - 4 * T"}}},
    "copula": {"dependence": [{"copula": "clayton", "variables": ["S", "T"], "theta": 1}]},
    "conditional": {"variables": {"T": {"dist": "normal", "mean": "0.3 * S", "std": 0.1}}},
    "in time": {"variables": IN_TIME, "period": 50},
}


@pytest.mark.parametrize("kind", SWEEPS)
def test_a_sweep_is_the_same_on_any_count_of_threads(kind, at_work, small_tasks):
    assert_alike(at_work, member(9, **SWEEPS[kind]))


def test_so_is_a_sweep_of_the_real_size(at_work):
    model = member(81_000)
    one, two, five = (wb.solve(model, threads=threads) for threads in (1, 2, 5))
    for key in ("beta", "beta_generalised", "calls", "alpha", "design_point"):
        np.testing.assert_equal(getattr(two, key), getattr(one, key))
        np.testing.assert_equal(getattr(five, key), getattr(one, key))
    assert at_work


def test_so_is_the_check_against_the_true_probability(at_work, monkeypatch):
    monkeypatch.setattr(generalised, "_VALUES_AT_ONCE", 12)
    assert_alike(at_work, member(11))


@pytest.mark.parametrize(
    ("solver", "cases", "options"),
    [
        ("monte-carlo", 1, {"samples": 400_000}),
        ("monte-carlo", 1, {"cov": 0.006}),
        ("monte-carlo", 4, {"cov": 0.03}),
        ("importance", 2, {"samples": 200_000}),
    ],
)
def test_so_are_samples(solver, cases, options, at_work):
    assert_alike(at_work, member(cases), solver, **options)


def test_small_work_stays_on_one_thread(at_work):
    wb.solve(member(100), threads=2)
    wb.solve(member(1), "monte-carlo", samples=20_000, threads=2)
    assert not at_work


def test_a_python_function_stays_on_one_thread(small_tasks):
    seen = set()

    def g(R, S, T):
        seen.add(threading.current_thread())
        return R - S - T

    cheap = wb.Function(g, vectorized=True, cheap=True)
    wb.solve(member(9, cheap), threads=2)
    wb.solve(member(9, {"system": "series", "modes": {"a": cheap, "b": "R - S"}}), threads=2)
    wb.solve(member(1, cheap), "monte-carlo", samples=300_000, threads=2)
    assert seen == {threading.main_thread()}


PLUGIN = """
import numpy as np
import workbench as wb

class Step:
    def solve(self, problem, registry):
        g, gradient = problem.g_and_gradient(np.zeros((problem.dimension, 1)))
        return wb.Solution(g / wb.norm(gradient))

@wb.hookimpl
def workbench_solvers():
    yield wb.Entry("step", "", Step)
    yield wb.Entry("line", "", Step)

@wb.hookimpl
def workbench_functions():
    same = wb.MathFunction(("x",), lambda x: x, (lambda y, x: 1.0,))
    yield wb.Entry("same", "", same)
    yield wb.Entry("each", "", same, scalar=True)
"""


@pytest.mark.parametrize("safe", [False, True])
def test_a_plugin_runs_on_threads_only_if_it_says_so(safe, at_work, small_tasks):
    plugin = types.ModuleType("mine")
    exec(PLUGIN + "thread_safe = True" * safe, vars(plugin))

    def threaded(g, solver="form", line="sampling"):
        at_work.clear()
        registry = wb.Registry([plugin], prefer={"line": line})
        wb.solve(member(9, g, registry=registry), solver, threads=2)
        return bool(at_work)

    assert threaded("R - S")
    assert threaded("R - S", "step") == threaded("R - same(S)") == safe
    assert threaded("R - S", line="mine") == safe
    assert not threaded("R - each(S)")


def test_the_option_goes_before_the_environment(at_work, small_tasks, monkeypatch):
    monkeypatch.setenv("WORKBENCH_THREADS", "1")
    wb.solve(member(9))
    assert not at_work
    wb.solve(member(9), threads=2)
    assert at_work


def test_a_worker_starts_no_threads_of_its_own(monkeypatch):
    monkeypatch.setenv("WORKBENCH_THREADS", "3")
    assert thread_count() == 3
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(thread_count).result() == 1
    assert list(Threads(2).map(lambda _: thread_count(), "ab")) == [1, 1]
    monkeypatch.setattr("multiprocessing.parent_process", object)
    assert thread_count() == 1


@pytest.mark.parametrize("count", [0, -1, 1.5, "two", True, 10**6])
def test_a_bad_count_is_refused(count, small_tasks, monkeypatch):
    with pytest.raises(wb.InputError, match="threads: must be a whole number"):
        wb.solve(member(1), threads=count)
    monkeypatch.setenv("WORKBENCH_THREADS", str(count))
    with pytest.raises(wb.InputError, match="WORKBENCH_THREADS: must be a whole number"):
        wb.solve(member(9))


def test_tasks_keep_the_callers_handling_of_errors():
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        list(Threads(2).map(np.log, [1.0, 0.0]))


def test_ctrl_c_ends_the_tasks_that_are_running():
    before, finished = threading.active_count(), []

    def endless(item):
        for step in range(2000):
            if (item, step) == (1, 5):
                signal.raise_signal(signal.SIGINT)
            time.sleep(0.01)
            stop_if_abandoned()
        finished.append(item)

    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            list(Threads(2).map(endless, range(9)))
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert not finished
    assert threading.active_count() == before


def test_a_plugins_own_option_threads_reaches_it():
    asked = []

    def build(threads=1):
        asked.append(threads)
        return wb.Registry().solver("form")

    registry = wb.Registry([plugin("mine", solvers=[wb.Entry("mine", "", build)])])
    wb.solve(wb.Model("1 - T", {"T": T}, registry=registry), "mine", threads=3)
    assert set(asked) == {3}
