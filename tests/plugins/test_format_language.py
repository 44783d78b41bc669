"""What a format file can say, against the same rules worked out directly."""

import itertools

import numpy as np
import pytest
from closed_forms import gumbel_law
from helpers import cli, cli_json, gumbel, lognormal, normal, warned

import workbench as wb

HEAD = """format = 2
[roles]
permanent = ["permanent"]
variable = ["imposed", "snow", "wind"]
resistance = ["steel", "concrete", "reinforcement", "timber"]
[symbols]
D = "permanent"
L = "imposed"
S = "snow"
W = "wind"
"""
BY_KIND = """
[[combinations]]
name = "basic"
permanent = "gamma_g"
favourable = 1
leading = "gamma_q"
accompanying = "gamma_q * psi_0"
[numbers]
gamma_g = 1.35
gamma_q = 1.5
"""
EQUATIONS = [
    "1.4 D",
    "1.2 D + 1.6 L + 0.5 S",
    "1.2 D + 1.6 S + (L or 0.5 W)",
    "1.2 D + W + L + 0.5 S",
    "0.9 D + W",
]
ROLES = {"D": "permanent", "L": "imposed", "S": "snow", "W": "wind"}
MIXES = dict(zip("dlsw", np.random.default_rng(1).uniform(0, 1, (4, 12)) ** 2 * 5, strict=True))


@pytest.fixture
def write(tmp_path):
    def written(text, name="mine"):
        (tmp_path / f"{name}.toml").write_text(text, "utf-8")
        return str(tmp_path / f"{name}.toml")

    return written


def equations(*texts, more=""):
    tables = (
        f'[[combinations]]\nname = "{n}"\nequation = "{text}"\n{more}\n'
        for n, text in enumerate(texts, 1)
    )
    return HEAD + "".join(tables) + "[numbers]\n"


def member(g="z - D - L - S - W", roles=ROLES, strength=None, **design):
    variables = {
        name: normal(name.lower(), 0.1, role=role, characteristic=name.lower())
        for name, role in roles.items()
    }
    for name, role in (strength or {}).items():
        variables[name] = lognormal(1.2, 0.1, role=role, characteristic=1)
    return wb.Model(g, variables, {"z": 20, **MIXES}, design={"parameter": "z", **design})


def required(code, model=None):
    return wb.design(model or member(), code=code, check=False).parameters["z"]


def variable(role, **given):
    law = wb.distribution("gumbel", mean=1, std=0.3)
    return wb.CodeVariable(role, law, np.array(1.0), given.get("characteristic"), None, False)


d, l, s, w = MIXES.values()  # noqa: E741


def test_equations_with_choices(write):
    worst = [1.4 * d, 1.2 * d + 1.6 * l + 0.5 * s, 1.2 * d + 1.6 * s + np.maximum(l, 0.5 * w)]
    worst += [1.2 * d + w + l + 0.5 * s]
    path = write(equations(*EQUATIONS))
    assert required(path) == pytest.approx(np.max(worst, axis=0))
    assert required(path, member("z + D + L + S - 99*W")) == pytest.approx(99 * w - 0.9 * d)


def test_a_factor_on_a_bracket_and_a_favourable_permanent_action(write):
    path = write(equations("1.5 (D + L)", "1.2 * (D + L + wind)", more="favourable = 0.9"))
    assert required(path) == pytest.approx(np.maximum(1.5 * (d + l), 1.2 * (d + l + w)))
    assert required(path, member("z + D - 99*W")) == pytest.approx(99 * 1.2 * w - 0.9 * d)
    assert warned(wb.design(member(), code=path, check=False), "S is left out")


def test_companions_by_rank_of_effect(write):
    ranked = BY_KIND.replace('"gamma_q * psi_0"', '["gamma_q * 0.9", "gamma_q * 0.7"]')
    variables = {name: normal(1, 0.1, role="imposed", characteristic=1) for name in "ABCE"}
    model = wb.Model(
        "z - d*A - l*B - s*C - w*E", variables, {"z": 9, **MIXES}, design={"parameter": "z"}
    )
    by_effect = np.sort([d, l, s, w], axis=0)[::-1]
    assert required(write(HEAD + ranked), model) == pytest.approx(
        1.5 * np.array([1, 0.9, 0.7, 0.7]) @ by_effect
    )


