"""beta against its target, and the conclusion of one analysis."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from workbench.numerics.arrays import Array
from workbench.present.answers import Answers
from workbench.present.rich_text import joined
from workbench.present.tables import over_time
from workbench.present.targets import as_target, falls_short, is_target, targets
from workbench.present.typeset import figure, typeset

_NOTABLE = 0.1  # the difference from the generalised index that a conclusion names in any event
_STANDARD_ERRORS = 2


def truest(result: Answers) -> Array:
    """The generalised index where it is known, and elsewhere beta."""
    return np.where(np.isnan(result.beta_generalised), result.beta, result.beta_generalised)


def decimals(beta: float, target: float, least: int) -> int:
    """As many as it takes to tell beta from a target that it misses."""
    missed = falls_short(beta, target)
    return next((d for d in range(least, 7) if not missed or round(beta, d) < round(target, d)), 7)


def beside(beta: float, target: float) -> str:
    return figure(beta, f"z.{decimals(beta, target, 2)}f")


def with_error(error: float) -> str:
    """What follows a sampled beta, if its standard error reaches into two decimals."""
    return f" ± {error:.2f}" * bool(error >= 0.005)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (int(count) != 1)}"


def conclusion(result: Answers) -> str:
    answered = ~np.isnan(result.beta)
    bound = result.details.get("pf_upper_bound", np.nan * result.beta)
    if not answered.any() and np.isfinite(bound).all():
        below = (
            f"No sample failed, so the probability of failure{over_time(result.model)} is below "
        )
        return below + figure(bound.max(), ".2g") + " with 95% confidence. That gives no β."
    if not answered.any():
        which = "The analysis" if len(answered) == 1 else "In every case, the analysis"
        return f"{which} found no answer, so nothing is concluded about safety."
    finding = _of_case(result) if len(answered) == 1 else _of_cases(result, answered)
    return joined([*finding, *_reservations(result, answered)], " ")


def _of_case(result: Answers) -> Iterator[str]:
    (beta,), (target,), (tolerated,) = result.beta, *targets(result)
    over, design = over_time(result.model), _design(result)
    if result.aim is not None:
        yield f"The target reliability index, β = {result.aim:g}{over}, requires " + design + "."
        return
    lead = "The reliability index is "
    if result.code:
        lead = f"{result.code} requires " + design + ", which gives the reliability index "
    index = beside(beta, target) + with_error(result.standard_errors[0])
    pf = figure(ndtr(-beta), "#.2g" if beta < 2.3 else ".1e")
    found = lead + "β = " + index + f"{over}, a probability of failure of " + pf
    yield found + ", since nothing but failure was found" * bool(beta == -np.inf) + "."
    if falls_short(beta, target):
        within = ", but is within its tolerance" * bool(beta >= tolerated)
        yield f"This falls short of {_target(result)}{within}."
    elif not np.isnan(target):
        yield f"This reaches {_target(result)}."


def _of_cases(result: Answers, answered: Array) -> Iterator[str]:
    beta, (target, tolerated), count = result.beta, targets(result), int(answered.sum())
    over, cases = over_time(result.model), counted(count, "design" if result.code else "case")
    cases += f" to {result.code}" * bool(result.code) + " with an answer" * (not answered.all())
    if result.aim is not None:
        aim = f"the target reliability index, β = {result.aim:g}{over},"
        yield f"In the {cases}, {aim} requires " + _design(result) + "."
        return
    worst, short = int(np.nanargmin(beta)), int(falls_short(beta, target).sum())
    least = beside(beta[worst], target[worst])
    its_case = result.model.cases.describe(worst) or f"case {worst + 1}"
    if np.isnan(target[answered]).any():
        greatest = figure(np.nanmax(beta), "z.2f")
        spread = "ranges from " + least + f" ({its_case}) to " + greatest
        spread = "is " + least if least == greatest else spread
        yield f"In the {cases}, the reliability index β{over} " + spread + "."
        yield f"Of those that have a target, {_falling(short)} of it." * bool(short)
        return
    if short:
        beyond = int(falls_short(beta, tolerated).sum()) or "none"
        how_far = f", {beyond} by more than its tolerance" * bool(np.any(tolerated < target))
        verdict = f"{short:,} of the {cases} fall{'s' * (short == 1)} short of"
    else:
        how_far, verdict = "", f"All {cases} reach" if count > 1 else f"The {cases} reaches"
    yield f"{verdict} {_target(result)}{over}{how_far}."
    yield "The lowest reliability index is β = " + least + f" ({its_case})."


def _reservations(result: Answers, answered: Array) -> Iterator[str]:
    if lacking := int((~answered).sum()):
        yield f"{counted(lacking, 'other case')} {'has' if lacking == 1 else 'have'} no answer."
    yield _by_true_probability(result)
    judged = result.aim is None and np.any(result.beta >= targets(result).beta)
    if judged and np.isnan(result.beta_generalised).all():
        yield "β was not checked against the true probability."
    errors = result.standard_errors
    close = np.abs(result.beta - targets(result).beta) < _STANDARD_ERRORS * errors
    if close.any() and result.aim is None:
        where = f"In {counted(int(close.sum()), 'case')}, β" if len(close) > 1 else "However, β"
        yield f"{where} is too close to the target for its sampling error to decide."
    factors = [text for text in result.unconfirmed if not is_target(text)]
    doubted = [f"{len(factors)} of the code's numbers"] * bool(factors)
    doubted += ["the code's target"] * (len(factors) < len(result.unconfirmed))
    if doubted:
        yield f"No source confirms {' or '.join(doubted)}."


def _by_true_probability(result: Answers) -> str:
    beta, true, target = result.beta, truest(result), targets(result).beta
    with np.errstate(invalid="ignore"):
        off = np.nan_to_num(true - beta, posinf=0, neginf=0)
    short, truly_short = falls_short(beta, target), falls_short(true, target)
    reverses = result.aim is None and bool(np.any(short != truly_short))
    notable = np.abs(off).max() > (_NOTABLE if result.aim is None else 0.005)
    if not (reverses or notable):
        return ""
    if len(beta) == 1:
        index = beside(true[0], target[0])
        if reverses:
            verdict = "falls short" if truly_short[0] else "reaches the target"
            return (
                "The true probability reverses that: its generalised index, "
                + index
                + f", {verdict}."
            )
        return "The generalised index, that of the true probability, is " + index + "."
    partly = ", where it was found" * bool(
        np.any(np.isnan(result.beta_generalised) & ~np.isnan(beta))
    )
    lead = f"By the generalised index, that of the true probability{partly}, "
    if reverses:
        same = " too, but not the same" * bool(short.sum() == truly_short.sum())
        return f"{lead}{_falling(int(truly_short.sum()))}{same}."
    most = off[np.argmax(np.abs(off))]
    return f"{lead}β is up to {abs(most):.2f} {'higher' if most > 0 else 'lower'}."


def _falling(count: int) -> str:
    return f"{count or 'none':{',' * bool(count)}} fall{'s' * (count < 2)} short"


def _target(result: Answers) -> str:
    beta = targets(result).beta
    if np.nanmin(beta) != np.nanmax(beta):
        return "the target for the case"
    if result.target and result.target.source:
        return f"the target of {as_target(beta[0])} (taken over from {result.target.source})"
    whose = "the code's" if result.code else "the"
    return f"{whose} target of {as_target(np.nanmin(beta))}"


def _design(result: Answers) -> str:
    """Such as "cover c = 0.06 m", or its range."""
    if not (name := result.solved):
        return ""
    model, values = result.model, result.parameters[name][~np.isnan(result.beta)]
    ends = dict.fromkeys(figure(end, ".5g") for end in (values.min(), values.max()))
    words = [model.descriptions.get(name, ""), typeset(name, model), "=", joined(ends, " to ")]
    return joined([*words, model.units.get(name, "")], " ")
