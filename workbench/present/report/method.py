"""How beta was found and how exact it is, so that a checker could repeat it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from workbench.model.model import Model
from workbench.present.answers import Answers
from workbench.present.report.verdict import counted
from workbench.present.rich_text import RichText, joined, verbatim
from workbench.present.tables import over_period

_PF = RichText("pf", "<i>p</i><sub>f</sub>")
_SAME = 0.005


def method(results: Sequence[Answers]) -> dict[str, str]:
    """For analyses that differ in their code or their model."""

    def each_once(texts: list[str]) -> str:
        return joined(dict.fromkeys(texts), "; ")

    in_time = [r for r in results if r.model.loads_in_time() or r.model.ages or not r.solver]
    calls = sum(int(result.calls.sum()) for result in results)
    period = each_once([over_period(result.model) for result in results])
    timeless = " Nothing in the model changes in time, so its laws must hold for that period."
    return {
        "Reliability index": "β (beta) gives the probability of failure "
        + _PF
        + f" = Φ(−β) over {period}."
        + timeless * (not any(r.model.loads_in_time() or r.model.ages for r in results)),
        "Solver": each_once([_solver(result) for result in results]),
        "Loads in time": each_once(
            [entry_in_words(result.model, "rule", result.rule) for result in in_time]
        ),
        "Probability": _probability(results),
        "Options": each_once([options_in_words(result.settings) for result in results]),
        "Seed": each_once([str(result.settings.get("seed", 0)) for result in results]),
        "Accuracy": joined([_sampling(results), _check(results)], " "),
        "Evaluations": f"{calls:,} of the limit state",
    }


def _solver(result: Answers) -> str:
    if not result.solver:
        return ""
    only = ", for α and the design point" * ("pf_method" in result.details)
    by_modes = (
        ". The system's first-order probability follows from its modes and their correlations"
    )
    is_system = "modes" in result.details and not only and result.cov is None
    return entry_in_words(result.model, "solver", result.solver) + only + by_modes * is_system


def entry_in_words(model: Model, kind: str, name: str) -> str:
    entries = model.registry.entries(kind)
    summary = next((entry.summary for _, entry in entries if entry.name.casefold() == name), "")
    return verbatim(name) + f": {summary}".replace("`", "") * bool(summary)


def _probability(results: Sequence[Answers]) -> str:
    """What an automatic method chose."""
    ways: dict[str, None] = {}
    for details in (result.details for result in results):
        ways |= dict.fromkeys(filter(None, details.get("pf_method", ())))
        if "chosen" in details and "reason" in details:
            chosen = dict.fromkeys(zip(details["chosen"], details["reason"], strict=True))
            ways |= {f"the solver {solver} ({reason})": None for solver, reason in chosen if solver}
    return f"by {' or '.join(ways)}".replace("`", "") * bool(ways)


def options_in_words(settings: Mapping[str, Any]) -> str:
    """As `--option` takes them."""
    given = {key: value for key, value in settings.items() if key != "seed"}
    texts = (f"{k}={str(v).lower() if isinstance(v, bool) else v}" for k, v in given.items())
    return joined(map(verbatim, texts), ", ")


def _sampling(results: Sequence[Answers]) -> str:
    error = max(result.standard_errors.max() for result in results)
    if not error:
        return ""
    at_most = " at most" * (sum(len(result.beta) for result in results) > 1)
    covs = [np.fmax.reduce(result.cov, initial=0) for result in results if result.cov is not None]
    text = f"The standard error of β is {max(error, 1e-3):.3f}{at_most}"
    if not any(covs):
        return f"{text}."
    return f"{text}, and the coefficient of variation of " + _PF + f" {max(*covs, 1e-3):.1%}."


def _check(results: Sequence[Answers]) -> str:
    beta = np.concatenate([result.beta for result in results])
    true = np.concatenate([result.beta_generalised for result in results])
    answered, checked = int(np.isfinite(beta).sum()), np.isfinite(beta) & np.isfinite(true)
    if not answered:
        return ""
    if not checked.any():
        return "β was not checked against the true probability of failure."
    where = f" in {checked.sum():,} of {counted(answered, 'case')}" * bool(checked.sum() < answered)
    off = beta[checked] - true[checked]
    if not off.any():
        return f"β is that of the true probability of failure{where}, and no first-order index."
    up_to = "up to " * (len(off) > 1)
    sides = [
        f"{up_to}{size:.2f} {side}"
        for size, side in (
            (off.max(), "above it, on the unsafe side"),
            (-off.min(), "below it, on the safe side"),
        )
        if size >= _SAME
    ]
    found = f"lies {', and '.join(sides)}" if sides else "agrees with it to 0.01"
    return (
        f"β was checked{where} against the generalised index, which comes from the true "
        f"probability by another method. β {found}."
    )
