"""A format's combinations as its standard writes them, with the numbers filled in."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

import workbench as wb

from .design_values import coefficient
from .equation import Sum, Term
from .format import NONE, CombinationRule, Format, Place
from .numbers import Numbers


def written(rule: CombinationRule, numbers: Numbers) -> str:
    """Such as "(1.35 or 1) G + 1.5 Q1 + 1.5 psi_0 Qi". A number that varies keeps its name."""
    if rule.equation:
        return _Writer(rule, numbers).sum(rule.equation.terms)
    return _Writer(rule, numbers).by_kind()


def permanent_symbols(code: Format) -> dict[str, list[str]]:
    """The roles behind each permanent term of a combination by kind: G, or the format's G1, G2."""
    roles = code.roles
    symbols = {role: symbol for symbol, role in code.symbols.items()}
    terms: dict[str, list[str]] = {}
    for role in roles.named:
        if roles.kinds[role] == "permanent":
            terms.setdefault(symbols.get(roles.nearest(role, symbols), "G"), []).append(role)
    return terms


class _Writer:
    def __init__(self, rule: CombinationRule, numbers: Numbers) -> None:
        self._rule, self._numbers, self._roles = rule, numbers, numbers.settings.code.roles

    def by_kind(self) -> str:
        rule, variable = self._rule, self._named("variable")
        terms = [
            self._permanent(rule.permanent, roles) + symbol
            for symbol, roles in permanent_symbols(self._numbers.settings.code).items()
        ]
        if rule.accidental:
            terms.append(f"{self._factor(rule.accidental, self._named('accidental'))}A")
        if rule.leading:
            terms.append(f"{self._factor(rule.leading, variable)}Q1")
        for rank, factor in enumerate(rule.accompanying, 2 if rule.leading else 1):
            is_last = rank == len(rule.accompanying) + bool(rule.leading)
            terms.append(f"{self._factor(factor, variable)}Q{'i' if is_last else rank}")
        groups = " and one of ".join(" or ".join(group) for group in rule.lead_together)
        return " + ".join(terms) + (f", where Q1 is one of {groups}" if groups else "")

    def sum(self, terms: Sum, outer: wb.Expression | None = None) -> str:
        """`outer` is a factor on the whole sum that has to be multiplied into its terms."""
        return " + ".join(self._term(term, outer) for term in terms)

    def _term(self, term: Term, outer: wb.Expression | None) -> str:
        factor = term.factor or outer
        if term.factor and outer:
            factor = wb.Expression(f"({outer.text}) * ({term.factor.text})")
        roles = _roles_in((term,))
        is_permanent = any(self._roles.kinds[role] == "permanent" for role in roles)
        if term.role:
            show = self._permanent if is_permanent else self._factor
            return f"{show(factor, roles)}{term.symbol}"
        shared = factor is None or self._value(factor, roles) is not None
        if shared and not (is_permanent and self._rule.favourable):
            choices = " or ".join(self.sum(choice) for choice in term.bracket)
            return f"{self._factor(factor, roles)}({choices})"
        choices = " or ".join(self.sum(choice, factor) for choice in term.bracket)
        return f"({choices})" if len(term.bracket) > 1 else choices

    def _named(self, kind: str) -> list[str]:
        return [role for role in self._roles.named if self._roles.kinds[role] == kind]

    def _permanent(self, factor: wb.Expression | None, roles: Collection[str]) -> str:
        both = [self._factor(f, roles) for f in (factor, self._rule.favourable or factor)]
        if both[0] == both[1]:
            return both[0]
        return f"({' or '.join(text.strip() or '1' for text in both)}) "

    def _factor(self, factor: wb.Expression | None, roles: Collection[str]) -> str:
        """Of a product, the parts that have one value are multiplied out."""
        if factor is None:
            return ""
        if (whole := self._value(factor, roles)) is not None:
            return coefficient(whole)
        if any(sign in factor.text for sign in ("(", "+", "-", "/", "**", "<", ">", "=")):
            return f"({factor.text}) "
        parts = [wb.Expression(text.strip()) for text in factor.text.split("*")]
        values = [self._value(part, roles) for part in parts]
        names = [f"{p.text} " for p, value in zip(parts, values, strict=True) if value is None]
        return coefficient(float(np.prod([v for v in values if v is not None]))) + "".join(names)

    def _value(self, factor: wb.Expression, roles: Collection[str]) -> float | None:
        """None unless it is the same for all these roles, whichever action leads."""
        code, rule, found = self._numbers.settings.code, self._rule, set[float]()
        leaders = [NONE]
        if "leading" in code.selectors and rule.equation:
            variable = self._roles.of_kind("variable")
            leaders = [next((r for r in c if r in variable), NONE) for c in rule.equation.choices]
        elif "leading" in code.selectors and rule.leading:
            leaders = self._named("variable")
        try:
            for place in (
                Place(r, leader, rule.key) for r in roles or [NONE] for leader in leaders
            ):
                values = {name: self._numbers.value(name, place) for name in factor.names}
                found.update(np.ravel(factor.evaluate(values)).round(12).tolist())
        except wb.InputError:
            return None
        return found.pop() if len(found) == 1 else None


def _roles_in(terms: Sum) -> list[str]:
    inner = [role for term in terms for choice in term.bracket for role in _roles_in(choice)]
    return [term.role for term in terms if term.role] + inner
