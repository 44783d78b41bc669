"""The limits that the manual states: input at one loads, and input past it is refused."""

import itertools
import json
import tracemalloc

import numpy as np
import pytest
from helpers import normal
from scipy.special import ndtr, ndtri

import workbench as wb


def model(count=1, g="9 - x0", **keys):
    return wb.Model(g, {f"x{i}": normal() for i in range(count)}, **keys)


def system(modes, layout="series"):
    return model(g={"system": layout, "modes": {f"m{i}": "9 - x0" for i in range(modes)}})


BY_SIZE = {
    "length": (100_000, lambda n: wb.Expression("x+" * 49_999 + "x" * (n - 99_998))),
    "depth": (100, lambda n: wb.Expression("abs(1 + " * n + "x" + ")" * n)),
    "variables": (2000, model),
    "parameters": (2000, lambda n: model(parameters={f"p{i}": 1 for i in range(n)})),
    "cases": (10**7, lambda n: model(sweep={"a": {"from": 0, "to": 1, "count": n}})),
    "rows": (100_000, lambda n: model(cases=[{"label": "a"}] * n)),
    "axes": (30, lambda n: model(sweep={f"a{i}": [1] for i in range(n)})),
    "modes": (1000, system),
    "cut sets": (5000, lambda n: system(1, [["m0"]] * n)),
    "correlated": (200, lambda n: model(n, correlation={f"x0.x{i}": 0.01 for i in range(1, n)})),
    "observed": (1000, lambda n: model(existing={"observed": ["x0 < 3"] * n})),
    "codes": (100, lambda n: model(design={"codes": [f"{i}.toml" for i in range(n)]})),
}


@pytest.mark.parametrize(("limit", "build"), BY_SIZE.values(), ids=BY_SIZE)
def test_at_the_limit_and_past_it(limit, build):
    build(limit)
    with pytest.raises(wb.InputError, match=f" {limit:,}\\."):
        build(limit + 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#" * 10_000_001, "limit of 10 MB"),
        ("a = " + "[" * 33 + "]" * 33, "limit of 32"),
        ("a = " + "{ a = " * 5000, "limit of 32"),
        ("[a" + ".a" * 33 + "]", "limit of 32"),
    ],
    ids=["size", "lists", "tables", "keys"],
)
def test_files_past_a_limit(tmp_path, text, cause):
    (tmp_path / "m.toml").write_text(text, encoding="utf-8")
    with pytest.raises(wb.InputError, match=cause):
        wb.load(tmp_path / "m.toml")


def test_cases_are_counted_before_they_are_made(monkeypatch):
    with pytest.raises(wb.InputError, match="10,000,000"):
        model(parameters={"a": np.zeros((10**6, 1)), "b": np.zeros(10**6)})
    monkeypatch.delattr(np, "linspace")
    with pytest.raises(wb.InputError, match=r"1e\+210 cases"):
        model(sweep={f"a{i}": {"from": 0, "to": 1, "count": 10**7} for i in range(30)})


def test_a_full_matrix_among_many_variables():
    pairs = {(f"x{i}", f"x{j}"): "rho" for i, j in itertools.combinations(range(0, 60, 2), 2)}
    g = "90 - " + " - ".join(f"x{i}" for i in range(60))
    rho = np.array([0.1, 0.5])
    result = wb.solve(model(60, g, parameters={"rho": rho}, correlation=pairs))
    assert result.beta == pytest.approx(90 / np.sqrt(60 + 30 * 29 * rho))


def test_a_system_at_the_limit_is_solved_and_printed():
    modes = {f"m{i}": f"{3 + i / 1000} - x{i % 2}" for i in range(1000)}
    result = wb.solve(model(2, {"system": "series", "modes": modes}), "form", search="local")
    assert result.beta == pytest.approx(ndtri(ndtr(3) * ndtr(3.001)), abs=0.005)
    assert len(result.details["modes"]) == 1000
    assert len(str(result)) < 5000
    assert len(json.dumps(result.rows())) < 200_000


def test_a_large_system_does_not_hold_all_its_margins():
    pairs = [[f"m{i}", f"m{(7 * i + 1) % 1000}"] for i in range(1000)]
    g, values = system(1000, pairs).limit_state, {"x0": np.linspace(0, 1, 20_000)}
    tracemalloc.start()
    margin, gradient = g.differentiate(values, ["x0"])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 80e6  # half of what the margins would take
    assert margin + gradient["x0"] == pytest.approx(8 - values["x0"])
