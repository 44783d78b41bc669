"""What a report says of a calibration."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import workbench as wb
from workbench import Array

_MOST_ROWS, _MOST_NAMED = 2000, 4
_NOTABLE = 0.1  # a difference from the generalised index that the conclusion names
STATISTICS = {
    "beta_mean": ("beta, weighted mean", ".3f"),
    "beta_std": ("beta, weighted std", ".3f"),
    "beta_least": ("beta, least", ".3f"),
    "beta_greatest": ("beta, greatest", ".3f"),
    "distance": ("rms distance from the target", ".3f"),
    "material": ("material, against before", ".1%"),
}
MATERIAL = "Material is the design parameter as a share of its value before, averaged by weight."


def write_up(calibration: Any, settings: Sequence[str]) -> wb.WriteUp:
    """Of a `Calibration`. The inputs and the code are described as a comparison describes them."""
    before, names = calibration.before, _model_names(calibration.models())
    parts = [comparison.write_up() for comparison in before.comparisons]
    inputs, code = wb.Page(), wb.Page()
    for name, part in zip(names, parts, strict=True):
        inputs.lines([name], "title").blocks += part.inputs.blocks
        own = [b for b in next(iter(part.appendices.values())).blocks if b not in code.blocks]
        heading = [f"{name}, where it differs from the above"] if own and code.blocks else []
        code.lines(heading, "title").blocks += own
    return wb.WriteUp(
        title=calibration.models()[0].title * (len(parts) == 1),
        subject=f"Calibration of {before.results[0].code}",
        conclusion=_conclusion(calibration),
        sections={"Results": _results(calibration), **_breakdown(calibration)},
        inputs=inputs,
        method=_method(calibration, settings),
        appendices={
            "The code before the calibration": code,
            "Every case": _cases(calibration),
        },
        warnings=[text for text in calibration.warnings if "Uses unconfirmed factors" not in text],
    )


def period_of(result: wb.Result) -> str:
    """Such as "50 years". All cases of a calibration share it."""
    period = float(np.ravel(result.period)[0])
    return f"{period:g} year{'s' * (period != 1)}"


def _model_names(models: Sequence[wb.Model]) -> list[str]:
    names = [f"Model {place}: {m.title}".rstrip(": ") for place, m in enumerate(models, 1)]
    return names if len(names) > 1 else [""]


def _factor(name: str) -> str:
    symbol, _, role = name.partition(".")
    return wb.typeset(symbol) + f"\N{NO-BREAK SPACE}({role})" * bool(role)


def _conclusion(calibration: Any) -> str:
    before, after = calibration.summary().values()
    target = (
        f"the target β = {calibration.target:.3g} over {period_of(calibration.before.results[0])}"
    )
    if after is None:
        return f"No factors were found for {target}, so the code is not calibrated."
    text = f"The designs come closest to {target} with "
    for place, (name, value) in enumerate(list(calibration.factors.items())[:_MOST_NAMED]):
        last = place == len(calibration.factors) - 1
        text += (" and " if last else ", ") * bool(place) + _factor(name) + f" = {value:.3f}"
    text += " and the other factors below" * (len(calibration.factors) > _MOST_NAMED) + "."
    if not calibration.complete:
        return text + " Some designs have no β under these factors, so their effect is not known."
    was = wb.number(before["beta_mean"], ".2f")
    text += (
        f" The mean β goes from {was} to {after['beta_mean']:.2f}, and the cases then range from "
        f"{after['beta_least']:.2f} to {after['beta_greatest']:.2f}"
    )
    if after["material"] is not None:
        change = after["material"] - 1
        text += f", with {abs(change):.1%} {'more' if change > 0 else 'less'} material"
    stage = calibration.after
    true = np.concatenate([np.ravel(result.beta_generalised) for result in stage.results])
    off = np.nan_to_num(true - stage.beta, posinf=0, neginf=0)
    text += "."
    if abs(most := off[np.argmax(np.abs(off))]) > _NOTABLE:
        text += (
            f" By the generalised index, that of the true probability, β is up to {abs(most):.2f} "
            f"{'higher' if most > 0 else 'lower'}."
        )
    if calibration.floor is not None and np.any(true < calibration.floor - 0.005):
        text += f" The generalised index of some cases is below the floor of {calibration.floor:g}."
    if doubted := {text for result in stage.results for text in result.unconfirmed}:
        text += f" No source confirms {len(doubted)} of the code's other numbers."
    return text


def _results(calibration: Any) -> wb.Page:
    page, stages = wb.Page(), calibration.summary().values()
    page.table(
        ["factor", "before", "calibrated"],
        (
            [_factor(name), f"{value:.3f}", wb.number(calibration.factors.get(name), ".3f")]
            for name, value in calibration.initial.items()
        ),
    )
    page.table(
        ["the designs", "before", "calibrated"],
        (
            [title.replace("beta", "β"), *(wb.number((s or {}).get(key), spec) for s in stages)]
            for key, (title, spec) in STATISTICS.items()
        ),
    )
    return page.lines([MATERIAL], "dim")


def groups_of(calibration: Any) -> dict[str, Array]:
    """Each case's material and load in words, (cases,), as far as these differ."""
    groups = [comparison.groups() for comparison in calibration.before.comparisons]
    kinds = {kind: np.concatenate([own[kind] for own in groups]) for kind in groups[0]}
    kinds = {kind: words for kind, words in kinds.items() if len(set(words)) > 1}
    # Where all resistances share one role, the cases' labels tell the materials apart.
    labels = [m.cases.labels(np.arange(m.cases.size)) for m in calibration.models()]
    if "material" not in kinds and all(own is not None for own in labels):
        words = np.concatenate(labels)
        kinds = {"member": words, **kinds} if 1 < len(set(words)) <= len(words) / 2 else kinds
    return kinds


