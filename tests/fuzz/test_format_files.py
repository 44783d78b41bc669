"""Any code format file gives a comparison or a refusal."""

import tomllib

import pytest
import tomli_w
from fuzz.tools import answer, byte_scraps, mutated, runs, spoilt
from helpers import EXAMPLES, edited
from hypothesis import example, given, strategies as st

import workbench as wb
from workbench_plugins.national_codes import FORMATS

PATHS = [EXAMPLES / "my-format.toml"]
PATHS += [FORMATS / f"{name}.toml" for name in ("grusibau", "tgl", "en1990-finland", "nkb55")]
FILES = [path.read_bytes() for path in PATHS]
OWN = FILES[0].decode()
WITH_OPTIONS = (
    OWN + '[options]\nzone = { choices = ["a", "b"], default = "a" }\nk = { default = 2 }'
)
WITH_EQUATIONS = """
format = 2
extends = "tgl"
member_factor = "phi"
resistance = "gamma_m / k_mod"
parents = { hail = "snow" }
symbols = { D = "permanent", S = "snow", W = "wind" }
durations = { long = ["permanent"], short = ["imposed", "snow", "wind"] }
[numbers]
phi = 0.9
k_mod = [0.6, { value = 0.9, duration = "short" }]
return_period = { value = 700, role = "wind", children = false }
[[combinations]]
name = "a"
equation = "1.2 D + gamma_q (S or 0.5 W)"
[[combinations]]
name = "b"
permanent = 1
favourable = 1
accompanying = [1, 0.9, 0.7]
"""
TEXTS = (*map(bytes.decode, FILES), WITH_OPTIONS, WITH_EQUATIONS)
TABLES = [tomllib.loads(text) for text in TEXTS]
WORDS = [
    *("extends", "classes", "default_class", "default_situation", "options", "sources", "spare"),
    *("resistance", "value", "role", "leading", "standing", "source", "situation", "safety_class"),
    *("choices", "default", "about", "lead_together", "accidental", "permanent", "variable"),
    *("gamma_q", "gamma_m", "alpha_r", "fractile", "target", "target_period", "mean_up_to_cov"),
    *("snow", "steel", "none", "tgl", "format.toml"),
    *("parents", "symbols", "durations", "duration", "combination", "equation", "member_factor"),
    *("return_period", "children", "D + (S or W)"),
]
MODEL = edited("four-codes", sweep={"a": [0.5], "b": [0.5]})


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("formats") / "format.toml"


def compare(path, data):
    path.write_bytes(data)
    comparison = answer(wb.compare, MODEL, [path])
    if comparison is None:
        return None
    rows = comparison.rows()
    assert rows
    return rows


@pytest.mark.parametrize("table", TABLES)
def test_the_originals_have_results(path, table):
    assert compare(path, tomli_w.dumps(table).encode())


def test_numbers_that_branch_at_every_level(path):
    levels = [f'{x}{i} = "(a{i + 1} + b{i + 1}) / 2"' for i in range(19) for x in "ab"]
    numbers = "\n".join(['gamma_g = "(a0 + b0) / 2"', *levels, "a19 = 1.2", "b19 = 1.2"])
    assert compare(path, OWN.replace("gamma_g = 1.2", numbers).encode()) == compare(path, FILES[0])


@runs(80)
@given(mutated(st.sampled_from([*FILES, WITH_EQUATIONS.encode()]), byte_scraps))
def test_damaged_bytes(path, data):
    compare(path, data)


@runs(120)
@given(spoilt(TABLES, WORDS))
@example(TABLES[0] | {"extends": "\0.toml"})
@example(TABLES[0] | {"extends": "format.toml"})
@example(TABLES[0] | {"numbers": TABLES[0]["numbers"] | {"gamma_g": []}})
def test_any_value_in_any_key(path, table):
    compare(path, tomli_w.dumps(table).encode())
