"""The seasonal and Fasham models against values computed apart from this project.

Orbits: an order-8 Runge-Kutta method at a tolerance of 1e-13 with exact variational equations,
and Newton's method. Chaotic exponents: means over 8 to 12 runs of 1,500 to 4,000 years.
"""

import functools

import numpy as np
import pytest
from pytest import approx

import fluxc
import modelspec

system = functools.cache(fluxc.compile)
AMENDED = {"beta_V": 0.1, "tau_T": 30}
CLOSURES = ("linear", "quadratic", "hyperbolic", "sigmoid")


def controls(*values):
    return dict(zip(("P0", "L0", "V0"), values, strict=True))


@pytest.mark.parametrize(
    "name", ["sh92-seasonal", "scheffer97-seasonal", *(f"fasham93-{c}" for c in CLOSURES)]
)
def test_units_and_budgets_are_sound(name):
    assert not modelspec.check(fluxc.load(name)).findings


def test_doveri_loses_phosphorus_and_has_no_other_fault(cli):
    outcome = cli("check", "doveri93", "--json")
    assert outcome.status == 1
    assert all("phosphorus" in finding["message"] for finding in outcome.json["findings"])


@pytest.mark.parametrize(
    ("values", "state", "leading", "logs"),
    [
        (
            controls(0.346, 308, 1),
            [0.28574813931, 2.6055745473, 0.16212765758, 4.0197750279e-05],
            [2.081749104e-05, 1.160498542e-06],
            [-10.779717, -13.6666609, -21.199578, -24.4982947],
        ),
        (
            controls(0.887, 390, 1),
            [0.71813464068, 4.8338822147, 0.26383869441, 3.1128257065e-05],
            [8.21089187e-05, 1.287408128e-05],
            [-9.40746392, -11.2602945, -25.4321419, -38.8650711],
        ),
        (
            controls(0.45, 390, 1) | AMENDED,
            [0.3594752823, 4.7897059611, 5.6318677769e-08, 9.984152876e-07],
            [-0.2800311423, 0.0009161059598],
            [-1.27285446, -6.99537852, -15.159234, -26.9988262],
        ),
        (
            controls(0.3, 308, 1) | AMENDED,
            [0.22818332274, 3.429156984, 2.2083683053e-06, 5.8477978767e-06],
            [-0.2563289082, -1.385148924e-05],
            [-1.36129386, -11.1871178, -14.4642383, -24.3106966],
        ),
    ],
)
def test_doveri_orbits(values, state, leading, logs):
    found = system("doveri93").attractor(parameters=values)
    assert (found.kind, found.returns) == ("cycle", 1)
    assert list(found.state.values()) == approx(state, rel=1e-8, abs=0)
    assert found.multipliers[:2] == approx(leading, abs=1e-8)
    assert found.lyapunov * 365 == approx(logs, abs=1e-5)


@pytest.mark.parametrize(
    ("point", "exponent"),
    [
        ((0.346, 308, 1), -10.7797),
        ((0.33, 308, 1), -10.7841),
        ((0.325, 308, 1), -10.7859),
        ((1.71, 379.5, 1), -9.169),
        ((1, 340.7, 2.115), -9.2717),
        ((1, 340.7, 2.15), -9.2718),
        ((0.887, 390, 1), -9.4075),
        ((1.192, 384, 1), -9.2396),
        ((0.39, 364.8, 1), -11.7495),
        ((1, 360, 1.15), -9.289),
        ((1, 345.9, 2.11), -9.2769),
    ],
)
def test_doveri_as_printed_has_one_annual_cycle_at_every_caption(point, exponent):
    (found,) = system("doveri93").attractors(starts=4, parameters=controls(*point))
    assert (found.kind, found.returns) == ("cycle", 1)
    assert found.lyapunov[0] * 365 == approx(exponent, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "values", "exponent", "scatter"),
    [
        ("doveri93", controls(1, 308, 0.2), 0.6868, 0.0164),
        ("doveri93", controls(0.1, 400, 0.6), 0.1869, 0.0313),
        ("doveri93", controls(0.887, 390, 1) | AMENDED, 0.2352, 0.0153),
        ("doveri93", controls(1.192, 384, 1) | AMENDED, 0.6888, 0.0224),
        ("doveri93", controls(1, 360, 1.15) | AMENDED, 0.7442, 0.0285),
        ("scheffer97-seasonal", {"F": 0.0985}, 0.4566, 0.0300),
    ],
)
def test_chaotic_exponents(name, values, exponent, scatter):
    """`scatter` is the standard deviation of estimates from 500 years, as these are."""
    found = system(name).attractor(parameters=values, until=667 * 365, exponents=1, rtol=1e-7)
    assert found.kind == "chaos"
    assert found.lyapunov[0] * 365 == approx(exponent, abs=3 * scatter)
    assert 0.3 * scatter < found.lyapunov_error[0] * 365 < 3 * scatter


