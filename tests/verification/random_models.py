"""Ordinary engineering models with loads in time, drawn at random from a seed.

Every model has a factor z·R on all its resistances, so that it can be told in two ways: as a
limit state for the product, and as the effect that z·R must exceed for the reference.
"""

import functools
import itertools
import math
import random
from dataclasses import dataclass

import numpy as np
from verification import histories
from verification.reference import Structure

MAX_STRETCHES = 800  # Costlier models are drawn again.
MONTH, WEEK, DAY = 1 / 12, 1 / 52, 1 / 365
COVS = {
    "normal": (0.1, 0.2),
    "lognormal": (0.2, 0.6),
    "gamma": (0.3, 1.0),
    "gumbel": (0.15, 0.45),
    "weibull": (0.3, 0.9),
}
POSITIVE = ["lognormal", "gamma", "weibull"]
HARMFUL = {"slow": 4, "fast": 4, "intermittent": 2, "spikes": 1, "events": 1.5, "sustained": 1}
KINDS = {**HARMFUL, "rare": 2.5, "favourable": 2.5, "reversing": 1.5, "in-step": 2}
EFFECTS = {"linear": 4, "square": 1, "product": 1, "interaction": 1, "amplified": 1}
SYSTEMS = {"one-mode": 7, "min": 1, "max": 1, "series": 1, "parallel": 1, "cut-sets": 1}
FUNCTIONS = {
    "sqrt": np.sqrt,
    "exp": np.exp,
    "min": lambda *terms: functools.reduce(np.minimum, terms),
    "max": lambda *terms: functools.reduce(np.maximum, terms),
}


@dataclass
class Drawn:
    """A random model."""

    limit_state: str | dict
    correlation: dict
    structure: Structure  # The same model, for the reference.
    beta: float  # The reliability to size it for.
    tags: list  # Its features.

    def arguments(self, z):
        """The arguments of `wb.Model`."""
        resistance = {"dist": "lognormal", "mean": 1, "cov": self.structure.cov}
        variables = {"R": resistance, **self.structure.variables}
        limit_state = self.limit_state
        if "function" in self.tags:
            names = ["z", *variables, *["time"] * self.structure.ages]
            limit_state = eval(f"lambda {', '.join(names)}: {limit_state}", dict(FUNCTIONS))
        return {
            "limit_state": limit_state,
            "variables": variables,
            "parameters": {"z": z},
            "correlation": self.correlation,
            "period": self.structure.period,
        }


def draw(seed):
    """The model of this seed."""
    rng = random.Random(seed)
    while True:
        drawn = Draft(rng).finish()
        if drawn.structure.stretches() <= MAX_STRETCHES:
            return drawn


def formula(text):
    """An expression as a NumPy function of a dict of values."""
    code = compile(text, "<formula>", "eval")
    return lambda values: eval(code, dict(FUNCTIONS), values)


