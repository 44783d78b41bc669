"""The two-hinged steel frame of Glas, Kouhi and Mäkeläinen 1989; `frame_statics` has a sketch."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

import workbench as wb
from workbench import Array, floats

from .frame_statics import ROUNDS, Elastic, Forces, Statics
from .i_section import ISection
from .inputs import Inputs, Margin, positive, require_below

MECHANISMS = ("sway", "combined", "mirrored")
_BUCKLED = -1e30  # there is no equilibrium, and so no slope for a search to follow


@attrs.frozen(eq=False, kw_only=True)
class PortalFrame:
    """Columns and beam have one section, and each place for a hinge its own yield strength."""

    DRAWN: ClassVar[tuple[str, ...]] = (
        *("span", "height", "depth", "width", "web", "flange"),
        *("column_modulus", "beam_modulus", "dead_load"),
    )

    span: Array
    height: Array
    depth: Array
    width: Array
    web: Array
    flange: Array
    column_modulus: Array
    beam_modulus: Array
    strength_b: Array = attrs.field(converter=positive)
    strength_c: Array = attrs.field(converter=positive)
    strength_f: Array = attrs.field(converter=positive)
    dead_load: Array
    roof_load: Array
    wind_force: Array

    def require_possible(self) -> None:
        wb.require_positive(**{key: getattr(self, key) for key in self.DRAWN if key != "dead_load"})
        require_below(self.flange, "flange", self.depth / 2, "half the depth")
        require_below(self.web, "web", self.width, "the width")
        shortest = np.minimum(self.span, self.height)
        require_below(self.depth, "depth", shortest / 2, "half the span and half the height")

    def load_scales(self) -> dict[str, Array]:
        moment = self.section.plastic_moment(self.strength_c, floats(0), floats(0))
        line_load = moment / self.span**2
        return {"dead_load": line_load, "roof_load": line_load, "wind_force": moment / self.height}

    @functools.cached_property
    def section(self) -> ISection:
        return ISection(self.depth, self.width, self.web, self.flange)

    def statics(self, q: Array, H: Array) -> Statics:
        inertia = self.section.inertia
        members = (self.column_modulus * inertia, self.beam_modulus * inertia)
        gyration = np.sqrt(inertia / self.section.area)
        return Statics(*np.broadcast_arrays(self.span, self.height, *members, gyration, q, H))

    @functools.cached_property
    def loaded(self) -> Statics:
        return self.statics(self.dead_load + self.roof_load, self.wind_force)

    def first_yield(self) -> Array:
        """The elastic design check, as (1 − u)/(1 + u) of the utilisation u; −1 once buckled."""
        state, stress = self.loaded.elastic(), self.section.stress
        forces = state.forces
        utilisations = [stress(state.moment_f, forces.thrust, floats(0)) / self.strength_f]
        for moment, axial, shear, strength in (
            (state.moment_b, forces.axial_b, forces.shear_b, self.strength_b),
            (state.moment_c, forces.axial_c, forces.shear_c, self.strength_c),
        ):
            in_column, in_beam = stress(moment, axial, shear), stress(moment, forces.thrust, axial)
            utilisations.append(np.maximum(in_column, in_beam) / strength)
        u = np.max(utilisations, axis=0)
        return np.where(state.stable, (1 - u) / (1 + u), -1.0)

    def collapse(self, mechanisms: Sequence[str] = MECHANISMS) -> Array:
        """The least margin of these mechanisms and of shear, as a moment.

        A slender frame peaks at its first hinge and is already falling when the second forms, so
        it also stands for as long as it has no hinge.
        """
        state = self.loaded.elastic()
        bending = np.maximum(self.second_hinge(mechanisms), self._first_hinge(state))
        return np.where(state.stable, np.minimum(bending, self._shear(state.forces)), _BUCKLED)

    def second_hinge(self, mechanisms: Sequence[str]) -> Array:
        """`sway` and `combined` are the paper's cases b and f (figure 2), for wind to the right.

        `mirrored` is case f with its corner hinge at b. `sway` goes whichever way the wind blows.
        """
        names = np.array(mechanisms)[:, None]
        with_wind = self.wind_force * self._downward >= 0
        to_right = np.where(names == "sway", with_wind, names == "combined")
        seen = attrs.evolve(
            self,
            wind_force=np.where(to_right, self.wind_force, -self.wind_force),
            strength_b=np.where(to_right, self.strength_b, self.strength_c),
            strength_c=np.where(to_right, self.strength_c, self.strength_b),
        )
        return floats(seen._hinged_at_c(in_span=names != "sway").min(axis=0))

    def _hinged_at_c(self, in_span: Array) -> Array:
        """The margin on the frame as deformed when its second hinge, at f or at b, just forms."""
        statics, span, sign = self.loaded, self.span, self._downward
        q, psi = statics.q, np.zeros_like(statics.q)
        moment_c = sign * self.section.plastic_moment(self.strength_c, floats(0), floats(0))
        for _ in range(ROUNDS):
            forces = statics.forces(moment_c, np.clip(psi, -1, 1))
            plastic_b, plastic_c = self._corners(forces)
            # f lies where the shear is zero, or else at the beam's end.
            shear_f = np.minimum(sign * forces.axial_b, 0)
            plastic_f = self.section.plastic_moment(self.strength_f, forces.thrust, shear_f)
            reach = np.sqrt(2 * (plastic_c + plastic_f) / np.maximum(sign * q, 1e-300))
            x = np.where(in_span, np.maximum(span - reach, 0), 0)
            moment_b = q * x**2 / 2 - sign * np.where(in_span, plastic_f, plastic_b)
            moment_c = sign * plastic_c
            at_b, at_c, across, of_load = statics.flexibility(forces)
            psi = of_load - at_b * moment_b - across * moment_c
            # If c would have to turn against its moment, it is the hinge that forms last.
            turn_at_c = psi + of_load - across * moment_b - at_c * moment_c
            kink = sign * np.maximum(-sign * turn_at_c, 0)
            # No credit is taken for a sway against the mechanism.
            psi = sign * np.maximum(sign * (psi + kink * (1 - x / span)), 0)
            q = statics.equivalent_load(moment_b, moment_c, forces.thrust, x, kink)
        return floats(sign * (moment_c - moment_b - statics.overturning(psi)))

    def _first_hinge(self, state: Elastic) -> Array:
        plastic_f = self.section.plastic_moment(self.strength_f, state.forces.thrust, floats(0))
        plastic = np.array([*self._corners(state.forces), plastic_f])
        moments = np.abs([state.moment_b, state.moment_c, state.moment_f])
        return floats((plastic - moments).min(axis=0))

    def _corners(self, forces: Forces) -> tuple[Array, Array]:
        """M_pl,QN at b and at c: that of the column's top or of the beam's end, the lesser."""

        def corner(strength: Array, axial: Array, shear: Array) -> Array:
            column = self.section.plastic_moment(strength, axial, shear)
            beam = self.section.plastic_moment(strength, forces.thrust, axial)
            sheared = self.section.plastic_shear(strength) * self.height
            return floats(np.minimum(np.minimum(column, beam), sheared))

        return (
            corner(self.strength_b, forces.axial_b, forces.shear_b),
            corner(self.strength_c, forces.axial_c, forces.shear_c),
        )

    def _shear(self, forces: Forces) -> Array:
        """The margin of the beam's web at either end, times the span."""
        at_b = self.section.plastic_shear(self.strength_b) - np.abs(forces.axial_b)
        at_c = self.section.plastic_shear(self.strength_c) - np.abs(forces.axial_c)
        return floats(np.minimum(at_b, at_c) * self.span)

    @property
    def _downward(self) -> Array:
        """−1 under uplift, which reverses every moment."""
        return np.where(self.dead_load + self.roof_load < 0, -1.0, 1.0)