def test_a_factor_by_the_size_of_the_load_in_a_batch(write):
    text = HEAD + BY_KIND.replace("1.5", '"where(load < 2, 1.3, 1.2)"') + "psi_0 = 1\n"
    path = write(text + '[options]\nload = { about = "the floor load in kPa" }')
    with pytest.raises(wb.InputError, match=r"mine needs the floor load in kPa. Give `load = "):
        required(path)
    given = {"load": np.array([1.5, 2, 4]), "gamma_g": np.array([1, 1.1, 1.2])}
    one = np.array(1.0)
    variables = {n: variable(ROLES[n], characteristic=one) for n in "DL"}
    check = wb.code_format({"name": path, **given}).check(variables, ["gamma_q"])
    worst = np.max([c.values["D"] + c.values["L"] + np.zeros(3) for c in check.combinations], 0)
    assert worst == pytest.approx([2.3, 2.3, 2.4])
    assert check.numbers["gamma_q"] == pytest.approx([1.3, 1.2, 1.2])


K_MOD = """psi_0 = 0.6
gamma_m = 1.3
k_mod = [
  { value = 1 },
  { value = 0.6, role = "timber", duration = "long" },
  { value = 0.8, role = "timber", duration = "medium" },
  { value = 1.1, role = "timber", duration = "short" },
]
[durations]
long = ["permanent"]
medium = ["imposed", "snow"]
short = ["wind"]
"""


def test_k_mod_by_the_shortest_action(write):
    path = write('resistance = "gamma_m / k_mod"\n' + HEAD + BY_KIND + K_MOD)
    model = member("z*R - D - S - W", strength={"R": "timber"})
    both = 1.5 * np.maximum(s + 0.6 * w, w + 0.6 * s)
    worst = [1.35 * d / 0.6, (1.35 * d + 1.5 * s) / 0.8, (1.35 * d + both) / 1.1]
    assert required(path, model) == pytest.approx(1.3 * np.max(worst, axis=0))
    with pytest.raises(wb.InputError, match=r"k_mod for the role 'timber' depends on which"):
        wb.code_format(path).check({"R": variable("timber")}, ())
    assert wb.code_format(path).check({"R": variable("steel", characteristic=1.0)}, ())


def test_a_new_role_needs_a_duration_only_where_that_matters(write):
    write('resistance = "gamma_m / k_mod"\n' + HEAD + BY_KIND + K_MOD, "base")
    path = write('format = 1\nextends = "base.toml"\n[roles]\nvariable = ["crane"]')
    roles = {"D": "permanent", "L": "crane"}
    steel, timber = (member("z*R - D - L", roles, {"R": role}) for role in ("steel", "timber"))
    assert required(path, steel) == pytest.approx(1.3 * (1.35 * d + 1.5 * l))
    with pytest.raises(wb.InputError, match="'crane' has none"):
        required(path, timber)


@pytest.mark.parametrize("version", [1, 2])
def test_a_material_factor_by_the_leading_action(write, version):
    row = 'gamma_m = { value = 1.32, role = "steel", leading = "wind" }'
    path = write(f'format = {version}\nextends = "en1990"\n[numbers]\n{row}')
    model = member("z*R - D - L - W", strength={"R": "steel"})
    worst = [1.35 * d + 1.5 * (l + 0.6 * w), 1.32 * (1.35 * d + 1.5 * (w + 0.7 * l))]
    assert required(path, model) == pytest.approx(np.max(worst, axis=0))


def test_a_material_factor_by_combination(write):
    rows = 'gamma_m = [1, { value = 2, combination = "1" }]'
    model = member("z*R - D - L", strength={"R": "steel"})
    z = required(write(equations("1.4 D", "1.2 D + 1.6 L") + rows), model)
    assert z == pytest.approx(np.maximum(2.8 * d, 1.2 * d + 1.6 * l))


