import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from sympy import Mod, Piecewise, exp, sin

import fluxc
from modelspec import InputError, Model

TURN = 2 * math.pi
DUFFING = {"k": -1, "b": 1, "c": 0.3, "w": 1.2, "x": 1}


def settle(system, name, **parameters):
    return system(name).attractor(parameters=parameters)


def test_equilibrium_has_the_real_parts_of_its_eigenvalues(system):
    found = settle(system, "lorenz", r=10)
    roots = np.roots([1, 41 / 3, 8 / 3 * 20, 160 / 3 * 9])
    assert found.kind == "equilibrium"
    assert [abs(x) for x in found.state.values()] == approx([24**0.5, 24**0.5, 9], rel=1e-12)
    assert found.lyapunov == approx(np.sort(roots.real)[::-1], rel=1e-12)


@pytest.mark.parametrize(
    ("name", "spectrum"),  # Sprott (2003), Chaos and Time-Series Analysis, appendix A
    [("lorenz", [0.9056, 0, -14.5723]), ("rossler", [0.0714, 0, -5.3943])],
)
def test_chaos_has_the_known_spectrum_within_its_uncertainty(system, name, spectrum):
    found = settle(system, name)
    assert (found.kind, found.period) == ("chaos", None)
    assert (np.abs(found.lyapunov - spectrum) < 4 * found.lyapunov_error).all()
    assert found.lyapunov_error.max() < 0.01


def test_exponents_add_up_to_the_divergence(system):
    assert system("lorenz").attractor(until=300).lyapunov.sum() == approx(-41 / 3, abs=1e-6)
    duffing = system("oscillator").attractor(parameters=DUFFING | {"f": 0.5}, until=3000)
    assert (duffing.kind, duffing.lyapunov.sum()) == ("chaos", approx(-0.3, abs=1e-7))


def test_transient_chaos_is_waited_out(system):
    found = settle(system, "lorenz", r=23, x=-5, y=3, z=40)
    assert (found.kind, found.state["z"]) == ("equilibrium", approx(22))


def test_chaos_beside_a_stable_equilibrium_carries_a_warning(system):
    found = system("lorenz").attractor(parameters={"r": 24.5, "x": -5, "z": 40}, until=8000)
    assert found.kind == "chaos"
    assert "could be a transient" in found.notes[0]


@pytest.mark.parametrize(("c", "loops"), [(2.5, 1), (3.5, 2), (4, 4), (4.18, 8)])
def test_rossler_doubles(system, c, loops):
    found = settle(system, "rossler", c=c)
    assert (found.kind, found.returns) == ("cycle", loops)
    start = list(found.state.values())
    run = solve_ivp(
        lambda t, u: [-u[1] - u[2], u[0] + 0.2 * u[1], 0.2 + u[2] * (u[0] - c)],
        (0, found.period),
        start,
        "DOP853",
        rtol=1e-11,
        atol=1e-12,
    )
    assert run.y[:, -1] == approx(start, abs=1e-7)


@pytest.mark.parametrize(("f", "k"), [(0.2, 1), (0.28, 2), (0.29, 4), (0.37, 5)])
def test_duffing_subharmonics_need_no_declared_period(system, f, k):
    # Jordan and Smith (2007), Nonlinear Ordinary Differential Equations, section 13.3
    found = settle(system, "oscillator", f=f, **DUFFING)
    assert (found.returns, found.period) == (k, approx(k * TURN / 1.2))
    assert found.lyapunov.sum() == approx(-0.3, abs=1e-9)


def test_van_der_pol(system):
    found = settle(system, "oscillator", mu=1)
    assert (found.period, found.maxima["x"]) == approx((6.663286859323, 2.008619860875), abs=1e-9)
    assert found.means["x"] == approx(0, abs=1e-9)


