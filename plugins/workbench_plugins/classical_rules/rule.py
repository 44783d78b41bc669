"""What the classical rules share: a limit state is taken apart into its ways to fail.

A rule picks for each way the instant at which the loads are worst for it. The modes of a cut set
share that instant, while cut sets and branches in series each have their own.
"""

from __future__ import annotations

import functools
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

import workbench as wb
from workbench import Array

from .absence import Edges
from .branches import MOST_BRANCHES, branches
from .loads import USE_AUTO, Loads
from .rule_solver import RuleSolver, radius
from .series import in_series, of_branches, with_warnings_of, without_modes
from .sides import at_worst_age, harm, least_safe, over_harmful_sides, weakest_age

_MOST_JOINT = 128  # cut sets of several modes
_MOST_JOINT_BRANCHES = 16  # of one such cut set
_TOO_MANY = (
    "There are too many {} to treat them one by one. The rule took the loads' extremes at one "
    "instant for all of them, although each can fail at a different time, so pf may be far too "
    f"low. {USE_AUTO}"
)

_Cut = tuple[str, ...]


class ClassicalRule(ABC):
    """A rule says only how it combines several loads for one way to fail."""

    solves_systems: ClassVar[bool] = True
    correlates_in_step: ClassVar[bool] = False  # whether loads of one interval may be correlated
    uses_point_in_time: ClassVar[bool] = False

    def solve(self, lifetime: wb.Lifetime, solver: wb.Solver, registry: wb.Registry) -> wb.Solution:
        """The `solver`'s solution for each case, with the loads in time combined by this rule."""
        g, rule_solver = lifetime.problem.limit_state, RuleSolver(solver, registry)
        if not lifetime.processes and not lifetime.ages:
            return rule_solver.solve(lifetime.problem)
        loads = Loads.of(lifetime, self.uses_point_in_time)
        several = len(loads.names) > 1
        loads.require_independent(unless_in_step=several and self.correlates_in_step)
        if isinstance(g, wb.System):
            solution = self._system(rule_solver, loads, g)
        elif several:
            solution = self._cut_set(rule_solver, loads, {"g": g})
        else:
            solution = self._at_one_instant(rule_solver, loads)
        return loads.with_caveats(solution)

    @abstractmethod
    def combined(self, rule_solver: RuleSolver, loads: Loads, sides: Array) -> wb.Solution:
        """The solution for several loads, each of which does harm on the given side."""

    def _at_one_instant(self, rule_solver: RuleSolver, loads: Loads) -> wb.Solution:
        def on_sides(some: Loads, sides: Array) -> wb.Solution:
            if len(some.names) > 1:
                return self.combined(rule_solver, some, sides)
            # With one load in time, or none, all rules are exact (Schobbe 1981, eq. 2.36).
            return rule_solver.at_extremes(some, some.repetitions, sides)

        return at_worst_age(loads, functools.partial(over_harmful_sides, solve=on_sides))

    def _cut_set(
        self, rule_solver: RuleSolver, loads: Loads, modes: Mapping[str, wb.LimitState]
    ) -> wb.Solution:
        """The failure of all these modes at once, each in any of its branches."""
        whole = loads.under(_in_parallel(modes))
        split = [branches(loads.under(mode)) for mode in modes.values()]
        count = math.prod(map(len, split))
        if not 1 < count <= (MOST_BRANCHES if len(modes) == 1 else _MOST_JOINT_BRANCHES):
            solution = self._at_one_instant(rule_solver, whole)
            return solution.warn(count > 1, _TOO_MANY.format("branches of min, max and abs"))
        parts, normals = [], []
        for chosen in itertools.product(*split):
            way = loads.under(_in_parallel(dict(zip(modes, chosen, strict=True))))
            parts.append(self._at_one_instant(rule_solver, way))
            has_normal = parts[-1].normal is not None or rule_solver.is_form
            linear = parts[-1] if has_normal else self._at_one_instant(rule_solver.first_order, way)
            normals.append(linear.normal)
        solution, size = of_branches(loads, parts, normals, rule_solver.form), loads.problem.size
        # A branch without an answer may be one that never governs. The whole g will tell.
        cases = np.flatnonzero(np.isnan([part.beta for part in parts]).any(axis=0))
        if not cases.size:
            return solution
        unsplit = self._at_one_instant(rule_solver, whole.take(cases))
        return least_safe(size, [(cases, unsplit), (np.arange(size), solution)])[0]

    def _system(self, rule_solver: RuleSolver, loads: Loads, system: wb.System) -> wb.Solution:
        """The cut sets in series. A solver with `combine` joins them, and lists the modes."""
        lists_modes = hasattr(rule_solver.solver, "combine")
        if _share_an_instant(loads, system, lists_modes):
            return self._at_one_instant(rule_solver, loads)
        cuts = _cut_sets(system)
        if not cuts:
            return self._at_one_instant(rule_solver, loads).warn(True, _TOO_MANY.format("cut sets"))

        @functools.cache
        def solved(by: RuleSolver, cut: _Cut) -> wb.Solution:
            return self._cut_set(by, loads, {name: system.modes[name] for name in cut})

        def joined(some: Sequence[_Cut]) -> wb.Solution:
            parts = {" and ".join(cut): solved(rule_solver, cut) for cut in some}
            normals = [
                (solved(rule_solver.first_order, cut) if part.normal is None else part).normal
                for part, cut in zip(parts.values(), some, strict=True)
            ]
            return in_series(
                loads, parts, normals, rule_solver.solver if lists_modes else rule_solver.form
            )

        if len(cuts) == 1 and not lists_modes:
            return solved(rule_solver, cuts[0])
        solution = joined(cuts)
        for cut in cuts:
            lead = f"{'Mode' if len(cut) == 1 else 'Cut set'} {' and '.join(cut)}: "
            solution = with_warnings_of(solution, solved(rule_solver, cut), lead)
        if not lists_modes:
            return without_modes(solution)
        alone = [(name,) for name in system.modes]
        listed = (solution if cuts == alone else joined(alone)).details
        nearest = np.min([radius(solved(rule_solver, cut)) for cut in cuts], axis=0)
        known = {"modes": listed.get("modes"), "beta_hasofer_lind": nearest + 0 * solution.beta}
        return solution.with_details(**{key: known[key] for key in known if key in listed})