def test_roles_fall_back_on_their_parents(write):
    text = HEAD.replace(', "snow"', "").replace('S = "snow"\n', "") + BY_KIND.replace(
        "1.35", '[1.3, { value = 1.4, role = "g2" }]'
    )
    text += 'psi_0 = [{ value = 0.7, role = "imposed" }, { value = 0.4, role = "dwelling" }]\n'
    path = write(text + '[parents]\ndwelling = "imposed"\nsnow = "imposed"\nG2 = "permanent"')
    model = member(roles={"D": "permanent", "L": "dwelling", "S": "snow", "W": "g2"})
    assert required(path, model) == pytest.approx(
        1.3 * d + 1.4 * w + 1.5 * np.maximum(l + 0.7 * s, s + 0.4 * l)
    )
    # The parent's new value reaches only the child without one of its own.
    assert required({"name": path, "psi_0.imposed": 1}, model) == pytest.approx(
        1.3 * d + 1.4 * w + 1.5 * (l + s)
    )


def test_common_roles_hold_in_any_format():
    plain = required("sia160")
    dwelling = wb.design(member(roles=ROLES | {"L": "dwelling"}), code="sia160", check=False)
    assert dwelling.parameters["z"] == pytest.approx(plain)
    assert not any("counts as" in warning for warning in dwelling.warnings)
    store = member(roles=ROLES | {"L": "storage"})
    assert warned(wb.design(store, code="tgl", check=False), "L counts as 'imposed'")


def test_an_unknown_role_is_told_the_line_that_supplies_it():
    with pytest.raises(wb.InputError, match=r"aci318-71 has no partial factor.*`roles.snow = "):
        required("aci318-71")
    code = {"name": "aci318-71", "roles.snow": "imposed", "roles.wind": "imposed"}
    assert required(code | {"gamma_q.wind": 0}) == pytest.approx(1.4 * d + 1.7 * (l + s))


def test_return_periods_and_values_that_the_user_must_give(write):
    rows = """psi_0 = 0
return_period = [
  { value = 700, role = "wind" },
  { value = "none", role = "snow", source = "snow is mapped by its risk" },
]"""
    path = write(HEAD + BY_KIND + rows)

    fractile = gumbel_law(1, 0.3).ppf

    def model(role):
        load = gumbel(1, 0.3, role=role, interval=1)
        return wb.Model("z - Q", {"Q": load}, {"z": 3}, design={"parameter": "z"})

    wind = model("wind")
    assert required(path, wind) == pytest.approx(1.5 * fractile(1 - 1 / 700))
    assert required({"name": path, "fractile.wind": 0.98}, wind) == pytest.approx(
        1.5 * fractile(0.98)
    )
    assert required({"name": "en1990", "return_period": 10}, wind) == pytest.approx(
        1.5 * fractile(0.9)
    )
    with pytest.raises(wb.InputError, match=r"mapped by its risk. Give `characteristic`"):
        required(path, model("snow"))
    own = 'format = 1\nextends = "en1990"\n[numbers]\nreturn_period = 20\n'
    own += 'fractile = { value = "1 - 2 / return_period", role = "wind" }'
    assert required(write(own), wind) == pytest.approx(1.5 * fractile(0.9))


PHI = """gamma_m = 1
phi = [
  { value = 0.9, role = ["concrete", "reinforcement"], mode = "bending" },
  { value = 0.75, role = ["concrete", "reinforcement"], mode = "shear" },
  { value = 0.85, role = "steel", mode = "bending" },
]
[options]
mode = { choices = ["bending", "shear"], default = "bending" }
"""


@pytest.fixture
def with_phi(write):
    return write('member_factor = "phi"\n' + equations("1.2 D + 1.6 L") + PHI)


def test_a_factor_on_the_member(with_phi):
    def phi(mode, *roles, wanted=()):
        variables = {role: variable(role, characteristic=1.0) for role in ("permanent", *roles)}
        check = wb.code_format({"name": with_phi, "mode": mode}).check(variables, wanted)
        return check.combinations[0].phi, check.numbers

    assert phi("bending", "concrete", "reinforcement") == (0.9, {})
    assert phi("shear", "concrete", "reinforcement") == (0.75, {})
    assert phi("shear", "concrete", wanted=["phi"]) == (1, {"phi": 0.75})
    assert phi("shear") == (1, {})
    with pytest.raises(wb.InputError, match=r"0.85 for steel and 0.9 for concrete. Give `phi = "):
        phi("bending", "steel", "concrete")
    with pytest.raises(wb.InputError, match=r"'steel' where mode is shear.*`phi.steel = "):
        phi("shear", "steel")


