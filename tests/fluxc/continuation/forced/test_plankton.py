"""Seasonal plankton models. The values come from a separately written shooting code."""

import pytest

import fluxc

AMENDED = {"beta_V": 0.1, "tau_T": 30}


def places(diagram, kind, name):
    return [point[name] for point in diagram.points if point.kind == kind]


@pytest.fixture(scope="module")
def scheffer():
    return fluxc.compile("scheffer97-seasonal")


def test_scheffers_flip_and_fold_are_joined_by_saddle_orbits(scheffer):
    diagram = scheffer.diagram({"F": (0.085, 0.13)}, max_period=365)
    assert places(diagram, "period-doubling", "F")[0] == pytest.approx(
        0.09728785959638507, abs=1e-8
    )
    assert places(diagram, "cycle-fold", "F")[0] == pytest.approx(0.09926175637465742, abs=1e-8)
    assert len([branch for branch in diagram.branches if branch["Z"].any()]) == 1
    assert diagram.complete

    (orbit,) = [point for point in diagram.at(0.09) if point.stable]
    assert orbit.state == pytest.approx(
        {"A": 1.4402146500273336, "Z": 0.7733474176485233}, abs=1e-8
    )
    assert orbit.multipliers == pytest.approx([-0.121188022589, -1.0384592e-34], rel=1e-4, abs=0)
    assert orbit.maxima["Z"] == pytest.approx(5.004705, abs=1e-5)

    fold = next(point for point in diagram.points if point.kind == "cycle-fold")
    curve = scheffer.follow(fold, {"F": (0.05, 0.13), "eps": (0.1, 0.75)})
    assert [p["F"] for p in curve.at({"eps": 0.1})] == pytest.approx(
        [0.08337474633985655], abs=1e-8
    )


def test_scheffers_torus_curve_ends_at_a_resonance(scheffer):
    weak = {"eps": 0.001, "F": 0.2402}
    branch = scheffer.follow({"A": 5.2, "Z": 3.6}, {"F": (0.24, 0.2405)}, parameters=weak)
    (torus,) = [point for point in branch.points if point.kind == "torus"]
    assert torus["F"] == pytest.approx(0.24038091051078403, abs=1e-8)
    curve = scheffer.follow(torus, {"F": (0.24, 0.2405), "eps": (0.0005, 0.005)}, parameters=weak)
    assert [p["F"] for p in curve.at({"eps": 0.002})] == pytest.approx([0.2403239761537], abs=1e-8)
    assert "1:1 resonance" in curve.branches[0].ends


@pytest.fixture(scope="module")
def doveri():
    return fluxc.compile("doveri93")


@pytest.mark.parametrize(
    ("years", "flip", "state"),
    [
        (2, 0.7293290079120601, (0.709840815, 1.389679422, 1.248358706e-12, 1.370151605e-6)),
        (4, 0.7776157534341505, (0.698095592, 4.575249401, 5.788026915e-13, 1.435165639e-6)),
    ],
)
def test_doveris_later_flips(doveri, years, flip, state):
    start, setting = dict(zip("PAZF", state, strict=True)), AMENDED | {"L0": 390, "P0": flip}
    (branch,) = doveri.follow(
        start, {"P0": (flip - 0.003, flip + 0.002)}, parameters=setting
    ).branches
    (point,) = branch.points
    assert (point.kind, point.period) == ("period-doubling", 365 * years)
    assert point["P0"] == pytest.approx(flip, abs=1e-7)


def test_doveris_flip_curve_along_which_the_switches_move(doveri):
    setting = AMENDED | {"L0": 390, "P0": 0.52}
    start = doveri.simulate(365 * 30, parameters=setting).final
    (flip,) = doveri.follow(start, {"P0": (0.51, 0.54)}, parameters=setting).points
    assert flip["P0"] == pytest.approx(0.5284662308441779, abs=1e-7)
    curve = doveri.follow(flip, {"P0": (0.2, 0.6), "L0": (308, 391)}, parameters=setting)
    assert [p["P0"] for p in curve.at({"L0": 308})] == pytest.approx([0.35676745268766], abs=1e-7)
