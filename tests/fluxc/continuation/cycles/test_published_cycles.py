"""Values from AUTO-07p, solved again by multiple shooting or by projection at the saddle."""

import numpy as np
import pytest
from pytest import approx

FOLD, FLIP, LOOP = "cycle-fold", "period-doubling", "homoclinic"
EB96_SLICES = [
    ({}, [[]]),
    ({"k": 0.07}, [[(FOLD, 1.3937388714223224, 37.87534494)]]),
    ({"N0": 0.75}, [[(FOLD, 1.3022373125498938, 38.60995219)]]),
    (
        {"N0": 1.0},
        [
            [
                (FOLD, 1.2100990559387412, 61.58560966),
                (FLIP, 1.4401131273447598, 122.84793482),
                (FLIP, 1.4401968270825776, 167.29730245),
                (FOLD, 1.4401968270937096, 167.30565418),
            ]
        ],
    ),
    (
        {"N0": 1.25},
        [
            [(LOOP, 1.216420575498231, None)],
            [
                (FOLD, 1.1769894871877373, 104.2200518),
                (FLIP, 1.2176124923878435, 170.01114838),
                (LOOP, 1.2176138933757092, None),
            ],
        ],
    ),
    ({"N0": 1.3}, [[(LOOP, 1.180000190172038, None)], [(LOOP, 1.1749051136403221, None)]]),
    ({"N0": 2.0}, [[(LOOP, 1.1486331329390362, None)]]),
]


def check_cycle(point, period, multipliers, minima, maxima):
    assert point.stable
    assert point.period == approx(period, abs=1e-7)
    assert point.multipliers == approx(multipliers, rel=1e-6)
    assert list(point.minima.values()) == approx(minima, abs=2e-8)
    assert list(point.maxima.values()) == approx(maxima, rel=2e-8, abs=2e-8)


def cycle_at(diagram, value):
    (point,) = [p for p in diagram.at(value) if p.kind == "cycle" and min(p.minima.values()) > 0]
    return point


@pytest.mark.parametrize(("parameters", "expected"), EB96_SLICES, ids=lambda p: str(p)[:12])
def test_eb96_slices_have_these_points_and_no_others(cycles, parameters, expected):
    branches = cycles("eb96", {"d": (0.25, 2.0)}, doublings=0, **parameters)
    branches.sort(key=lambda branch: branch.solutions[0]["d"])
    found = [[(p.kind, p["d"], p.period) for p in branch.points] for branch in branches]
    assert found == [
        [(kind, approx(d, abs=1e-8), approx(period, abs=1e-4)) for kind, d, period in points]
        for points in expected
    ]


def test_eb96_cycles_stop_at_the_far_hopf_point(textbook):
    diagram = textbook("eb96").diagram({"d": (0.25, 2.0)})
    (branch,) = [branch for branch in diagram.branches if branch.kind == "cycle"]
    assert branch.ends == ("Hopf point", "Hopf point")
    assert (np.diff(branch["d"]) > 0).all()
    assert branch["d"][[0, -1]] == approx([1.4244598868157257, 1.913284020185761], abs=1e-6)
    assert all(point.stable for point in branch.solutions)
    check_cycle(
        cycle_at(diagram, 1.5),
        35.320695100428956,
        [1, 0.2647628913445874, 0.083663906401961],
        [0.09394459654109308, 0.03097215604603728, 0.059395419461794594],
        [0.21803695363409759, 0.1010816352532513, 0.08205207796158422],
    )
    ratios = [cycle_at(diagram, d) for d in (1.4777794532016253, 1.7378794680567662)]
    assert [point.maxima["P"] / point.minima["P"] for point in ratios] == approx([3, 3])
    extremes = {1.51871: 35.339019, 1.58186: 35.306638, 1.8674699083282105: 36.30761622927025}
    assert {d: cycle_at(diagram, d).period for d in extremes} == approx(extremes, abs=1e-6)
    assert all(32.5241053 < point.period < 36.3076163 for point in branch.solutions)


def test_eb96_homoclinic_orbit_names_its_saddle_and_has_a_doubled_neighbour(cycles):
    branches = cycles("eb96", {"d": (0.25, 2.0)}, N0=1.25)
    assert sorted(branch.ends[0] for branch in branches) == ["Hopf point"] * 2 + ["period doubling"]
    assert {branch.ends[1] for branch in branches} == {"homoclinic orbit"}
    branch = max(branches, key=lambda branch: len(branch.points))
    point = branch.points[-1]
    assert list(point.saddle.values()) == approx([0.28022006412, 0.14137505317, 0.11607736471])
    assert point.eigenvalues == approx([0.18528597176, -0.03037014381, -0.12525828917])
    assert abs(branch.solutions[-2].multipliers[0]) > 1e13
    assert np.prod(branch.points[1].multipliers) == approx(np.exp(-25.713995403096025), rel=1e-5)