def test_stiff_van_der_pol_follows_its_asymptotics(system):
    found, mu = settle(system, "oscillator", mu=1000), 1000
    period = (3 - 2 * math.log(2)) * mu + 7.0143 * mu ** (-1 / 3)
    assert found.period == approx(period, abs=0.01)
    assert found.lyapunov == approx([0, -(1.5 + 2 * math.log(2)) * mu**2 / period], rel=2e-3)


def test_a_switch_adds_its_jump_to_the_exponent(system):
    # Each half swing multiplies a change of amplitude by exp(-c T/4); the trace alone gives -c.
    found = settle(system, "oscillator", c=0.3, kick=1)
    assert found.period == approx(TURN / math.sqrt(1 - 0.15**2), rel=1e-10)
    assert found.lyapunov == approx([0, -0.15], abs=1e-9)


@settings(max_examples=15)
@given(st.floats(-3, 1), st.booleans(), st.floats(-3, 3))
def test_hopf_normal_form(system, decade, is_unstable, start):
    p = 10**decade * (1 if is_unstable else -1)
    found = settle(system, "rotors", p=p, x=10**start, u=0, v=0)
    if is_unstable:
        assert (found.period, found.maxima["x"]) == approx((TURN, math.sqrt(p)), rel=1e-7)
    assert found.lyapunov == approx(
        sorted([0, -2 * p, -1, -1] if is_unstable else [p, p, -1, -1], reverse=True), rel=1e-6
    )


@pytest.mark.parametrize(("d", "kind"), [(1.4244, "equilibrium"), (1.42446, "cycle")])
def test_either_side_of_a_hopf_point(system, d, kind):
    assert settle(system, "eb96", d=d).kind == kind  # It is at 1.42445989 (AUTO-07p).


def test_ghost_of_a_cycle_is_passed(system):
    assert settle(system, "rotors", p=-0.250001, a=1, b=-1, x=1).kind == "equilibrium"


def test_remote_start_does_not_hide_a_cycle_around_a_stable_origin(system):
    found = settle(system, "rotors", p=-0.1, a=1, b=-1, x=1e9)
    assert found.maxima["x"] ** 2 == approx(0.5 + math.sqrt(0.15))


def test_torus(system):
    found = settle(system, "rotors", p=0.5, q=1)
    assert (found.kind, found.lyapunov) == ("torus", approx([0, 0, -1, -2], abs=1e-6))


def test_a_slowly_dying_second_frequency_is_no_torus(system):
    found = settle(system, "rotors", q=-1e-3)
    assert (found.kind, found.lyapunov) == ("cycle", approx([0, -1e-3, -1e-3, -2], abs=1e-9))


def test_a_locked_torus_is_a_cycle(system):
    assert settle(system, "rotors", q=1, w=7 / 5).period == approx(5 * TURN)


def test_a_centre_is_a_neutral_cycle_through_the_start(system):
    found = settle(system, "predation")
    assert (found.kind, found.lyapunov) == ("cycle", approx([0, 0], abs=1e-9))
    assert found.means == approx({"P": 0.5, "Z": 1})
    assert found.maxima["P"] - 0.5 * math.log(found.maxima["P"]) == approx(0.5 + math.log(2))
    assert "neutral" in found.notes[0]


def test_populations_of_1e_minus_37_keep_their_cycle(system):
    found = settle(system, "predation", c=0.01, h=1)
    assert found.kind == "cycle"
    assert 0 < found.minima["Z"] < 1e-36
    orbit = found.orbit
    assert np.mean(1 / (1 + orbit["P"][1:])) == approx(0.5, abs=1e-3)  # Z's growth averages zero.


def test_a_conserved_total_keeps_its_value_and_gives_a_zero_exponent(system):
    found = settle(system, "epidemic", S=1.99)
    assert (sum(found.state.values()), found.state["S"]) == approx((2, 1 / 3), rel=1e-12)
    assert (found.lyapunov[0], found.notes) == (0, ())