@pytest.mark.parametrize(
    ("point", "returns", "exponent"),
    [
        ((0.346, 308, 1), 1, -1.51),
        ((1.71, 379.5, 1), 2, -1.18),
        ((1, 340.7, 2.115), 3, -0.20),
        ((1, 340.7, 2.15), None, 0.67),
        ((0.887, 390, 1), None, 0.33),
        ((1.192, 384, 1), None, 0.37),
        ((0.39, 364.8, 1), None, 0.73),
        ((1, 360, 1.15), None, 0.68),
        ((1, 345.9, 2.11), None, 0.44),
    ],
)
def test_doveri_fitted_has_the_captions_regimes(point, returns, exponent):
    """The exponents are from a separate RK4 program, over 500 years."""
    found = system("doveri93-fitted").attractor(parameters=controls(*point), exponents=1)
    assert (found.kind, found.returns) == ("cycle" if returns else "chaos", returns)
    # A chaotic estimate scatters by about 0.03, here and in the reference.
    assert 365 * found.lyapunov[0] == approx(exponent, abs=0.03 if returns else 0.15)


def test_doveri_fitted_stays_within_the_papers_ranges():
    printed, fitted = (fluxc.load(name).parameters for name in ("doveri93", "doveri93-fitted"))
    changed = [name for name in printed if fitted[name].value != printed[name].value]
    assert len(changed) == 21
    for name in changed:
        low, high = printed[name].range
        assert low <= fitted[name].value <= high


def test_doveri_amended_doubles_between_the_known_flips():
    # The flips are at P0 = 0.52847, 0.72933 and 0.77762.
    diagram = system("doveri93").orbit_diagram(
        {"P0": [0.52, 0.54, 0.72, 0.74, 0.76]}, parameters={"L0": 390} | AMENDED
    )
    assert diagram.returns.tolist() == [1, 2, 2, 4, 4]


