import pytest
import sympy

from modelspec import OUTSIDE, Model, check


def checked(statement, period=None):
    model = Model("m", period=period)
    names = {"N": model.pool("N", 0.9), "P": model.pool("P", 0.1), "Z": model.pool("Z", 0)}
    names |= {"k": model.parameter("k", 0.5), "K": model.parameter("K", 2)}
    names |= {"H": model.parameter("H", 0), "T": model.variable("T", 15), "t": model.t}
    scope = {"flux": model.flux, "equation": model.equation, "table": model.table}
    exec(statement, vars(sympy) | names | scope | {"OUTSIDE": OUTSIDE})
    return check(model)


@pytest.mark.parametrize(
    "statement",
    [
        "flux('f', OUTSIDE, N, k*(K - N))",
        "flux('f', N, OUTSIDE, k*(N - K))",
        "flux('f', OUTSIDE, P, k*P*(1 - P/K))",
        "flux('f', OUTSIDE, P, k*P*log(K/P))",
        "flux('f', N, P, k*(N - P))",
        "flux('f', N, P, k*T*N)",
        "flux('f', P, Z, P*Z/(P + Z))",
        "flux('f', P, Z, Z*(1 - exp(-k*P)))",
        "flux('f', P, Z, Z*Max(0, P - k))",
        "flux('f', P, OUTSIDE, Piecewise((k, P > 0), (0, True)))",
        "flux('f', P, OUTSIDE, k*(1 + tanh(50*(P - k))))",
        "flux('f', P, OUTSIDE, sqrt(P))",
        "flux('f', OUTSIDE, P, k*(1 + sin(t)))",
        "flux('f', T, OUTSIDE, k)",
        "flux('f', OUTSIDE, P, k*(1 - (P + Z)/K))",
        "equation(N, k*(1 - N - P) - N*P)",
        "equation(N, 0.1*(1 - N - P) - N*P)",
    ],
)
def test_no_false_alarm(statement):
    assert checked(statement).findings == ()


@pytest.mark.parametrize(
    ("statement", "pool"),
    [
        ("flux('f', P, OUTSIDE, k)", "P"),
        ("flux('f', P, OUTSIDE, H)", "P"),
        ("flux('f', P, Z, k*Z)", "P"),
        ("flux('f', N, P, k*P*(1 - P/K))", "N"),
        ("flux('f', OUTSIDE, P, k*sin(t))", "P"),
        ("flux('f', P, Z, k*P*Z/(P + P**2))", "P"),
        ("flux('f', P, OUTSIDE, Piecewise((k, (t > 5000) & (t < 5000.01)), (0, True)))", "P"),
        ("flux('f', P, OUTSIDE, table('catch', ([0, 1, 2], [0, 1, 0])))", "P"),
        ("flux('f', P, OUTSIDE, k*erf(1 + P))", "P"),
        ("equation(N, k*(K - N) - P)", "N"),
    ],
)
def test_a_flux_that_can_drain_an_empty_pool(statement, pool):
    (finding,) = checked(statement).findings
    assert finding.kind == "empty-pool"
    assert f"can drain {pool} when it is empty" in finding.message


def test_room_that_may_never_run_out_is_undecided():
    assert "undecided" in [note.kind for note in checked("equation(N, k*(1 - N - P))").notes]


def test_a_negative_share():
    (finding,) = checked("flux('f', P, {Z: k, N: 0.7, OUTSIDE: 0.3 - k}, P)").findings
    assert finding.kind == "negative-share"
    assert "OUTSIDE is negative: 0.3 - k = -0.2 for k = 0.5" in finding.message


@pytest.mark.parametrize(
    ("forcing", "repeats"),
    [
        ("2 + sin(2*pi*t/365)", True),
        ("2 + cos(4*3.14159265*(t - k)/365)", True),
        ("Abs(sin(pi*t/365))", True),
        ("Piecewise((1, Mod(t, 365) < 20), (0, True))", True),
        ("t/365 - floor(t/365)", True),
        ("table('light', ([0, 100, 200], [1, 2, 1]), period=365)", True),
        ("2 + sin(2*pi*t/365.25)", False),
        ("2 + sin(pi*t/365)", False),
        ("2 + sin(2*pi*t/365) + 1e-5*t", False),
        ("Piecewise((1, (t > 50) & (t < 50.01)), (0, True))", False),
        ("Piecewise((1, Mod(t, 360) < 0.01), (0, True))", False),
        ("exp(-(t - 100)**2/0.001)", False),
        ("table('light', ([0, 100, 200], [1, 2, 1]))", False),
        ("k", False),
    ],
)
def test_the_declared_period(forcing, repeats):
    result = checked(f"flux('f', Z, OUTSIDE, ({forcing})*Z)", period=365)
    assert [finding.kind for finding in result.findings] == ([] if repeats else ["period"])