def test_an_epidemic_ends_on_its_line_of_equilibria(system):
    found = settle(system, "epidemic", waning=0)
    final = brentq(lambda s: math.log(s / 0.99) + 3 * (1 - s), 1e-6, 0.3)
    assert found.state == approx({"S": final, "E": 0, "I": 0, "R": 1 - final}, abs=1e-8)


def test_a_pool_that_dies_out_is_exactly_zero(system):
    found = settle(system, "competitors", r=0.2, eps=0.5)
    assert (found.returns, found.state["z"]) == (1, 0)
    assert approx(0.2 - 2 / 3, abs=1e-9) in found.lyapunov.tolist()


def test_a_rare_pool_invades_but_an_absent_one_cannot(system):
    assert settle(system, "competitors", z=1e-200).state["z"] == approx(0.5)
    found = settle(system, "competitors", z=0)
    assert (found.state["z"], found.lyapunov[0]) == (0, approx(1 / 3))
    assert "could invade" in found.notes[0]


def test_a_saddle_is_no_attractor(system):
    found = settle(system, "lorenz", r=10, x=0, y=0)
    assert found.state["z"] == approx(9)
    assert "nudged" in found.notes[0]


def test_a_heteroclinic_cycle_is_not_taken_for_an_equilibrium(system):
    found = settle(system, "competitors", a=0.8, b=1.3)
    assert found.kind == "undecided"
    assert "heteroclinic" in found.notes[0]


@pytest.mark.parametrize("values", [{"c": -0.1}, {"k": 0, "v": 1}, {"b": -1}, {"f": 1, "k": -1}])
def test_unbounded_growth(system, values):
    assert settle(system, "oscillator", **values).kind == "unbounded"


def test_too_short_a_run_is_undecided(system):
    assert system("rotors").attractor(parameters={"p": 1e-4}, until=500).kind == "undecided"


@pytest.fixture(scope="module")
def tank():
    model = Model("tank", period=1)
    x = model.variable("x", 0)
    a, w, pulse, fade = (model.parameter(name, 0) for name in ("a", "w", "pulse", "fade"))
    dose = Piecewise((pulse, Mod(model.t, 1) < 0.01), (0, True))
    model.equation(x, a * sin(w * model.t) + dose + fade * exp(-model.t) - x)
    return fluxc.compile(model)


def test_a_pulsed_orbit(tank):
    found = tank.attractor(parameters={"pulse": 100})
    assert found.state["x"] == approx(quad(lambda t: 100 * math.exp(t), 0, 0.01)[0] / (math.e - 1))
    assert (found.multipliers, found.means["x"]) == (approx([1 / math.e]), approx(1))


def test_a_wrong_declared_period_gives_way_to_the_true_one(tank):
    found = tank.attractor(parameters={"a": 1, "w": 2})
    assert (found.period, found.maxima["x"]) == approx((math.pi, 5**-0.5))
    assert "not as declared" in found.notes[0]


@pytest.mark.parametrize("values", [{"fade": 1}, {"a": 1, "w": 2, "pulse": 1}])
def test_forcing_that_never_repeats_is_refused(tank, values):
    with pytest.raises(InputError, match="do not repeat"):
        tank.attractor(parameters=values)


@pytest.mark.parametrize(
    "options", [{"until": -1}, {"exponents": 4}, {"rtol": 0.1}, {"until": "1"}]
)
def test_bad_options_are_named(system, options):
    with pytest.raises(InputError, match=next(iter(options))):
        system("lorenz").attractor(**options)


def test_a_time_limit_that_has_run_out_gives_an_undecided_answer_and_says_why():
    system = fluxc.compile("eb96")
    result = system.attractor(parameters={"d": 1.5}, time_limit=1e-9)
    assert (result.kind, result.decided) == ("undecided", False)
    assert "stopped by the time limit" in " ".join(result.notes)
    with pytest.warns(UserWarning, match="because of the time limit"):
        system.equilibria(time_limit=1e-9)