@attrs.frozen(eq=False, kw_only=True)
class _StandingFrame(PortalFrame):
    """One that carries its dead load. The elastic check takes any, as a design's trials may not."""

    def require_possible(self) -> None:
        super().require_possible()
        wb.require(
            self.statics(self.dead_load, floats(0)).elastic().stable,
            "dead_load",
            "the frame of span {} buckles under its dead load of {} alone; it needs a stiffer "
            "section than this one of depth {}.",
            *(self.span, self.dead_load, self.depth),
        )


@attrs.frozen
class _Collapse(Margin[PortalFrame]):
    mechanisms: tuple[str, ...]

    @property
    def pieces(self) -> list[wb.LimitState]:
        """Each mechanism has a design point of its own, which FORM looks for."""
        return [
            Margin(self.inputs, functools.partial(PortalFrame.second_hinge, mechanisms=[name]))
            for name in self.mechanisms
        ]


def limit_state(theory: str = "plastic", mechanism: str = "any", **options: Any) -> wb.LimitState:
    if theory not in ("plastic", "elastic"):
        raise wb.unknown("theory", theory, ("plastic", "elastic"), "theory")
    choices = ("any", *MECHANISMS) if theory == "plastic" else ("any",)
    if mechanism not in choices:
        raise wb.unknown(f"mechanism of the {theory} theory:", mechanism, choices, "mechanism")
    if theory == "elastic":
        return Margin(Inputs("portal-frame", PortalFrame, options), PortalFrame.first_yield)
    mechanisms = MECHANISMS if mechanism == "any" else (mechanism,)
    collapse = functools.partial(PortalFrame.collapse, mechanisms=mechanisms)
    return _Collapse(Inputs("portal-frame", _StandingFrame, options), collapse, mechanisms)