@pytest.mark.parametrize(
    ("F", "state", "multiplier", "log_determinant", "peaks", "dips"),
    [
        (
            0.12,
            [1.6634661927, 0.38385289619],
            0.0002008607015,
            -112.04461355,
            [(82.584, 0.428183)],
            [(10.7762, 1.606184)],
        ),
        (
            0.09,
            [1.44021465, 0.77334741765],
            -0.1211880226,
            -80.360567099,
            [(147.3532, 5.004705)],
            [(13.6777, 1.357478), (151.5071, 0.060959)],
        ),
        (
            0.075,
            [0.65868579073, 1.6281262665],
            -0.7098963692,
            -53.20818421,
            [(129.9149, 4.410997), (240.5221, 5.165786), (342.3874, 1.741476)],
            [(18.6535, 0.541662), (135.0666, 0.076611), (244.9946, 0.055739)],
        ),
        (
            0.025,
            [0.7358424187, 0.92974973166],
            0.2182665031,
            -51.186854822,
            [
                (114.1753, 3.951941),
                (171.9196, 6.167565),
                (226.6123, 5.870179),
                (296.8112, 3.376609),
            ],
            [(120.1787, 0.08907), (174.7223, 0.040373), (229.9431, 0.043524), (310.5401, 0.119024)],
        ),
    ],
)
def test_scheffer_orbits(F, state, multiplier, log_determinant, peaks, dips):
    found = system("scheffer97-seasonal").attractor(parameters={"F": F})
    assert (found.kind, found.period) == ("cycle", 365)
    assert list(found.state.values()) == approx(state, abs=1e-8)
    assert found.multipliers[0] == approx(multiplier, abs=1e-8)
    assert found.lyapunov.sum() * 365 == approx(log_determinant, abs=1e-6)

    values = {"F": F} | found.state
    section = system("scheffer97-seasonal").poincare("Z", points=len(peaks), parameters=values)
    assert section.t == approx([day for day, _ in peaks], abs=0.01)
    assert section["Z"] == approx([height for _, height in peaks], abs=1e-5)
    run = system("scheffer97-seasonal").simulate(365, points=365_001, parameters=values)
    lows = np.flatnonzero(np.diff(np.sign(np.diff(run["A"]))) > 0) + 1
    assert run.t[lows] == approx([day for day, _ in dips], abs=0.01)
    assert run["A"][lows] == approx([depth for _, depth in dips], abs=1e-5)


def test_scheffer_torus():
    values = {"F": 0.025, "eps": 0.1}
    section = system("scheffer97-seasonal").poincare(points=1000, parameters=values)
    assert section.attractor.kind == "torus"
    assert section.attractor.lyapunov * 365 == approx([0, -96.30134], abs=1e-3)
    points = (section["A"] - section["A"].mean()) + 1j * (section["Z"] - section["Z"].mean())
    turns = np.angle(points[1:] / points[:-1]) / (2 * np.pi) % 1
    position = np.arange(1, 1000) / 1000
    rotation = np.average(turns, weights=np.exp(-1 / (position * (1 - position))))
    assert rotation == approx(0.3085525933, abs=1e-6)


def test_scheffer_without_seasons_is_not_forced():
    found = system("scheffer97-seasonal").attractor(parameters={"F": 0, "eps": 0})
    assert (found.kind, found.forcing_period) == ("cycle", None)
    assert found.period == approx(system("scheffer97").attractor().period, rel=1e-9)


@pytest.mark.parametrize(
    ("alpha", "a", "minima", "maxima", "means", "state", "unforced"),
    [
        (
            0.5,
            0.1,
            [2.79085516, 0.346549356, 1.28762172],
            [3.74205205, 0.618040104, 2.6944025],
            [3.27764829, 0.501292301, 2.02188719],
            [3.31480787, 0.564922935, 1.894044],
            [3.3033812, 0.506933608, 2.04443459],
        ),
        (
            0.5,
            0.5,
            [0.560869307, 0.684708921, 0.782058336],
            [3.43779122, 6.23122798, 1.94950306],
            [1.83292647, 3.37632606, 1.54773718],
            [2.15614977, 1.91237988, 1.43272573],
            [1.95972331, 1.8959661, 1.56471468],
        ),
        (
            0.29,
            0.5,
            [1.12006275, 0.632134581, 0.752559916],
            [4.20540938, 7.96106338, 1.96883776],
            [2.63632005, 4.55025894, 1.61859584],
            [2.65666598, 2.10322444, 1.47478138],
            [2.16171786, 6.25887636, 1.95021598],
        ),
        (
            0.5,
            1.0,
            [2.03197162, 6.74168669, 0.978638719],
            [2.68197503, 9.13542288, 0.988152663],
            [2.3821612, 8.29892068, 0.985237734],
            [2.08493545, 8.47218827, 0.985667689],
            [2.37715237, 8.63522455, 0.986766728],
        ),
    ],
)
def test_sh92_seasons(alpha, a, minima, maxima, means, state, unforced):
    found = system("sh92-seasonal").attractor(parameters={"alpha": alpha, "a": a})
    assert (found.kind, found.period) == ("cycle", 100)
    ours = [found.minima, found.maxima, found.means, found.state]
    ours.append(
        system("sh92-seasonal").attractor(parameters={"alpha": alpha, "a": a, "eps": 0}).state
    )
    for values, expected in zip(ours, (minima, maxima, means, state, unforced), strict=True):
        assert list(values.values()) == approx(expected, abs=1e-6)


