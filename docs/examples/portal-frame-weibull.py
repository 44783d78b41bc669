"""How beta moves when Weibull replaces Gumbel for snow and wind (Glas et al. 1989, section 5).

The frames stay the same, and so do the mean and std of each load's 50-year maximum. beta is
FORM's, as in the paper.
"""

import tomllib
from pathlib import Path

import workbench as wb

table = tomllib.loads(Path(__file__).with_name("portal-frame.toml").read_text(encoding="utf-8"))
snow, wind = table["variables"]["S"], table["variables"]["W"]
snow |= {"mean": "snow_mean + log(50) * sqrt(6) / pi * snow_std", "maximum_over": 50}

for family in ("gumbel", "weibull"):
    snow["dist"] = wind["dist"] = family
    model = wb.Model(**table | {"title": f"Snow and wind: {family}", "sweep": {"span": [6, 9, 18]}})
    print(wb.design(model, code="tgl", solver="form", check=False), end="\n\n")