def _in_parallel(modes: Mapping[str, wb.LimitState]) -> wb.LimitState:
    if len(modes) == 1:
        return next(iter(modes.values()))
    return wb.System(modes, [list(modes)]).with_modes(modes)  # with their derivatives, if any


def _cut_sets(system: wb.System) -> list[_Cut]:
    """The distinct cut sets, or an empty list if there are too many to solve one by one."""
    try:
        cuts = list({frozenset(cut): cut for cut in system.cut_sets}.values())
    except wb.InputError:
        return []
    return cuts if sum(len(cut) > 1 for cut in cuts) <= _MOST_JOINT else []


def _share_an_instant(loads: Loads, system: wb.System, by_design_points: bool) -> bool:
    """Whether one instant is the worst for all modes, so that the system can be solved whole."""
    if len(loads.names) > 1:
        return False
    modes = (loads.under(mode).lifetime for mode in system.modes.values())
    ages = [weakest_age(mode) for mode in modes if mode.ages]
    if any(np.any(age != ages[0]) for age in ages):
        return False
    up, down, _ = harm(loads)
    if (up & down).any():
        return False
    # The search past a load's edges finds one design point, and each cut set needs its own.
    sides = np.where(down, -1.0, 1.0)
    edges = Edges.of(loads.at_extremes(loads.repetitions, sides), loads.by_row(sides))
    return not (by_design_points and edges.rows and _cut_sets(system))
