import pytest
import sympy

from modelspec import OUTSIDE, Model, check

QUANTITIES = {
    "r": "1/day", "per_second": "1/s", "K": "g C/m^3", "K_mg": "mg C/m^3", "K_N": "g N/m^3",
    "K_plain": "g/m^3", "n": "1", "T": "°C", "year": "yr", "lag": "day", "cover": "%",
    "depth": "m", "latitude": "degree", "light": "W/m^2", "free": None, "T_ref": "°C",
}  # fmt: skip


def checked(rate):
    """Check an inflow to a variable P in g C/m^3, so that only units can be at fault."""
    model = Model("m", "day")
    names = {name: model.parameter(name, 2, unit) for name, unit in QUANTITIES.items()}
    names |= {"P": model.variable("P", 1, "g C/m^3"), "t": model.t}
    names["food"] = model.table("food", ([0, 1, 2], [1, 2, 1]), "g C/m^3")
    model.flux("f", OUTSIDE, names["P"], eval(rate, vars(sympy) | names))
    return check(model)


@pytest.mark.parametrize(
    "rate",
    [
        "r*P*(1 - P/K)",
        "r*P*(P/K)**n",
        "r*K*P**n/(K**n + P**n)",
        "r*P**n*K**(1 - n)",
        "r*P**2/(K_plain + P)",
        "r*P*(log(K) - log(P))",
        "r*sqrt(K*P)",
        "r*Max(0, P - K)",
        "r*P*Min(1, P/K)",
        "r*Abs(P - K)*sign(P)",
        "Piecewise((r*P, (P > K) & (t < lag)), (0, True))",
        "r*P*Heaviside(t - lag)",
        "r*(food - P) + diff(food, t)",
        "(r + 86400*per_second)*P",
        "r*P*(1 - 1000*P/K_mg)",
        "r*P**2/(P + K_mg/1000)",
        "r*P*sin(2*pi*t/(365*year))",
        "r*P*(1 - cover/100)",
        "r*P*cos(pi*latitude/180)",
        "r*P*exp(-free*depth)",
    ],
)
def test_right_units_need_no_remark(rate):
    result = checked(rate)
    assert result.findings == ()
    assert not [note for note in result.notes if note.kind == "bare-number"]


@pytest.mark.parametrize(
    "rate",
    [
        "r*P*(1 + 0.5*sin(2*pi*t/365))",
        "r*P*cos(2*pi*(t - lag)/365)",
        "r*P*2**((T - 20)/10)",
        "r*P*exp(0.063*T)",
        "r*P*n**((T - T_ref)/10)",
        "r*P*exp(-4000*(1/T - 1/T_ref))",
        "(r + 0.01*T)*P",
        "r*P*1.066**T",
        "r*P*n**(T - 20)",
        "r*P*(depth/70)**0.75",
        "r*P*(depth/70)**n",
        "r*P*light/100",
        "r*K*P**n/(0.5**n + P**n)",
        "r*P*(2.3 - 0.0048*light)",
        "r*K*P/(0.5 + P)",
        "0.1*P",
        "0.1*n*P - 0.1*P",
        "r*P*exp(-0.1*n*lag)",
        "0.3*K*P/(K + P)",
        "0.05*(K - P)",
        "0.5*P*(1 - P/10)",
        "Piecewise((100, (t >= 50) & (t < 50.01)), (0, True))",
        "Piecewise((r*P, Mod(t, 1) < 0.5), (0, True))",
        "r*P*exp(-(t - 100)**2/50)",
        "r*P*Heaviside(t - 1)",
        "3",
    ],
)
def test_a_bare_number_may_carry_a_unit_and_is_noted(rate):
    result = checked(rate)
    assert result.findings == ()
    assert "bare-number" in [note.kind for note in result.notes]


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("P", ["rate P has unit g C/m^3, but needs g C/(m^3 day)"]),
        ("0.7*n*P", ["missing factor in 1/day"]),
        ("n*P/2", ["missing factor in 1/day"]),
        ("0.7*P**2/K", ["missing factor in 1/day"]),
        ("0.5*r*P**2", ["missing factor in m^3/(g C)"]),
        ("(r + per_second)*P", ["86400"]),
        ("per_second*P", ["multiply it by 86400"]),
        ("3600*per_second*P", ["86400"]),
        ("r*K*P/(K_mg + P)", ["term K_mg has unit mg C/m^3, but needs g C/m^3", "1000"]),
        ("r*K*P/(K_N + P)", ["K_N has unit g N/m^3"]),
        ("r*P*(1 - P/K_mg)", ["1000"]),
        ("r*P*(1.0 - P/K_mg)", ["1000"]),
        ("r*P*Min(1, P/K_mg)", ["1000"]),
        ("r*P*(1 - P)", ["pure number 1"]),
        ("r*P*(1 - cover)", ["100"]),
        ("r*P*exp(-P/K_mg)", ["inside exp", "1000"]),
        ("r*P*exp(-P)", ["inside exp"]),
        ("r*P*exp(-per_second*t)", ["86400"]),
        ("r*P*sin(2*pi*t/year)", ["365.25"]),
        ("r*P*log(P)", ["inside log"]),
        ("r*P*(P/K)**depth", ["as an exponent"]),
        ("r*P*(P/K_mg)**n", ["1000000"]),
        ("r*K*P**(P/K)", ["varying exponent"]),
        ("r*K*P**n/(K + P**n)", ["term K"]),
        ("r*Min(P, K_mg)", ["1000"]),
        ("Piecewise((r*P, P > K_N), (0, True))", ["K_N"]),
        ("Piecewise((r*P, t > lag), (P, True))", ["P has unit"]),
        ("Piecewise((1, t > lag), (0, True))*P", ["1/day"]),
        ("P*(depth/70)**0.75", ["needs g C/(m^3 day)"]),
        ("r*P*(P/K_mg/2)**n", ["1000000"]),
        ("food", ["food(t)"]),
        ("r*P*(P/(free + P) + free*t)", ["free"]),
    ],
)
def test_wrong_units_give_one_finding(rate, words):
    (finding,) = checked(rate).findings
    assert finding.kind == "unit"
    assert finding.location.file == __file__
    for word in ("flux 'f'", *words):
        assert word in finding.message


