"""From an expression's text to a list of whitelisted steps. Nothing is ever executed."""

from __future__ import annotations

import ast
import math
import re
import warnings
from typing import NamedTuple

from workbench.errors import InputError, unknown
from workbench.model.operations import ARITHMETIC, COMPARISONS, FUNCTIONS

MAX_LENGTH = 100_000
NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")
_PASTED = str.maketrans(
    {"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "≤": "<=", "≥": ">=", "^": "**"}
    | {"²": "**2", "³": "**3"}
)


class Step(NamedTuple):
    """An operation on the results of earlier steps, or else a name or a number."""

    operation: str = ""
    arguments: tuple[int, ...] = ()
    leaf: str | float = 0.0


def parse(text: str) -> tuple[Step, ...]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"the expression is longer than the limit of {MAX_LENGTH} characters.")
    source = " ".join(text.translate(_PASTED).split())
    shown = repr(text if len(text) < 80 else text[:77] + "...")
    if stray := re.search(r"[^\w .,+\-*/()<>=!]", source):
        raise InputError(f"{stray[0]!r} is not allowed in the expression {shown}.")
    # Placeholders let `lambda` be a name, and stop Python from folding similar letters together.
    placeholders = {name: f"_{i}" for i, name in enumerate(dict.fromkeys(NAME.findall(source)))}
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(NAME.sub(lambda name: placeholders[name[0]], source), mode="eval")
    except (RecursionError, MemoryError):
        raise InputError("the expression is nested too deeply; group it in brackets.") from None
    except (SyntaxError, ValueError):
        raise InputError(f"cannot read the expression {shown}. {_likely_fix(source)}") from None
    names = {placeholder: name for name, placeholder in placeholders.items()}
    return _Flattener(names, f"cannot read the expression {shown}.", source).flatten(tree.body)


def _likely_fix(source: str) -> str:
    if source.count("(") != source.count(")"):
        return "Its brackets do not match."
    if re.search(r"\d,\d", source):
        return "That looks like a decimal comma; write 0.5, not 0,5."
    if re.search(r"(?<![<>=!])=(?!=)", source):
        return "Write only the right-hand side, as in R - S."
    return f"Use numbers, names, + - * / **, comparisons and {', '.join(FUNCTIONS)}; 2*R, not 2R."


class _Flattener:
    def __init__(self, names: dict[str, str], complaint: str, source: str) -> None:
        self.names = names
        self.refusal = InputError(f"{complaint} {_likely_fix(source)}")
        self.steps: list[Step] = []

    def flatten(self, root: ast.expr) -> tuple[Step, ...]:
        # No recursion: a sum of a thousand terms is a thousand levels deep.
        order, pending = [], [root]
        while pending:
            order.append(pending.pop())
            pending.extend(self._operands(order[-1]))
        place: dict[ast.expr, int] = {}
        for node in reversed(order):
            place[node] = self._emit(node, [place[operand] for operand in self._operands(node)])
        return tuple(self.steps)

    def _operands(self, node: ast.expr) -> list[ast.expr]:
        match node:
            case ast.BinOp(left, op, right) if type(op) in ARITHMETIC:
                return [left, right]
            case ast.UnaryOp(ast.USub() | ast.UAdd(), operand):
                return [operand]
            case ast.Compare(left, ops, others) if all(type(op) in COMPARISONS for op in ops):
                return [left, *others]
            case ast.Call(ast.Name(name), arguments, []) if name in self.names:
                return arguments
            case ast.Name(name) if name in self.names:
                return []
            case ast.Constant(int() | float()):
                return []
        raise self.refusal

    def _emit(self, node: ast.expr, operands: list[int]) -> int:
        match node:
            case ast.BinOp(op=op):
                return self._add(ARITHMETIC[type(op)], *operands)
            case ast.UnaryOp(op=op):
                return self._add("negative", *operands) if isinstance(op, ast.USub) else operands[0]
            case ast.Compare(ops=ops):
                pairs = zip(ops, operands, operands[1:], strict=False)
                return self._fold("min", [self._add(COMPARISONS[type(o)], *p) for o, *p in pairs])
            case ast.Call(ast.Name(name)):
                return self._call(self.names[name], operands)
            case ast.Name(name):
                self.steps.append(
                    Step(leaf=math.pi if self.names[name] == "pi" else self.names[name])
                )
            case ast.Constant(int(number) | float(number)):
                if abs(number) > 1e308:
                    raise InputError("a number in the expression is too large.")
                self.steps.append(Step(leaf=float(number)))
        return len(self.steps) - 1

    def _call(self, function: str, operands: list[int]) -> int:
        if function not in FUNCTIONS:
            raise unknown("function", function, FUNCTIONS)
        if function in ("min", "max") and operands:
            return self._fold(function, operands)
        wanted = len(FUNCTIONS[function].pullbacks)
        if len(operands) != wanted:
            raise InputError(
                f"{function}() takes {wanted} argument(s), not {len(operands)}. "
                "If that is a decimal comma, write 0.5, not 0,5."
            )
        return self._add(function, *operands)

    def _fold(self, operation: str, operands: list[int]) -> int:
        result = operands[0]
        for operand in operands[1:]:
            result = self._add(operation, result, operand)
        return result

    def _add(self, operation: str, *arguments: int) -> int:
        self.steps.append(Step(operation, arguments))
        return len(self.steps) - 1