@pytest.mark.parametrize("check", [None, "code_phi * z * R - D - L"])
def test_phi_is_applied_once(check):
    roles = {"D": "permanent", "L": "imposed"}
    model = member("z*R - D - L", roles, {"R": "concrete"}, **({"check": check} if check else {}))
    assert required("aci318-71", model) == pytest.approx((1.4 * d + 1.7 * l) / 0.7)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ('gamma_m = { value = 1.2, role = "snow" }', "role snow could never apply"),
        ('fractile = { value = 0.9, leading = "wind" }', "never used with this `leading`"),
        ('target = { value = 4, role = "steel" }', "never used with this `role`"),
        ('gamma_q = { value = 2, role = "snow", situation = "frequent" }', "`situation`|all of"),
        ("gamma_g = { value = 2, role = [] }", "an empty `role`"),
        ('psi_1 = { value = 0.3, role = "snow", leading = "wind" }', "where all of these hold"),
        ('gamma_q = { value = 2, situation = "frequent" }', "this `situation`"),
        ('gamma_m = { value = 2, leading = "wind", duration = "medium" }', "all of these"),
        ('gamma_m = { value = 2, combination = "6.10", duration = "instantaneous" }', "all of"),
    ],
)
def test_a_row_that_could_never_apply(write, row, cause):
    text = f'extends = "en1990"\n[numbers]\n{row}'
    with pytest.raises(wb.InputError, match=f"numbers.{row.split()[0]}: .*({cause})"):
        wb.code_format(write("format = 2\n" + text))
    stored = wb.design(member(), code=write("format = 1\n" + text), check=False)
    assert stored.parameters["z"] == pytest.approx(required("en1990"))
    assert warned(stored, "In mine.toml", "could never apply")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (equations("1.2 D + L or W"), "choices in a bracket"),
        (equations("(1.25 or 0.9) D + L"), "choice of factors.*`favourable`"),
        (HEAD + BY_KIND + 'psi_0 = "0.7 or 0"', "choice of factors"),
        (HEAD + BY_KIND.replace('= "gamma_g"', '= "gamma_g or 1"'), "choice of factors"),
        (equations("1.2 D ± W"), "write . for ±"),
        (equations("1.2 D + (L or W"), "brackets do not match"),
        (equations("1.2 D + 1.6 Q"), "unknown action 'Q'.*combination '1'"),
        (equations("1.2 D + 1.6"), "does not end in an action"),
        (equations("1.2 D + gamma L"), "unknown name 'gamma'"),
        (equations("0.9 D - W"), "cannot be read"),
        (equations("1,2 D"), "decimal comma"),
        (equations("D + L + 0.5 L"), "twice"),
        (equations("1.6 L"), "no term for 'permanent'"),
        (equations("(1.25 D or 0.9 D) + L"), "favourable"),
        (equations("D", more="leading = 1"), "`leading` cannot stand beside"),
        (equations("D") + '[parents]\na = "b"\nb = "a"', "circle"),
        (equations("D") + '[parents]\nsnow = "steel"', "of the kind variable"),
        (equations("D") + '[parents]\nloft = "imposd"', "parents.loft: .*'imposed'"),
        (equations("D") + '[durations]\nlong = ["permanent"]', "'imposed' has no class"),
    ],
    ids=lambda value: value[-24:],
)
def test_refusals(write, text, cause):
    with pytest.raises(wb.InputError, match=cause):
        wb.code_format(write(text))


def test_inputs_without_effect_are_pointed_out(write):
    result = wb.design(member(), code={"name": "en1990", "gamma_q.steel": 2}, check=False)
    assert warned(result, "gamma_q.steel was set")
    variables = {"D": normal(1, 0.1, role="permanent", factor=2)}
    model = wb.Model("z - D", variables, {"z": 2}, design={"parameter": "z"})
    assert warned(wb.design(model, code=write(equations("1.4 D"))), "D has a `factor`")


