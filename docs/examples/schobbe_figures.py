"""Redraws figures 2.4 and 5.1 to 5.7 of Schobbe 1981 into schobbe-figures.png.

He lets the action with the larger std lead; here the worst combination governs, so the curves of
chapter 5 have a kink where his have a step.
"""

import numpy as np
from matplotlib.figure import Figure

import workbench as wb

PERMANENT = [0.05, 1, 3, 10]
SHARE = np.linspace(0, 1, 41)
CLIMATE_COV = {"snow": 0.45, "wind": 0.25}


def figure_2_4(plot):
    """beta over 50 years of members that have 4.7 over one."""
    member = wb.Model(
        "R - G - Q",
        {
            "R": {"dist": "lognormal", "mean": "m", "cov": "v"},
            "G": {"dist": "normal", "mean": "g", "cov": 0.05},
            "Q": {"dist": "gumbel", "fractile": [0.99, "q"], "cov": 0.10, "interval": 1},
        },
        {"m": 2, "g": 1, "q": 1, "v": np.geomspace(0.002, 0.6, 40)},
        design={"parameter": "m"},
    )
    for g, q in [(1, 0), (2, 1), (1, 1), (0, 1)]:
        design = wb.design(member.with_parameters(g=g, q=q), beta=4.7)
        built = member.with_parameters(g=g, q=q, m=design.parameters["m"])
        plot.plot(design.alpha["R"] ** 2, wb.solve(built, period=50).beta, label=f"{g} : {q}")
    plot.axhline(wb.convert_beta(4.7, 1, 50), color="grey", linestyle="--")
    plot.set(title="2.4: 50 years, designed for 4.7 a year", xlabel="α_R²", ylabel="β")
    plot.legend(title="g_k : q_k", frameon=False)


def safety_level(plot, title, climate, **code):
    """The annual beta of members designed to GruSiBau for offices with snow or wind."""
    load = {"dist": "gumbel", "cov": CLIMATE_COV[climate], "interval": 1, "role": climate}
    member = wb.Model(
        "z * R - G - N - Q",
        {
            "R": {"dist": "lognormal", "mean": 1, "cov": 0.07, "role": "resistance"},
            "G": {"dist": "normal", "mean": "g", "cov": 0.10, "role": "permanent"},
            "N": {**load, "fractile": [0.99, "x"], "cov": 1, "interval": 5, "role": "imposed"},
            "Q": {**load, "fractile": [0.99, "1 - x"]},
        },
        {"z": 2},
        period=5,
        sweep={"g": PERMANENT, "x": SHARE},
        design={"parameter": "z"},
    )
    design = wb.design(member, code={"name": "grusibau", **code}, check=False)
    for g, beta in zip(PERMANENT, design.beta_annual.reshape(-1, len(SHARE)), strict=True):
        plot.plot(SHARE, beta, label=f"{g:g}")
    plot.axhline(design.target.over(1, tolerated=True), color="grey", linestyle="--")
    plot.set(title=f"{title}, {climate}", xlabel="offices' share of Σ q_k", ylabel="annual β")
    print(f"{title}, {climate}: {design.beta_annual.min():.2f} to {design.beta_annual.max():.2f}")


figure = Figure((12, 13), layout="constrained")
plots = iter(figure.subplots(4, 3).ravel())
figure_2_4(next(plots))
in_service = {"situation": "serviceability"}
for title, climate, code in [
    ("5.1: class 2", "snow", {}),
    ("5.1 and 5.2: class 2", "wind", {}),
    ("5.3: gamma_g = 1.1", "snow", {"gamma_g": 1.1}),
    ("5.4: psi_0 = 0.45", "snow", {"psi_0": {"imposed": 0.45}}),
    ("5.5: class 3", "snow", {"safety_class": 3}),
    ("5.5: class 1", "snow", {"safety_class": 1}),
    ("5.6: in service", "snow", in_service),
    ("5.6: in service", "wind", in_service),
    ("5.7: in service, class 3", "snow", {**in_service, "safety_class": 3}),
    ("5.7: in service, class 1", "snow", {**in_service, "safety_class": 1}),
]:
    safety_level(next(plots), title, climate, **code)
key = next(plots)
key.axis("off")
key.legend(*figure.axes[1].get_legend_handles_labels(), title="g_k / Σ q_k", loc="center")
figure.savefig("schobbe-figures.png", dpi=110)
