"""The order of the codes in a comparison, and what may be concluded from it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from workbench.present.comparison import Compared
from workbench.present.report.verdict import counted, truest
from workbench.present.rich_text import joined
from workbench.present.tables import over_time
from workbench.present.targets import falls_short, targets
from workbench.present.typeset import figure

Row = Mapping[str, Any]
_NOTABLE = 0.1
_ALIKE = 0.005  # means that are closer than this print alike


def ranked(summary: Sequence[Row]) -> list[Row]:
    """The greatest mean beta first, and those without one last."""
    return sorted(summary, key=lambda row: (row["beta_mean"] is None, -(row["beta_mean"] or 0)))


def is_short(row: Row, key: str = "beta_mean") -> bool:
    return None not in (row[key], row["target"]) and bool(falls_short(row[key], row["target"]))


def conclusion(compared: Compared) -> str:
    rows = [row for row in ranked(compared.summary) if row["beta_mean"] is not None]
    unranked = [row["code"] for row in compared.summary if row["beta_mean"] is None]
    if not rows:
        return "Under every code some case lacks a finite β, so the codes cannot be ranked."
    sentences = [_order(compared, rows), _against_targets(rows), *_reservations(compared, rows)]
    if unranked:
        sentences.append(f"{_few(unranked)} cannot be ranked, since some case has no finite β.")
    if aside := list(compared.set_aside):
        sentences.append(f"Another {counted(len(aside), 'code')} could not check every case.")
    return joined(sentences, " ")


def _order(compared: Compared, rows: Sequence[Row]) -> str:
    first, last, cases = rows[0], rows[-1], rows[0]["cases"]
    over = over_time(next(iter(compared.answers.values())).model)
    index = f"{'mean ' * (cases > 1)}reliability index"
    among = f" and among {len(rows)} codes" * (len(rows) > 2)
    lead = f"In {cases:,} cases{among}, " * (cases > 1)
    highest, lowest = (figure(row["beta_mean"], "z.2f") for row in (first, last))
    if len(rows) == 1:
        return f"{lead}{first['code']} gives a {index} of β = " + highest + f"{over}."
    if highest == lowest:
        return f"{lead or 'Here '}the codes give the same {index}, β = " + highest + f"{over}."
    top, bottom = (
        [row["code"] for row in rows if f"{row['beta_mean']:z.2f}" == end]
        for end in (highest, lowest)
    )
    best = f"{lead}{_few(top)} give{'s' * (len(top) == 1)} the highest {index}, β = " + highest
    return best + f"{over}, and {_few(bottom)} the lowest, " + lowest + "."


def _against_targets(rows: Sequence[Row]) -> str:
    """Only codes whose target is the same for all cases have one to set a mean against."""
    aiming = [row for row in rows if row["target"] is not None]
    short = [row["code"] for row in aiming if is_short(row)]
    in_part = [row["code"] for row in aiming if is_short(row, "beta_least") and not is_short(row)]
    swept = rows[0]["cases"] > 1
    if short:
        verdict = "falls short of its target" if len(short) == 1 else "fall short of their targets"
        more = (
            f"; in some cases, so {'does' if len(in_part) == 1 else 'do'} {_named(in_part)}"
            if in_part
            else ""
        )
        return f"{'In the mean, ' * swept}{_named(short)} {verdict}{more}."
    if not aiming:
        return ""
    reaching = [row["code"] for row in aiming]
    verdict = "reaches its target" if len(aiming) == 1 else "reach their targets"
    if not in_part:
        return f"{_named(reaching)} {verdict}{' in every case' * swept}."
    who = "" if in_part == reaching else f"{_named(in_part)} "
    return f"{_named(reaching)} {verdict} in the mean, but {who}not in every case."


def _reservations(compared: Compared, rows: Sequence[Row]) -> Iterator[str]:
    short, truly_short = _short_in_some_case(compared)
    if by_case := [row["code"] for row in rows if row["target"] is None and row["code"] in short]:
        yield f"Under {_named(by_case)}, some cases fall short of their own targets."
    yield _by_true_probability(rows, [code for code in truly_short if code not in short])
    error = max(result.standard_errors.max() for result in compared.answers.values())
    gaps = [a["beta_mean"] - b["beta_mean"] for a, b in itertools.pairwise(rows)]
    gaps += [abs(row["beta_mean"] - row["target"]) for row in rows if row["target"] is not None]
    if error > _ALIKE and any(0 < gap < 2 * error for gap in gaps):
        yield f"Differences below {2 * error:.2f} may be sampling error."
    if doubted := [row for row in rows if row["unconfirmed"]]:
        who = _named([row["code"] for row in doubted])
        passes = any(doubt["passes"] for row in doubted for doubt in row["doubts"])
        order = ", and an error of a tenth in one of them can change the order" * passes
        yield f"The results of {who} rest on unconfirmed numbers{order}."


def _short_in_some_case(compared: Compared) -> tuple[list[str], list[str]]:
    """The codes, by beta and by the generalised index."""
    short, truly_short = dict[str, None](), dict[str, None]()
    for result in compared.answers.values():
        target = targets(result).beta
        short |= {str(result.code): None} if falls_short(result.beta, target).any() else {}
        truly_short |= {str(result.code): None} if falls_short(truest(result), target).any() else {}
    return list(short), list(truly_short)


def _by_true_probability(rows: Sequence[Row], newly_short: Sequence[str]) -> str:
    key, known = (
        "beta_generalised_mean",
        [r for r in rows if r["beta_generalised_mean"] is not None],
    )
    lead = "By the generalised index, that of the true probability, "
    overtaking = [
        (lower["code"], higher["code"])
        for place, higher in enumerate(known)
        for lower in known[place + 1 :]
        if lower[key] - higher[key] > _ALIKE
    ]
    findings = [f"{overtaking[0][0]} lies above {overtaking[0][1]}"] if overtaking else []
    findings += ["other codes change places too"] * (len(overtaking) > 1)
    for verdict, was_short in (("short of", False), ("up to", True)):
        if codes := [r["code"] for r in known if is_short(r) == was_short != is_short(r, key)]:
            own = f"is {verdict} its target" if len(codes) == 1 else f"are {verdict} their targets"
            findings.append(f"{_few(codes)} {own}")
    sunk = [row["code"] for row in known if is_short(row, key)]
    if in_part := [code for code in newly_short if code not in sunk]:
        findings.append(f"some cases under {_named(in_part)} fall short")
    most = max((row[key] - row["beta_mean"] for row in known), key=abs, default=0)
    if not findings and abs(most) > _NOTABLE:
        findings.append(f"β is up to {abs(most):.2f} {'higher' if most > 0 else 'lower'}")
    return f"{lead}{', and '.join(findings)}." * bool(findings)


def _few(codes: Sequence[str]) -> str:
    if len(codes) > 3:
        return f"{codes[0]} and {len(codes) - 1} other codes"
    return " and ".join(filter(None, [", ".join(codes[:-1]), *codes[-1:]]))


def _named(codes: Sequence[str]) -> str:
    return _few(codes) if len(codes) <= 3 else counted(len(codes), "code")