def _breakdown(calibration: Any) -> dict[str, wb.Page]:
    if calibration.after is None:
        return {}
    kinds, page = groups_of(calibration), wb.Page()
    for kind, words in kinds.items():
        heading = ["share of the weight", "mean beta before", "mean beta after"]
        page.table(
            [kind, *heading, "least after", "greatest after", "material, against before"],
            ([word, *_of_group(calibration, words == word)] for word in dict.fromkeys(words)),
        )
    return {f"By {' and by '.join(kinds)}": page} if kinds else {}


@np.errstate(all="ignore")
def _of_group(calibration: Any, cases: Array) -> list[str]:
    before, after = calibration.before, calibration.after
    weights = before.weights[cases] / before.weights[cases].sum()
    betas = [weights @ before.beta[cases], weights @ after.beta[cases]]
    betas += [after.beta[cases].min(), after.beta[cases].max()]
    return [
        f"{before.weights[cases].sum():.1%}",
        *(_beta(beta, calibration.target) for beta in betas),
        wb.number(weights @ (after.size / before.size)[cases], ".1%"),
    ]


def _beta(beta: float, target: float, decimals: int = 2) -> str:
    """It is marked only if it falls short of the target as the two are shown."""
    short = round(beta, decimals) < round(target, decimals)
    mark = "unanswered" if np.isnan(beta) else "short" * bool(short)
    return wb.marked(wb.number(beta, f"z.{decimals}f"), mark)


@np.errstate(all="ignore")
def _cases(calibration: Any) -> wb.Page:
    before, after, models = calibration.before, calibration.after, calibration.models()
    beta, size = (after.beta, after.size) if after else (np.nan * before.beta,) * 2
    owners = np.repeat(np.arange(len(models)), [model.cases.size for model in models])
    judged = beta if after else before.beta
    worst = np.lexsort((judged, ~np.isnan(judged)))[:_MOST_ROWS]

    def described(case: int) -> str:
        own = models[owners[case]].cases.describe(case - int(np.argmax(owners == owners[case])))
        return ", ".join(filter(None, [f"model {owners[case] + 1}" * (len(models) > 1), own]))

    some = f"These are the {len(worst):,} least safe of {len(beta):,} cases."
    page = wb.Page().lines([some if len(worst) < len(beta) else "The least safe come first."])
    return page.table(
        ["case", "weight", "beta before", "beta after", "material"],
        (
            [
                described(case),
                f"{before.weights[case]:.2%}",
                *(_beta(own[case], calibration.target, 3) for own in (before.beta, beta)),
                wb.number(size[case] / before.size[case], ".1%"),
            ]
            for case in worst
        ),
    )


def _method(calibration: Any, settings: Sequence[str]) -> Mapping[str, str]:
    """The final designs' own, which names the model wherever the models differ."""
    stage = calibration.after or calibration.before
    methods = [comparison.write_up().method for comparison in stage.comparisons]
    floor = "" if calibration.floor is None else f" No β may be below {calibration.floor:g}."
    found = {
        "Calibration": f"The factors minimise the weighted sum of the squares of β − "
        f"{calibration.target:.4g} over {len(stage.beta):,} cases.{floor}",
        "Settings": "; ".join(settings),
    }
    for topic in [topic for topic in methods[0] if topic != "Evaluations"]:  # of the last step only
        texts = [method[topic] for method in methods]
        found[topic] = texts[0] if len(set(texts)) == 1 else ""
        for place, text in enumerate(texts, 1) if len(set(texts)) > 1 else ():
            if text:
                found[topic] += f"Model {place}: " + text + (" " if text.endswith(".") else ". ")
    return found
