"""Any text gives an expression or a refusal, and none is executed."""

import ast
import builtins
import sys

import numpy as np
import pytest
from fuzz.tools import answer, mutated, runs
from hypothesis import example, given, strategies as st

import workbench as wb

AT = {"x": np.float64(0.7), "y": np.float64(-1.9), "R_1": np.float64(3.0)}
TOKENS = [
    *"xy()+-*/^,.<>=!1e_ 0−–×²⁻≤½٣\n\0'\"#[]{}:;@\\",
    *("min", "max(", "where", "**", "1e999", "0,5", "not ", "lambda", "__import__", "pi"),
]
leaves = st.sampled_from([*AT, "2.", "0.5", ".25", "3e-1", "1_0.0"])
formulas = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner),
        st.builds("{}{}".format, st.sampled_from("+-"), inner),
        st.builds("{}({})".format, st.sampled_from(["", "sqrt", "exp", "abs", "sin"]), inner),
        st.builds("{}({}, {}, {})".format, st.sampled_from(["min", "max"]), inner, inner, inner),
    ),
    max_leaves=12,
)
texts = st.one_of(st.text(), st.lists(st.sampled_from(TOKENS)).map("".join))


def by_python(text):
    """The value under Python's own grammar, from a tree whose numbers are NumPy's."""
    functions = {"sqrt": np.sqrt, "exp": np.exp, "abs": np.abs, "sin": np.sin, "f": np.float64}
    functions |= {"min": lambda *a: np.min(a), "max": lambda *a: np.max(a)}

    class Floats(ast.NodeTransformer):
        def visit_Constant(self, node):
            return ast.Call(ast.Name("f", ast.Load()), [node], [])

    with np.errstate(all="ignore"):
        return eval(ast.unparse(Floats().visit(ast.parse(text))), functions | AT)


def use(text):
    expression = wb.Expression(text)
    values = dict.fromkeys(expression.names, np.float64(1.5))
    assert expression.evaluate(values).shape == ()
    return expression.differentiate(values, expression.names), expression.terms()


@runs(300)
@given(formulas)
def test_a_formula_means_what_it_does_in_python(text):
    assert wb.Expression(text).evaluate(AT) == pytest.approx(by_python(text), nan_ok=True)


@runs(200)
@given(st.lists(st.tuples(st.sampled_from(["<", "<=", ">", ">=", "==", "!="]), leaves), min_size=1))
def test_a_chain_of_comparisons_means_what_it_does_in_python(links):
    text = "x + 1. " + " ".join(f"{sign} -{leaf} * y" for sign, leaf in links)
    assert wb.Expression(text).evaluate(AT) == by_python(text)


@runs(400)
@given(texts | mutated(formulas, st.sampled_from(TOKENS)))
@example("-" * 5000 + "x")
@example("x^" * 2000 + "x")
@example("(" * 100_000)
@example("9" * 100_000)
@example("1" * 50_000 + ",")
@example("x" * 99_000 + "(1)")
def test_any_text_gives_a_number_or_a_refusal(text):
    answer(use, text)


ATTEMPTS = [
    "__import__('os').getcwd()",
    "exec(x)",
    "print(1)",
    "x.__class__",
    "(lambda: print(1))()",
    "[print(1) for x in (1,)]",
    "f'{print(1)}'",
    "(x := 1)",
    "sqrt(x)(y)",
]


@pytest.mark.parametrize("text", ATTEMPTS)
def test_python_is_refused(text):
    with pytest.raises(wb.InputError):
        wb.Expression(text)


@runs(300)
@given(mutated(st.sampled_from(ATTEMPTS) | formulas, st.sampled_from(TOKENS)))
def test_nothing_is_compiled_or_executed(text):
    """Text can run only through these built-in functions, and the profiler sees each call."""
    ways = {builtins.eval, builtins.exec, builtins.compile, builtins.__import__, builtins.open}
    called = []
    answer(use, text)  # so that whatever is imported on first use is there
    sys.setprofile(lambda frame, event, what: event == "c_call" and called.append(what))
    try:
        answer(use, text)
    finally:
        sys.setprofile(None)
    assert called
    assert not ways.intersection(called)
