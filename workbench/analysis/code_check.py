"""A model under a code's factored combinations.

The cases fall into groups that share their roles and the code's options, and a system's modes into
those that share a failure mode. Each pair of the two is a `Member`, which is checked as one batch.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from workbench.analysis.code_member import Lender, Member
from workbench.analysis.code_options import CodeByCase
from workbench.analysis.code_variables import as_code_sees
from workbench.analysis.failure_modes import is_series, optional_names, parts_of, unnamed_modes
from workbench.contract.codes import CodeCheck
from workbench.contract.limit_state import TIME, LimitState
from workbench.contract.system import System
from workbench.loading.registry import Registry
from workbench.model.code_choice import CodeChoice, read_codes
from workbench.model.limit_state import CODE_NUMBER, through
from workbench.model.model import Model
from workbench.numerics.arrays import Array, floats, take
from workbench.support.errors import InputError, located, require_at_most

_MAX_GROUPS = 1000


def chosen_codes(model: Model, codes: Any) -> tuple[CodeChoice, ...]:
    """A code that the model lists keeps its options there, unless they are given anew."""
    picked: list[CodeChoice] = []
    with located("codes"):
        for code in read_codes(codes):
            own = [c for c in model.design.codes if code.is_named(c)]
            if code.options and len(own) != 1:
                own = []
            picked += [listed.in_folder(model.source).updated(code) for listed in own] or [code]
    return tuple({code.label: code for code in picked}.values())


def model_codes(model: Model) -> tuple[CodeChoice, ...]:
    """The codes that the model lists, with paths that start from its folder."""
    return tuple(code.in_folder(model.source) for code in model.design.codes)


def code_format(code: Any, registry: Registry | None = None, model: Model | None = None) -> Any:
    """The `CodeFormat` for an item of `design.codes`, with the options that a `model` gives it.

    A factor that varies by case is an array, (cases,). Any other such option is the first case's.
    """
    (choice, *_) = read_codes([code]) if model is None else chosen_codes(model, [code])
    registry = registry or (model.registry.branch() if model else Registry())
    if model is None:
        return registry.build("code", choice.name, choice.options)
    model, cases = model.with_parameters(**choice.parameters), np.arange(model.cases.size)
    return CodeByCase(model, choice, registry).format(cases, model.values(cases))


class Checked(NamedTuple):
    """One member under the code."""

    places: Array
    """The places of its cases among those that were asked for."""
    member: Member
    """What the code was given."""
    check: CodeCheck
    """What the code answered."""
    labels: Sequence[str]
    """Each combination's name, with the modes it is for if a system's modes differ."""
    margins: Array
    """The margin under each combination, (combinations, places)."""


class CodeChecker:
    """`resistance` is another code whose resistance side replaces this one's.

    `cases` are indices into the model's cases, and `fixed` replaces parameters, as in
    `Model.values`. The structure is checked as new.
    """

    def __init__(
        self,
        model: Model,
        choice: CodeChoice,
        registry: Registry,
        resistance: CodeChoice | None = None,
    ) -> None:
        self.model, self.choices = model, (choice, resistance)
        with model._reading():
            equation = model.design.check_of(choice) or model.limit_state
            self.equation = through(equation, model.quantities)
        self._own = CodeByCase(model, choice, registry)
        self._lender = CodeByCase(model, resistance, registry) if resistance else None
        self._codes = [self._own, *filter(None, [self._lender])]
        self.extends, self.failure_modes = self._own.extends, self._codes[-1].failure_modes
        for code in self._codes:
            code.require_known_modes(self.equation)
        columns = {name: model.cases.role_column(v.role) for name, v in model.variables.items()}
        self._role_columns = {name: column for name, column in columns.items() if column}

    @property
    def names(self) -> list[str]:
        """The parameters and the columns of text that the check and the codes' options read."""
        return [*self.equation.names, *self.option_names]

    @property
    def option_names(self) -> list[str]:
        """Those that the codes' options read."""
        return [name for code in self._codes for name in code.names]

    def warnings(self) -> Iterator[str]:
        """Those that hold for all cases, beside each check's own."""
        own, lender = self._own.choice, self._lender.choice if self._lender else None
        for code in self._codes:
            yield from code.warnings()
        code, roles = self._codes[-1], self.model.cases.roles
        variables = self.model.variables.items()
        resisting = [n for n, v in variables if any(r and code.resists(r) for r in roles(v.role))]
        yield from unnamed_modes(self.equation, code, resisting)
        if lender and own.check != lender.check:
            yield (
                f"{own.label} and {lender.label} each keep their own `check`, so the comparison "
                "shows the difference between their design equations as well as that between "
                "their load rules."
            )

    def groups(self, cases: Array, values: Mapping[str, Array]) -> list[Array]:
        """The places among `cases` of each group that shares its roles and the codes' options."""
        keys = [self.model.cases.numbered(c, cases)[1] for c in self._role_columns.values()]
        keys += [key for code in self._codes for key in code.keys(cases, values) if key.ndim]
        numbers = np.zeros(len(cases), dtype=int)
        for key in keys:
            distinct, places = np.unique(key, return_inverse=True)
            _, numbers = np.unique(numbers * len(distinct) + places, return_inverse=True)
        with located("design.codes", self.model.source):
            require_at_most(_MAX_GROUPS, numbers.max() + 1, "different sets of roles and options")
        return [np.flatnonzero(numbers == number) for number in range(numbers.max() + 1)]

    @np.errstate(all="ignore")
    def members(self, cases: Array, values: Mapping[str, Array]) -> list[Member]:
        """One group of cases in each of its failure modes, for the `values` of its parameters."""
        model, texts = self.model, self.model.cases.texts(cases[:1])
        bound, annual = model.bind(cases, values), bool(np.all(model.period.evaluate(values) == 1))
        variables, common = {}, {TIME: floats(0), **values}
        with located("variables", model.source):
            for name, variable in bound.items():
                column = self._role_columns.get(name)
                role = texts[column][0].strip().casefold() if column else variable.role
                with located(name):
                    if column and not role:
                        raise InputError(f"the column {column} is empty; name a role.", "role")
                    if role:
                        variables[name] = as_code_sees(variable, role, annual)
                    else:
                        common[name] = variable.nominal()
            if not variables:
                raise InputError('a code needs roles; add one such as `role = "permanent"`.')
            resisting = {n: v.role for n, v in variables.items() if self._codes[-1].resists(v.role)}
            if self._lender and not resisting:
                raise InputError(
                    "no variable has the role of a resistance, so there is no resistance side to "
                    'hold equal between the codes. Give the strength a role such as "steel".'
                )
        members = []
        for part in parts_of(self.equation, self._codes, resisting):
            own, *lent = (
                code.format(cases, values, failure_mode=mode)
                for code, mode in zip(self._codes, part.failure_modes, strict=True)
            )
            lender = Lender(self._lender.choice.label, lent[0]) if self._lender else None
            seen = {name: v for name, v in variables.items() if name not in part.left_out}
            wanted, optional = self._numbers_read(part.equation)
            given = seen, bound, common, wanted, optional, model.limit_state
            members.append(Member(len(cases), part.equation, own, lender, *given))
        return members

    def margins(self, members: Sequence[Member], checks: Sequence[CodeCheck]) -> list[Array]:
        """Those of one group's members, each (combinations, cases). The least of all governs."""
        pairs, system = list(zip(members, checks, strict=True)), self.equation
        if len(pairs) == 1 or not isinstance(system, System) or is_series(system):
            return [member.margins(check) for member, check in pairs]
        if len({tuple(one.label for one in check.combinations) for check in checks}) > 1:
            raise InputError(
                "the code's load combinations differ between these modes, so they cannot be "
                "checked in parallel, as one system. Write the code's equation as "
                "`design.check`.",
                "limit_state",
            )
        of_modes = {
            name: member.margins(check, mode)
            for member, check in pairs
            for name, mode in getattr(member.equation, "modes", {}).items()
        }
        return [system._margin(floats([of_modes[name] for name in system.modes]))] * len(pairs)

    def checked(self, cases: Array, fixed: Mapping[str, Array]) -> list[Checked]:
        """Every member of these cases, with its margins."""
        found = []

        def check(places: Array, members: list[Member]) -> None:
            with located("variables", self.model.source):
                checks = [member.check() for member in members]
            with located(source=self.model.source):
                margins = self.margins(members, checks)
            for member, check, own in zip(members, checks, margins, strict=True):
                modes = ", ".join(getattr(member.equation, "modes", ())) * (len(members) > 1)
                labels = [one.label + (modes and f" ({modes})") for one in check.combinations]
                found.append(Checked(places, member, check, labels, own))

        self.each_group(cases, self.model.values(cases, fixed), check)
        return found

    def characteristic(self, cases: Array, values: Mapping[str, Array]) -> dict[str, Array]:
        """The code's characteristic value of each variable that has a role, (cases,)."""
        found: dict[str, Array] = {}

        def note(places: Array, members: list[Member]) -> None:
            with located("variables", self.model.source):
                for member in members:
                    for name, value in member.characteristic(member.check()).items():
                        found.setdefault(name, np.full(len(cases), np.nan))[places] = value

        self.each_group(cases, values, note)
        return found

    def each_group(
        self, cases: Array, values: Mapping[str, Array], work: Callable[[Array, list[Member]], None]
    ) -> None:
        """Call `work` with each group's places and members. An error names the group at fault."""
        groups = self.groups(cases, values)
        if len(groups) == 1:
            return work(groups[0], self.members(cases, values))
        for places in groups:
            try:
                work(places, self.members(cases[places], take(dict(values), places)))
            except InputError as error:
                if error.cases is None:
                    case = self.model.cases.describe(cases[places[0]])
                    error.message += f" First in the case {case}."
                else:
                    among = places[np.broadcast_to(error.cases, places.shape)]
                    error.cases = np.isin(np.arange(len(cases)), among)
                raise
        return None

    def _numbers_read(self, equation: LimitState) -> list[list[str]]:
        """The code's numbers that the equation needs, and those that it can do without."""
        own = {*self.model.variables, *self.model.parameter_names}
        needed = [n for n in equation.names if n.startswith(CODE_NUMBER) and n not in own]
        both = needed, [name for name in optional_names(equation) if name not in needed]
        return [[name.removeprefix(CODE_NUMBER) for name in names] for names in both]


def worst(checked: Sequence[Checked], size: int) -> tuple[Array, Array]:
    """The least margin in each of so many cases, and the name of the combination that gives it."""
    least, labels = np.full(size, np.inf), np.full(size, None)
    for one in checked:
        margin = one.margins.min(axis=0)
        governs = ~(margin >= least[one.places]) & ~np.isnan(least[one.places])
        least[one.places[governs]] = margin[governs]
        rows = one.margins.argmin(axis=0)[governs]
        labels[one.places[governs]] = np.array(one.labels, dtype=object)[rows]
    return least, labels