def test_fasham_light_limitation_equals_direct_quadrature():
    run = system("fasham93-linear").simulate(1, points=2, parameters={"P": 0.7})
    assert run["J"][0] == approx(0.4689937053183, abs=1e-10)


@pytest.mark.parametrize(
    ("closure", "state", "eigenvalue"),
    [
        (
            "linear",
            [
                0.868029724,
                0.634143122,
                0.667883082,
                0.20491633,
                0.49063075,
                0.263062939,
                0.026160715,
            ],
            -0.0363652687,
        ),
        (
            "quadratic",
            [
                0.615408311,
                0.815356917,
                0.509025607,
                0.18016644,
                1.512438808,
                0.413750578,
                0.035164319,
            ],
            -0.0317294221,
        ),
        (
            "hyperbolic",
            [
                0.602197156,
                0.820867311,
                0.499202065,
                0.177670745,
                1.626119646,
                0.420745408,
                0.035577634,
            ],
            -0.0182227629,
        ),
        (
            "sigmoid",
            [
                0.760941562,
                0.71918212,
                0.607277131,
                0.198600001,
                0.724417756,
                0.323216765,
                0.029901289,
            ],
            -0.0316660338,
        ),
    ],
)
def test_fasham_equilibria(closure, state, eigenvalue):
    found = system(f"fasham93-{closure}").attractor()
    assert found.kind == "equilibrium"
    assert list(found.state.values()) == approx(state, abs=1e-8)
    assert found.lyapunov[0] == approx(eigenvalue, abs=1e-8)


def test_fasham_cycle():
    found = system("fasham93-linear").attractor(parameters={"mu": 0.2})
    assert found.period == approx(34.17346441, abs=1e-6)
    ranges = [(found.minima[name], found.maxima[name]) for name in ("P", "Z", "Nn")]
    expected = [(0.14919531, 0.94789058), (0.43816463, 1.48242229), (2.93907501, 4.25793762)]
    assert np.array(ranges) == approx(np.array(expected), abs=1e-6)
    pair = [0.66311049 - 0.03427487j, 0.66311049 + 0.03427487j, 1]
    assert np.sort_complex(found.multipliers[:3]) == approx(pair, abs=1e-6)


def is_interior_hopf(point):
    return point.kind == "hopf" and all(point.state.values())


def test_fasham_bifurcations():
    points = system("fasham93-linear").diagram({"mu": (0.05, 1)}, cycles=False).points
    hopfs = sorted((p.parameters["mu"], p.period) for p in points if is_interior_hopf(p))
    assert [mu for mu, _ in hopfs] == approx([0.15162545435, 0.25566074654], abs=1e-8)
    assert [period for _, period in hopfs] == approx([35.57265087, 30.19236010], abs=1e-6)
    assert approx(0.51206672744, abs=1e-8) in [p["mu"] for p in points if p.kind == "branch"]


@pytest.mark.parametrize(("closure", "limit"), [("hyperbolic", 0.0496), ("sigmoid", 0.1423)])
def test_fasham_oscillates_only_below_a_half_saturation(closure, limit):
    def hopfs(k6):
        diagram = system(f"fasham93-{closure}").diagram(
            {"mu": (0.05, 1)}, parameters={"k6": k6}, cycles=False
        )
        return sum(map(is_interior_hopf, diagram.points))

    assert (hopfs(limit - 0.0005), hopfs(limit + 0.0005)) == (2, 0)
