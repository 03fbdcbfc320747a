"""Figures and tables of diagrams that are made up to be awkward."""

import json

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from pytest import approx

from fluxc.continuation import Branch, Diagram, End, Point
from fluxc.continuation.records._smoothing import PIECES, smoothed

END = End("range", "reached an end")


def branch(kind, ps, xs, stable, kinds=None, end=END):
    solutions = tuple(
        Point(
            kind=(kinds or {}).get(index, kind),
            parameters={"p": p},
            state={"x": x},
            stable=stable,
            period=1.0 + index if kind == "cycle" else None,
        )
        for index, (p, x) in enumerate(zip(ps, np.broadcast_to(xs, len(ps)), strict=True))
    )
    points = tuple(point for point in solutions if point.kind != kind)
    return Branch(kind=kind, solutions=solutions, points=points, ends=(END, end))


def diagram(*branches, gaps=()):
    points = tuple(point for each in branches for point in each.points)
    return Diagram(
        model="made up", ranges={"p": (0, 1)}, parameters={}, points=points, branches=branches,
        notes=gaps, forcing_period=None, _gaps=gaps, _labels={"x": "x"},
    )  # fmt: skip


def smooth(path):
    return smoothed(path, *np.zeros((2, len(path)), bool))


def test_smoothing_never_leaves_the_box_of_a_step():
    random = np.random.default_rng(1)
    for _ in range(30):
        steps = random.normal(size=(20, 2)).cumsum(axis=0) * random.lognormal(size=(20, 1))
        path = steps.cumsum(axis=0)
        pieces = smooth(path)[:-1].reshape(-1, PIECES, 2)
        assert pieces[:, 0] == approx(path[:-1])
        assert (pieces >= np.minimum(path[:-1], path[1:])[:, None] - 1e-9).all()
        assert (pieces <= np.maximum(path[:-1], path[1:])[:, None] + 1e-9).all()


def test_smoothing_rounds_a_circle_and_keeps_a_corner():
    angles = np.linspace(0, 2 * np.pi, 17)
    radii = np.hypot(*smooth(np.column_stack((np.cos(angles), np.sin(angles)))).T)
    assert np.abs(radii - 1)[PIECES:-PIECES].max() < 0.1 * (1 - np.cos(np.pi / 16))
    x = np.linspace(-1, 1, 11)
    x, y = smooth(np.column_stack((x, np.maximum(x, 0.2 * x)))).T
    assert y == approx(np.maximum(x, 0.2 * x))


def test_coinciding_unstable_branches_stay_dashed():
    there_and_back = [*np.linspace(0, 0.97, 9), *np.linspace(0.9, 0, 9)]
    others = (branch("equilibrium", np.linspace(-k / 190, 1, 5), 0, False) for k in range(4))
    figure = diagram(*others, branch("equilibrium", there_and_back, 0, False)).plot()
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    (left, y), (right, _) = figure.axes[0].transData.transform([(0.1, 0), (0.8, 0)]).astype(int)
    strip = np.asarray(canvas.buffer_rgba())[::-1][y - 3 : y + 4, left:right, 0]
    assert 0.4 < (strip.min(axis=0) < 220).mean() < 0.75


@pytest.fixture(scope="module")
def tangle():
    ps = np.linspace(0.2, 0.4, 200)
    doublings = dict.fromkeys(range(2, 200, 4), "period-doubling")
    return diagram(
        branch("equilibrium", [0, 0.5, 1], [0, 0.5, 1], True, {1: "hopf"}),
        branch("cycle", ps, 0.5 + 0.2 * np.sin(90 * ps), False, doublings),
        branch("cycle", [0.6, 0.7, 0.8], 0.1, True, {0: "heteroclinic", 2: "saddle-node-on-cycle"}),
        branch("cycle", [0, 1], 50, True),
        *(branch("cycle", [0.3, 0.31], 0.4, False) for _ in range(20)),
    )


def test_a_tangle_is_thinned_and_framed(tangle):
    (panel,) = tangle.plot().axes
    labels = [text.get_text() for text in panel.texts]
    assert {"H", "HET", "SNIC"} <= set(labels)
    assert len(labels) <= 11
    assert panel.get_ylim() == approx((0, 1), abs=0.1)
    assert panel.get_title("right") == "stable solutions out of view: 50 to 50"
    (dots,) = (line for line in panel.lines if line.get_label().startswith("other"))
    assert len(dots.get_xdata()) + str(tangle).count("\nperiod-doubling") == 50


def test_a_large_table_counts_what_it_leaves_out(tangle):
    text = str(tangle)
    assert len(text.splitlines()) < 30
    assert all(f"\n{kind} " in text for kind in ("hopf", "heteroclinic", "saddle-node-on-cycle"))
    assert "Not listed: 44 period-doubling" in text
    assert "Not listed: 21 of the branches" in text


def test_only_unstable_solutions_leave_a_sparse_view():
    near = branch("equilibrium", [0, 0.5, 1], [0, 0.5, 1], True, {1: "hopf"})
    for stable, top in ((True, 50), (False, 1)):
        (panel,) = diagram(near, branch("equilibrium", [0, 1], 50, stable)).plot().axes
        assert panel.get_ylim()[1] == approx(top, rel=0.1)
        assert ("out of view" in panel.get_title("right")) is not stable


def test_an_incomplete_diagram_gives_its_reasons(tmp_path):
    failed = branch("cycle", [0, 0.5], 1, True, end=End("failed", "failed: steps too small"))
    text = str(diagram(failed, gaps=("no start at p = 0.1", "no start at p = 2e-05")))
    assert "Incomplete: no start at p = 0.1, 2e-05." in text
    assert "Incomplete: branch 1 could not be followed further (steps too small)." in text
    older = diagram(gaps=("no start at p = 0.1",)).to_dict()
    del older["gaps"]
    (tmp_path / "older.json").write_text(json.dumps(older))
    loaded = Diagram.load(tmp_path / "older.json")
    assert "Incomplete: no start at p = 0.1." in str(loaded)
    assert loaded.plot().axes[0].get_title("left") == "made up (incomplete)"


def test_an_asymptote_does_not_flatten_the_view():
    ps = 1 - np.geomspace(1, 1e-6, 60)
    pole = branch("equilibrium", ps, 1 / (1 - ps), True, end=End("unbounded", "no bound"))
    assert 10 < diagram(pole).plot().axes[0].get_ylim()[1] < 25


def test_values_over_many_decades_get_a_logarithmic_axis():
    ps = np.linspace(0, 1, 20)
    (panel,) = diagram(branch("equilibrium", ps, 10 ** (-9 * ps), True)).plot().axes
    p, x = panel.lines[0].get_data()
    assert (panel.get_yscale(), np.log10(x)) == ("log", approx(-9 * p))