class Draft:
    """A model while it is drawn."""

    def __init__(self, rng):
        self.rng, self.tags = rng, set()
        self.variables, self.signs, self.pairs, self.terms = {}, {}, {}, {}
        self.period = self.pick({50: 12, 30: 1, 25: 1, 10: 2, 5: 1, 2.5: 0.5, 1: 1})
        self.shape, self.system = self.pick(EFFECTS), self.pick(SYSTEMS)
        self.ages = rng.random() < 0.2
        self.variables["G"] = {"dist": "normal", "mean": self.between(0.4, 1.5), "cov": 0.1}
        count = self.pick({1: 4 * self.ages, 2: 4, 3: 4, 4: 2, 5: 1})
        self.add_load(self.pick(HARMFUL))
        while len(self.terms) < count:
            self.add_load(self.pick(KINDS))
        if count == 1:
            self.shape = "linear" if self.shape != "square" else "square"

    def pick(self, weights):
        return self.rng.choices(list(weights), list(weights.values()))[0]

    def between(self, low, high):
        """A number of three digits, whose logarithm is uniform."""
        return float(f"{low * (high / low) ** self.rng.random():.3g}")

    def fixed(self, prefix, mean, low, high):
        """The name of a new lognormal variable that is fixed in time."""
        name = f"{prefix}{sum(name.startswith(prefix) for name in self.variables) + 1}"
        self.variables[name] = {"dist": "lognormal", "mean": mean, "cov": self.between(low, high)}
        return name

    def interval(self, *choices):
        return self.rng.choice([years for years in choices if years < self.period] or [0.25])

    def timing(self, kind):
        """The keys that say how a load of this kind changes in time."""
        if kind == "slow":
            return {"interval": self.interval(0.5, 1, 1, 1, 2, 3, 5, 5, 7, 10)}
        if kind == "fast":
            return {"interval": self.interval(MONTH, MONTH, WEEK, 0.01, DAY, DAY)}
        if kind == "intermittent":
            interval = self.interval(1, 0.25, MONTH, WEEK, DAY)
            return {"interval": interval, "occurrence": self.between(0.02, 0.6)}
        if kind == "rare":
            rate = self.between(1e-4, 0.2) / self.period
            if self.rng.random() < 0.3:
                self.tags.add("rare-poisson")
                return {"rate": rate, "duration": self.rng.choice([0, DAY])}
            interval = self.interval(1, 1, 1, MONTH)
            return {"interval": interval, "occurrence": max(float(f"{rate * interval:.2g}"), 1e-5)}
        if kind == "favourable":
            keys = {"interval": self.interval(5, 1, 0.25, MONTH, WEEK)}
            if self.rng.random() < 0.6:
                self.tags.add("seldom-absent")
                keys["occurrence"] = self.rng.choice([0.8, 0.95, 0.99, 0.999, 0.9999])
            return keys
        if kind == "reversing":
            return {"interval": self.interval(1, 0.5, 0.25, MONTH, WEEK)}
        if kind == "spikes":
            return {"rate": self.between(1, 100) / self.period}
        if kind == "events":
            rate = self.between(3, 100) / self.period
            return {"rate": rate, "duration": min(self.between(DAY, 0.2), 0.5 / rate)}
        assert kind == "sustained"
        duration = self.interval(0.5, 1, 2, 4, 5, 8)
        return {"rate": 1 / duration, "duration": duration}

    def add_load(self, kind):
        name, rng = f"Q{len(self.terms) + 1}", self.rng
        family = rng.choice(list(COVS))
        load = {"dist": family, "mean": 1, "cov": self.between(*COVS[family])}
        if kind == "in-step":
            return self.add_in_step(name, load)
        load |= self.timing(kind)
        # A pulse of a maximum can be far below zero, where only a linear effect still rises.
        may_be_maximum = family in POSITIVE or (self.shape == "linear" and kind == "fast")
        repeats = load.get("occurrence", 1) / load.get("interval", math.inf)
        if kind in HARMFUL and repeats >= 2 and may_be_maximum and rng.random() < 0.5:
            load["maximum_over"] = 1
            self.tags.add("maximum-over")
        if kind == "favourable":
            load["mean"] = round(self.variables["G"]["mean"] * self.between(0.4, 1), 3)
        elif kind == "reversing":
            load = {"dist": "normal", "mean": rng.choice([0, 0.05, -0.1]), **self.timing(kind)}
            load["std"] = self.between(0.15, 0.5)
        else:
            size = self.between(2, 8) if kind == "rare" else self.between(0.5, 1.5)
            load["mean"] = float(f"{size / self.peak(load, 0.5):.3g}")
        if kind != "reversing":
            self.signs[name] = -1 if kind == "favourable" else 1
        self.variables[name], self.terms[name] = load, name
        self.tags |= {kind, load["dist"], *["daily"] * (load.get("interval") == DAY)}
        return None

    def add_in_step(self, name, load):
        """Add a load that is renewed with an earlier one, and mostly correlated with it."""
        paired = {other for pair in self.pairs for other in pair}
        for other, sign in self.signs.items():
            keys = self.variables[other]
            if sign > 0 and other not in paired and set(keys) == {*load, "interval"}:
                load["interval"] = keys["interval"]
                load["mean"] = float(f"{self.between(0.5, 1.5) / self.peak(load, 0.5):.3g}")
                self.variables[name], self.terms[name], self.signs[name] = load, name, 1
                self.tags |= {"in-step", load["dist"]}
                if rho := self.rng.choice([0, -0.4, 0.3, 0.5, 0.8]):
                    self.pairs[other, name] = rho
                    self.tags.add("correlated")
                return

    def peak(self, load, chance):
        """About the value that a load exceeds with this chance in the period, if it occurs."""
        if "maximum_over" in load:
            count = self.period / load["maximum_over"]
        elif "rate" in load:
            count = self.period * load["rate"]
        else:
            count = self.period / load["interval"] * load.get("occurrence", 1)
        return float(histories.quantile(load, np.log1p(-chance) / max(count, 1)))

    def parts(self, names):
        """The terms of these loads in one mode: the harmful ones, and the text of all others."""
        harmful, rest = [], ""
        for name in names:
            term = self.terms[name]
            if self.signs.get(name) == 1:
                weight = "" if self.system == "one-mode" else f"{self.between(0.5, 1.3)} * "
                harmful.append(weight + term)
            elif name in self.signs:
                rest += f" - {term}"
            else:
                signed = [f" + {term}", f" - {term}"] * (self.system != "one-mode")
                rest += self.rng.choice([f" + abs({term})", f" + abs(0.1 * G - {term})", *signed])
        return harmful, rest

    def mode(self, names, strength):
        """The limit state of a mode with these loads, and the effect that z·R must exceed."""
        (first, *others), rest = self.parts(names)
        resistance, permanent = f"z * R{strength}", " + ".join(["G", *others])
        effect = f"{permanent} + {first}{rest}"
        if self.shape == "product":
            effect += f" + {self.between(0.2, 0.8)} * {first} * {(others or ['G'])[0]}"
        elif self.shape == "amplified":
            # The buckling load is so high that the pole plays no part.
            axial = next(name for name in reversed(names) if self.signs.get(name) == 1)
            critical = 1.6 * self.variables["G"]["mean"] + self.peak(self.variables[axial], 1e-9)
            effect = f"({effect}) / (1 - (G + {axial}) / {critical:.3g})"
        elif self.shape == "interaction" and self.rng.random() < 0.5:
            effect = f"sqrt(({permanent})**2 + 3 * ({first})**2){rest}"
        elif self.shape == "interaction":
            # Bending with axial force in a plastic section: M/r + (N/r)² = 1, solved for r.
            moment = first + rest
            return (
                f"1 - ({moment}) / ({resistance}) - (({permanent}) / ({resistance}))**2",
                f"({moment} + sqrt(({moment})**2 + 4 * ({permanent})**2)) / 2 / (1{strength})",
            )
        return f"{resistance} - {self.theta}({effect})", f"{self.theta}({effect}) / (1{strength})"

    def ageing(self):
        """The factor by which the resistance changes with age, as text. Or a load grows."""
        form = self.rng.choice(["linear", "exponential", "root", "delayed", "gain", "growth"])
        change, period = self.between(0.08, 0.22), self.period
        rate = float(f"{change / (math.sqrt(period) if form == 'root' else period):.3g}")
        self.tags |= {"ageing", f"ageing-{form}"}
        if form == "gain":
            return f" * (1 - {change} * exp(-time / {period / 4}))"
        if self.rng.random() < 0.7:
            rate = self.fixed("k", rate, 0.1, 0.25)
        if form == "growth":
            self.terms["Q1"] = f"(1 + 2 * {rate} * time) * {self.terms['Q1']}"
            return ""
        if form == "delayed":
            return f" * (1 - {rate} * max(0, time - {self.fixed('t', period / 4, 0.2, 0.5)}))"
        if form == "exponential":
            return f" * exp(-2 * {rate} * time)"
        return f" * (1 - {rate} * {'sqrt(time)' if form == 'root' else 'time'})"

    def modes(self):
        """The limit state and the effect of each mode. Every load acts in some mode."""
        rng, names = self.rng, list(self.terms)
        ageing = self.ageing() if self.ages else ""
        if self.system == "one-mode":
            return [self.mode(names, ageing)]
        count = rng.choice([3, 4] if self.system == "cut-sets" else [2, 2, 3])
        harmful = [name for name in names if self.signs.get(name) == 1]
        homes, modes = {name: rng.randrange(count) for name in names}, []
        separate = rng.random() < 0.7
        for i in range(count):
            lead = harmful[i % len(harmful)]
            acting = [n for n in names if n == lead or homes[n] == i or rng.random() < 0.4]
            own = f" * {self.fixed('r', 1, 0.05, 0.15)}" if separate else ""
            modes.append(self.mode(acting, own + (ageing if i == 0 or not separate else "")))
        return modes

    def combined(self, modes):
        """The limit state and the effect of the whole structure."""
        margins, effects = zip(*modes, strict=True)
        if self.system == "one-mode":
            return modes[0]
        effect = f"{'max' if self.system in ('min', 'series') else 'min'}({', '.join(effects)})"
        if self.system in ("min", "max"):
            return f"{self.system}({', '.join(margins)})", effect
        system = self.system
        if system == "cut-sets":
            three = [[[0, 1], [2]], [[0, 1], [0, 2], [1, 2]]]
            sets = self.rng.choice(three) if len(modes) == 3 else [[0, 1], [2, 3]]
            system = [[f"m{i}" for i in cut] for cut in sets]
            cuts = [f"min({', '.join(effects[i] for i in cut)})" for cut in sets]
            effect = f"max({', '.join(cuts)})"
        return {"system": system, "modes": {f"m{i}": g for i, g in enumerate(margins)}}, effect

    def finish(self):
        rng, self.theta = self.rng, ""
        if self.shape == "square":
            # A speed has half the scatter of its pressure.
            speed = self.variables["Q1"]
            speed["mean"] = float(f"{math.sqrt(speed['mean']):.3g}")
            speed["cov"], self.terms["Q1"] = speed["cov"] / 2, "Q1**2"
        if rng.random() < 0.35:
            self.tags.add("coefficients")
            for name in rng.sample(list(self.terms), rng.randint(1, len(self.terms))):
                self.terms[name] = f"{self.fixed('c', 1, 0.1, 0.3)} * {self.terms[name]}"
        if self.shape != "interaction" and rng.random() < 0.25:
            self.tags.add("model-factor")
            self.theta = f"{self.fixed('theta', 1, 0.05, 0.15)} * "
        limit_state, effect = self.combined(self.modes())
        if isinstance(limit_state, str) and rng.random() < 0.15:
            self.tags.add("function")
        intervals = sorted(v["interval"] for v in self.variables.values() if "interval" in v)
        ratios = [b / a for a, b in itertools.pairwise([*intervals, self.period])]
        if any(abs(ratio - round(ratio)) > 1e-6 for ratio in ratios):
            self.tags.add("uneven")
        correlation = {
            f"{a}.{b}": histories.pearson(self.variables[a], self.variables[b], rho)
            for (a, b), rho in self.pairs.items()
        }
        cov = self.between(0.05, 0.25)
        structure = Structure(
            formula(effect), self.variables, cov, self.period, self.signs, self.pairs, self.ages
        )
        beta = rng.uniform(0.5, 2.5) if rng.random() < 0.2 else rng.uniform(2.5, 4.5)
        tags = sorted({*self.tags, self.shape, self.system})
        return Drawn(limit_state, correlation, structure, beta, tags)