def test_missing_units_are_inferred_through_a_chain():
    model = Model("m")
    N, P = model.pool("N", 1, "mmol N/m^3"), model.pool("P", 1)
    m, k, d = model.parameter("m", 1, "1/h"), model.parameter("k", 1), model.parameter("d", 1)
    model.flux("closure", P, OUTSIDE, d * P**2)
    model.flux("uptake", N, P, m * N / (k + N) * P)
    assert check(model).inferred_units == {
        "t": "h", "P": "mmol N/m^3", "k": "mmol N/m^3", "d": "m^3/(mmol N h)",
    }  # fmt: skip


def test_what_is_not_fixed_is_said_and_strict_refuses_it():
    result = checked("r*P")
    assert "free" in result.notes[0].message
    assert result.ok and not check(result.model, strict=True).ok


def test_a_unit_of_time_alone_asks_for_no_unit_check():
    model = Model("m", "day")
    x = model.pool("x", 1)
    model.equation(x, -x)
    assert check(model).ok


def test_scheffers_exchange_cannot_be_dimensionless():
    model = Model("scheffer", "day")
    A, K = model.pool("A", 5, "mg dw/l"), model.parameter("K", 10, "mg dw/l")
    r, d = model.parameter("r", 0.5, "1/day"), model.parameter("d", 0.01, "1")
    model.equation(A, r * A * (1 - A / K) + d * (K - A))
    (finding,) = check(model).findings
    assert "d*(K - A) has unit mg dw/l, but needs mg dw/(l day)" in finding.message


def test_a_named_expression_keeps_its_declared_unit():
    model = Model("m", "day")
    P, light = model.pool("P", 1, "g"), model.parameter("light", 300, "W/m^2")
    T = model.expression("T", 0.034 * light, "°C")
    model.flux("death", P, OUTSIDE, model.parameter("m", 1, "1/(°C day)") * T * P)
    assert check(model).ok
    model.expression("wrong", P * light, "g")
    assert "expression wrong" in check(model).findings[0].message


def test_units_that_balance_at_one_exponent_only_are_noted():
    model = Model("m", "day")
    Z, n = model.pool("Z", 1, "g"), model.parameter("n", 2, "1")
    model.flux("closure", Z, OUTSIDE, model.parameter("d", 1, "1/(g day)") * Z**n)
    assert [note.kind for note in check(model).notes] == ["exponent"]
    assert not check(model.with_values({"n": 1.5})).ok


@pytest.mark.parametrize(
    ("unit", "share", "words"),
    [("mg C", 1, "1000"), ("mg C", 1000, None), ("g N", 1, "g N/(g C)"), ("g N", 0.2, "g N")],
)
def test_a_share_must_convert_between_pools(unit, share, words):
    model = Model("m", "day")
    A, B = model.pool("A", 1, "g C"), model.pool("B", 1, unit)
    model.flux("f", A, {B: share}, model.parameter("k", 1, "1/day") * A)
    messages = [finding.message for finding in check(model).findings]
    assert messages == [] if words is None else len(messages) == 1 and words in messages[0]


def test_stoichiometry_turns_moles_into_other_moles():
    model = Model("m", "s")
    H, water = model.pool("H", 1, "mol H2/l"), model.pool("W", 0, "mol water/l")
    oxygen = model.pool("O", 1, "mol O2/l")
    k = model.parameter("k", 1, "l/(mol s)")
    model.reaction("burning", {H: 2, oxygen: 1}, {water: 2}, k * H * oxygen)
    assert check(model).findings == ()


def test_initial_values_constraints_and_unreadable_units():
    model = Model("m", "day")
    a, b = model.parameter("a", 1, "mg"), model.parameter("b", 2, "m")
    model.pool("x", a, "g")
    model.parameter("k", 1, "1/dya")
    model.constraint(a < b)
    text = " ".join(finding.message for finding in check(model).findings)
    assert "initial value of x" in text and "a constraint" in text and "Did you mean 'day'" in text
