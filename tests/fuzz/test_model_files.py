"""Any model file gives a result or a refusal."""

import shutil
import tomllib

import pytest
import tomli_w
from fuzz.tools import answer, byte_scraps, mutated, runs, spoilt
from helpers import EXAMPLES
from hypothesis import example, given, strategies as st

import workbench as wb

NAMES = ("member", "column", "frame-system", "proof-load", "three-loads")
FILES = [(EXAMPLES / f"{name}.toml").read_bytes() for name in NAMES]
CODES = """
limit_state = "z * R - G - a * S"
period = 50
cases = [{ label = "light", a = 1 }, { v = 0.2 }]
parameters = { z = 4, a = 0.5, v = 0.1, w = "2 * a" }
sweep = { b = [0.9, 1], c = { from = 0.2, to = 0.3, count = 2 } }
[variables]
R = { dist = "lognormal", mean = 1, cov = "v", role = "steel", factor = 1.1 }
G = { dist = "normal", mean = "b", std = 0.1, role = "permanent", characteristic = 1 }
S = { dist = "gumbel", fractile = [0.98, 1], cov = "c", interval = 1, role = "snow" }
[design]
parameter = "z"
weight = "w"
check = "z * R - G - S"
codes = ["tgl", { name = "en1990", label = "EN", gamma_q.snow = 1.6, parameters = { a = 2 } }]
"""
FAMILIES = """
limit_state = "40 - A - B - C - D - E - F - H - I"
correlation = { A.B = 0.3, B.C = -0.2 }
plugins = { disable = ["surrogate"], prefer = { form = "form" } }
[variables]
A = { dist = "weibull", mean = 2, cov = 0.3, loc = 0.5 }
B = { dist = "gamma", shape = 3, scale = 1, upper = 12 }
C = { dist = "beta", mean = 1, std = 0.2, lower = 0, upper = 3 }
D = { dist = "gev", mean = 2, std = 0.5, shape = 0.1 }
E = { dist = "frechet", fractile = [0.9, 3], std = 0.5 }
F = { dist = "scipy.rayleigh", loc = 0, scale = 1 }
H = { dist = "student", loc = 1, scale = 0.2, nu = 8 }
I = { dist = "uniform", lower = 0, upper = 1, interval = 0.5, occurrence = 0.9, maximum_over = 5 }
"""
MEASURED = """
limit_state = "A + B + C - D - W - Q - P - J"
[variables]
A = { dist = "lognormal", data = "cores.csv", column = "strength", prior = "C25" }
B = { dist = "normal", tests = [31.5, 44, 38.2], cov = 0.15 }
C = { dist = "normal", tests = [3, 4], prior = { m = 3, n = 2, s = 0.5, nu = 5 } }
D = { dist = "gumbel", data = "cores.csv", method = "moments", missing = [-1], decimal = "point" }
W = { load = "wind", height = 10, terrain = "town", gusts = true }
Q = { load = "office-influence", a = 4, b = 5, influence = [[0, 1], [1, 2]] }
P = { load = "car-park", area = 30, concentration = false }
J = { load = "jcss-sustained", use = "office", area = 40, kappa = 2 }
"""
IN_TIME = """
limit_state = "20 - A - B"
period = 2
exposure = { on = { rate = 2, min = 0.1, max = 0.5 }, off = { rate = 2 } }
[variables]
A = { dist = "exponential", mean = 1, rate = 2, duration = 0.01 }
B = { dist = "constant", value = 2 }
"""
TABLES = [tomllib.loads(t) for t in (*map(bytes.decode, FILES), CODES, FAMILIES, MEASURED, IN_TIME)]
WORDS = [
    *("dist", "mean", "std", "cov", "fractile", "lower", "upper", "loc", "scale", "shape"),
    *("interval", "occurrence", "maximum_over", "rate", "duration", "role", "characteristic"),
    *("factor", "load", "data", "tests", "prior", "column", "maxima", "date", "sheet", "encoding"),
    *("separator", "title", "period", "cases", "sweep", "label", "name", "beta", "codes", "check"),
    *("resistance", "plugin", "system", "modes", "path", "safety_class", "situation", "gamma_q"),
    *("normal", "lognormal", "weibull", "constant", "scipy.gamma", "snow", "tgl", "file", "R", "a"),
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    shutil.copy(EXAMPLES / "cores.csv", folder)
    return folder / "model.toml"


def analyse(path, data):
    path.write_bytes(data)
    if not (model := answer(wb.load, path)):
        return
    analyses = [wb.solve]
    if model.design.parameter:
        analyses.append(wb.compare if model.design.codes else wb.design)
    for analysis in analyses:
        if result := answer(analysis, model):
            assert result.rows()


def changed(text, old, new):
    assert old in text
    return tomllib.loads(text.replace(old, new))


@pytest.mark.parametrize("table", TABLES)
def test_the_originals_have_results(path, table):
    path.write_text(tomli_w.dumps(table), encoding="utf-8")
    assert wb.solve(wb.load(path)).rows()


@runs(150)
@given(mutated(st.sampled_from(FILES), byte_scraps) | st.binary())
@example(b"a" + b".a" * 200_000 + b" = 1")
@example(b"a = " + b"[" * 200_000)
@example(b'a = "' + b'\\"' * 200_000)
@example(FILES[0].replace(b"2.32", b"0x" + b"f" * 5000))
@example(FILES[0].replace(b"2.32", b"9" * 5000))
@example(b'"at line 99" = 1\n"at line 99".a = 1')
def test_damaged_bytes(path, data):
    analyse(path, data)


@runs(150)
@given(spoilt(TABLES, WORDS))
@example(changed(IN_TIME, "rate = 2, duration = 0.01", "interval = 5e-324"))
@example(changed(FAMILIES, "maximum_over = 5", "maximum_over = 1.7e308"))
@example(changed(FAMILIES, "mean = 2, cov", "mean = 1e300, cov"))
@example(changed(MEASURED, "area = 40", "area = 5e-324"))
@example(changed(MEASURED, "cov = 0.15", "cov = 5e-324"))
@example(changed(MEASURED, "[3, 4]", "[3, 1e300]"))
@example(changed(MEASURED, "m = 3, n = 2", "m = [[], 1], n = [1, 2]"))
@example(changed(MEASURED, '"cores.csv", column', '"\\u0000", column'))
@example(changed(CODES, "[0.9, 1]", "[[], 1]"))
@example(changed(CODES, "from = 0.2, to = 0.3", "from = -1.7e308, to = 1.7e308"))
def test_any_value_in_any_key(path, table):
    analyse(path, tomli_w.dumps(table).encode())