def test_an_inherited_target_says_whose_it_is(write):
    def source(code):
        return wb.code_format(code).check({"G": variable("permanent")}, ()).target.source

    path = write('format = 1\nextends = "en1990"')
    assert (source(path), source("en1990")) == ("en1990-6.10", "")
    assert source({"name": path, "target": 4}) == ""
    assert "inherited from en1990-6.10" in cli("code", path).stdout


def test_combinations_are_printed_as_the_standard_writes_them(write):
    printed = cli_json("code", write(equations(*EQUATIONS, "1.5 (D + L)")))["combinations"]
    assert [row["equation"] for row in printed] == [*EQUATIONS, "1.5 (D + L)"]
    text = cli("code", "en1990-6.10ab", "--with", "safety_class=3").stdout
    assert "(1.26225 or 1) G + 1.65 Q1 + 1.65 psi_0 Qi" in text


def test_an_equation_may_be_typed_with_the_standards_signs(write):
    printed = cli_json("code", write(equations("1.2·D + 1.6 × S + (L OR 0.5W)")))["combinations"]
    assert printed[0]["equation"] == "1.2 D + 1.6 S + (L or 0.5 W)"


def test_each_combination_is_checked_once(write):
    variables = {n: variable(role, characteristic=np.array(1.0)) for n, role in ROLES.items()}
    for code in (write(equations(*EQUATIONS)), "tgl", "en1990-8.14", "finland-b1"):
        found = wb.code_format(code).check(variables, ()).combinations
        assert len({tuple(map(float, c.values.values())) for c in found}) == len(found)
        assert len({c.label for c in found}) == len(found)
    labels = [
        c.label
        for c in wb.code_format(write(equations(EQUATIONS[2]))).check(variables, ()).combinations
    ]
    assert "1: 1.2 D + L + 1.6 S" in labels
    assert not any("L" in label and "W" in label for label in labels)


def test_one_unconfirmed_number_can_be_put_off(write):
    doubt = 'standing = "unconfirmed"'
    rows = f"""psi_0 = {{ value = 0.95, {doubt} }}
gamma_m = {{ value = 1.5, {doubt} }}
fractile = [
  {{ value = 0.98, role = "snow", {doubt} }},
  {{ value = 0.98, role = "wind" }},
  {{ value = 0.05, role = "steel", {doubt} }},
]"""
    code = wb.code_format(write(HEAD + BY_KIND + rows))
    variables = {"S": variable("snow"), "W": variable("wind"), "R": variable("steel")}
    law, check = variables["S"].distribution, code.check(variables, ())
    assert check.standings["fractile 0.98 (wind)"] == "user"
    texts = ["psi_0 0.95", "gamma_m 1.5", "fractile 0.98 (snow)", "fractile 0.05 (steel)"]
    assert sorted(check.unconfirmed) == sorted(texts)

    def values(psi=0.95, gamma_m=1.5, snow=0.98, steel=0.05):
        return [
            1.5 * law.fractile(snow),
            1.5 * psi * law.fractile(0.98),
            law.fractile(steel) / gamma_m,
        ]

    changes = [{"psi": 1}, {"gamma_m": 1.65}, {"snow": 1 - 1 / 55}, {"steel": 1 / 22}]
    for text, change in zip(texts, changes, strict=True):
        found = code.perturbed(text, 0.1).check(variables, ()).combinations
        expected = pytest.approx(values(**change))
        assert any([c.values[name] for name in "SWR"] == expected for c in found)
    with pytest.raises(wb.InputError, match="unconfirmed number"):
        code.perturbed("gamma_q 1.5", 0.1)


def test_a_portfolio_runs_under_every_code_or_is_told_what_to_add():
    materials = ("steel", "concrete", "reinforcement", "timber", "glulam")
    for (_, entry), material in itertools.product(wb.Registry().entries("code"), materials):
        variables = {role: variable(role) for role in (*ROLES.values(), material)}
        if entry.name != "file":
            try:
                wb.code_format(entry.name).check(variables, ())
            except wb.InputError as error:
                message = str(error)
                assert entry.name in message
                assert "` beside the code's name" in message