def test_scheffer_has_both_homoclinic_orbits(textbook):
    diagram = textbook("scheffer97").diagram({"F": (0, 0.3)})
    points = [point for point in diagram.points if point.orbit is not None]
    assert [(p.kind, p["F"]) for p in points] == [
        (LOOP, approx(0.0784556391526294, abs=1e-8)),
        (LOOP, approx(0.24010451771762936, abs=1e-8)),
    ]
    assert points[0].saddle == approx({"A": 9.492883674414196, "Z": 0.6532624788201519})
    assert points[1].saddle == approx({"A": 5.704499853475014, "Z": 3.503805040123904})
    check_cycle(
        cycle_at(diagram, 0),
        49.111139876524405,
        [1, 5.081858288292726e-08],
        [0.03680452917231224, 1.110113483667334],
        [7.73604464404249, 6.495026611288159],
    )


@pytest.mark.parametrize(
    ("k", "c", "a", "period"),
    [
        (0.86, 29, 0.34833546137499666, 33.03177366629602),
        (6 / 7, 200 / 7, 0.3486551770069836, 33.00225850232204),
    ],
)
def test_edwards_and_yool_figure_9(cycles, k, c, a, period):
    values = {"s": 0.05, "alpha": 0.25, "n0": 10, "alpha_hat": 0.15, "k": k, "c": c}
    (branch,) = cycles("sh92-corrected", {"a": (0.05, 1.2)}, **values)
    (point,) = branch.points
    assert (point.kind, point["a"], point.period) == (FOLD, approx(a, abs=1e-8), approx(period))


@pytest.mark.parametrize(
    ("name", "values", "span", "ell", "period"),
    [
        ("ruan93", {}, (0.1, 3), 1.0921487651875805, 20.031762940029115),
        ("ruan93-published", {}, (0.01, 0.2), 0.06825929782422327, 4.006352588005825),
        ("ruan93-published", {"b": 5}, (0.009, 0.1), 0.010642235410852798, 4.006352588005825),
    ],
    ids=["A", "A-scaled", "C"],
)
def test_ruans_positive_cycles_branch_from_the_face(cycles, name, values, span, ell, period):
    branches = cycles(name, {"ell": span}, **values)
    assert sorted(branch.solutions[1].maxima["Z2"] > 0 for branch in branches) == [False, True]
    (point,) = {p for branch in branches for p in branch.points if p.kind == "cycle-branch"}
    assert (point["ell"], point.period) == approx((ell, period), abs=1e-8)


def test_ruans_positive_cycle_by_switching_at_the_face(textbook):
    system, span = textbook("ruan93-published"), {"ell": (0.0099, 0.02)}
    diagram = system.diagram(span, parameters={"b": 5})
    (threshold,) = [point for point in diagram.points if point.kind == "cycle-branch"]
    check_cycle(
        cycle_at(system.follow(threshold, span, parameters={"b": 5}), 0.01),
        3.7859798000599207,
        [1, 0.9621495664393297, 0.20796620211420058, 0.022686623528409],
        [0.18131491294329763, 0.02688328890093039, 0.05514717767354649, 0.0044873669284423694],
        [0.8564995271661854, 0.6340863723842208, 0.4202190835227603, 0.011192722826054966],
    )


def test_ruans_cycle_in_the_face_has_a_multiplier_for_the_absent_pool(textbook):
    diagram = textbook("ruan93-published").diagram({"ell": (0.09, 0.11)})
    (point,) = [point for point in diagram.at(0.1) if point.kind == "cycle" and point.stable]
    check_cycle(
        point,
        4.006352588005825,
        [1, 0.4002365250175411, 0.32376649954648185, 0.018199655966714072],
        [0.20997220050453028, 0.020970843045615476, 0.058973374173715364, 0],
        [0.8720370918956415, 0.5915119806996182, 0.426970642205156, 0],
    )


def test_steele_and_hendersons_cycles_with_linear_closure(textbook):
    diagram = textbook("linear_closure").diagram({"alpha": (0.25, 0.55)})
    check_cycle(
        cycle_at(diagram, 0.5),
        19.4175266515935,
        [1, 0.22397688289727397, 0.00018760136646472914],
        [1.011250027315178, 0.541714924687503, 0.9323215328821716],
        [3.0192234734133074, 4.3130969686063185, 2.947611563448212],
    )
    check_cycle(
        cycle_at(diagram, 0.29),
        20.436154641899815,
        [1, 0.11934849859435147, 0.0003359821126404927],
        [1.3651586741871102, 0.45468142633992753, 0.9284355031066771],
        [4.176105886131164, 5.132266777747011, 3.557326927578121],
    )


def test_a_cycle_that_can_be_invaded_is_found_inside_its_face(cycles):
    (branch,) = cycles("ruan93-published", {"ell": (0.03, 0.06)})
    for point in branch.solutions:
        assert not point.stable
        assert (point.maxima["Z2"], point.period) == (0, approx(4.006352588005825))
