import csv
import json
import math
import subprocess
import sys

import numpy as np
import pytest
import xarray
from PIL import Image

import fluxc
import modelspec
from fluxc.continuation.records._smoothing import PIECES
from fluxc.results import cell_edges, grid_scale
from modelspec import OUTSIDE, Model
from modelspec.display import json_data

DATA, FIGURES = {".csv", ".json"}, {".png", ".pdf", ".svg", ".eps", ".jpg"}
DRAWN = DATA | FIGURES
# By class: the name of its JSON format, and the files that it can write.
KINDS = {
    "Attractor": ("fluxc-attractor", DRAWN),
    "Attractors": ("fluxc-attractors", DRAWN),
    "Audit": ("fluxc-audit", DATA),
    "Branch": ("fluxc-branch", DRAWN),
    "Budget": ("fluxc-budget", DRAWN),
    "CheckResult": ("fluxc-check-result", DATA),
    "Comparison": ("fluxc-comparison", DATA),
    "Diagram": ("fluxc-diagram", DRAWN),
    "Equilibria": ("fluxc-equilibria", DRAWN),
    "OrbitDiagram": ("fluxc-orbit-diagram", DRAWN),
    "Persistence": ("fluxc-persistence", DRAWN),
    "PoincareSection": ("fluxc-poincare-section", DRAWN),
    "Point": ("fluxc-point", DRAWN),
    "RegimeMap": ("fluxc-regime-map", DRAWN),
    "Run": ("fluxc-run", DRAWN | {".nc"}),
    "Scaling": ("fluxc-scaling", DATA),
    "Sweep": ("fluxc-sweep", DRAWN | {".nc"}),
}


def predator_and_prey():
    """Half of what is eaten leaks. The equilibria are (1, 2 - 2/K), (K, 0) and (0, 0)."""
    model = Model("prey")
    P, Z = model.pool("P", 1.0), model.pool("Z", 0.5)
    K, m = model.parameter("K", 4.0), model.parameter("m", 0.25)
    model.flux("growth", OUTSIDE, P, P * (1 - P / K))
    model.flux("grazing", P, {Z: 0.5}, P * Z / (1 + P))
    model.flux("death", Z, OUTSIDE, m * Z)
    return model


@pytest.fixture(scope="module")
def results():
    model = predator_and_prey()
    system = fluxc.compile(model)
    run, diagram = system.simulate(10, points=11, totals=True), system.diagram({"K": (0.5, 4.5)})
    cycles = next(branch for branch in diagram.branches if branch.kind == "cycle")
    scaling = modelspec.nondim(model)
    found = [
        *(run, run.budget(), diagram, cycles, cycles.solutions[-1], scaling),
        system.sweep({"K": [2, 4], "m": [0.2, 0.3]}, 5, grid=True, points=3, transient=1),
        system.equilibria(),
        system.attractor(),
        system.attractors(starts=3),
        system.poincare(points=5),
        system.orbit_diagram({"K": [2, 4]}),
        system.regime_map({"K": [2, 4], "m": [0.2, 0.3]}),
        system.persistence(),
        modelspec.check(model),
        modelspec.audit(model, scaling.model),
        modelspec.compare_equations(model, {"Z": "-m*Z"}),
    ]
    return {type(result).__name__: result for result in found}


def test_every_public_result_is_tested_here():
    classes = {name: getattr(fluxc, name) for name in fluxc.__all__ if name[0].isupper()}
    assert {n for n, c in classes.items() if issubclass(c, fluxc.Result)} == {*KINDS, "Result"}
    assert all(c.__doc__ for c in classes.values())


@pytest.mark.parametrize("name", KINDS)
def test_each_result_writes_what_it_says(results, name, tmp_path):
    result, (format_name, suffixes) = results[name], KINDS[name]
    assert type(result) is getattr(fluxc, name)
    assert set(result.suffixes) == suffixes
    assert hasattr(result, "plot") == (".png" in suffixes)

    table = result.table()
    (length,) = {len(column) for column in table.values()}
    frame = result.to_pandas()
    assert length == len(frame) > 0
    assert [*filter(None, frame.index.names), *frame.columns] == list(table)

    result.to_csv(tmp_path / "a.csv")
    result.save(tmp_path / "b.CSV")
    text = (tmp_path / "a.csv").read_text(encoding="utf-8")
    assert text == (tmp_path / "b.CSV").read_text(encoding="utf-8")
    header, *rows = csv.reader(text.splitlines())
    assert header == list(table)
    for cells, column in zip(zip(*rows, strict=True), table.values(), strict=True):
        for cell, value in zip(cells, column, strict=True):
            assert cell.removeprefix("'") in (("", "nan") if value is None else (str(value),))

    document = result.to_dict()
    assert json.loads(json.dumps(document, allow_nan=False)) == document
    result.save(tmp_path / "a.json")
    stored = json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)
    assert without_orbits(stored) == {"format": format_name, "version": 1} | document

    if ".png" in suffixes:
        result.save(tmp_path / "a.png")
        with Image.open(tmp_path / "a.png") as image:
            assert len(image.getcolors(1 << 24)) > 10
    if ".nc" in suffixes:
        result.save(tmp_path / "a.nc")
        assert np.array_equal(xarray.load_dataset(tmp_path / "a.nc")["P"], result["P"])
    for suffix in {".txt", ".nc", ".png"} - suffixes:
        with pytest.raises(fluxc.InputError, match=rf"a\{suffix}\. End the name in \.csv"):
            result.save(tmp_path / f"a{suffix}")
        assert not (tmp_path / f"a{suffix}").exists()


def without_orbits(data):
    if isinstance(data, dict):
        return {key: without_orbits(item) for key, item in data.items() if key != "orbit"}
    return [without_orbits(item) for item in data] if isinstance(data, list) else data


def test_tables_hold_the_closed_forms(results):
    equilibria = results["Equilibria"].table()
    assert sorted(zip(equilibria["P"], equilibria["Z"], strict=True)) == [
        pytest.approx(state) for state in ((0, 0), (1, 1.5), (4, 0))
    ]
    budget = results["Budget"].table()
    assert budget["term"] == ["initial", "input", "loss", "leak", "final"]
    assert np.dot(budget["amount"], [1, 1, -1, -1, -1]) == pytest.approx(0, abs=1e-7)
    bars = [bar.get_width() for bar in results["Persistence"].plot().axes[0].patches]
    assert sorted(bars) == pytest.approx([-0.25, 0.5 * 4 / 5 - 0.25, 1])


def test_plain_data_is_strict_json():
    given = {"a": np.array([1, np.inf]), "b": (np.float32(2), 1 + 2j, math.nan), "c": np.bool_(1)}
    assert (
        json.dumps(json_data(given))
        == '{"a": [1.0, null], "b": [2.0, [1.0, 2.0], null], "c": true}'
    )


def test_cells_follow_the_spacing_of_their_values():
    assert grid_scale(np.linspace(1, 1000, 9)) == "linear"
    assert cell_edges(np.array([1.0, 2, 3])) == pytest.approx([0.5, 1.5, 2.5, 3.5])
    assert cell_edges(np.array([1.0, 100, 10_000])) == pytest.approx([0.1, 10, 1e3, 1e5])


def test_the_names_load_no_library_for_tables_or_figures():
    heavy = "{'pandas', 'xarray', 'matplotlib'} & set(sys.modules)"
    code = f"import sys; from fluxc import *; assert not {heavy}"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_results_without_rows_still_write(tmp_path):
    model = Model("inflow")
    model.flux("rain", OUTSIDE, model.pool("W", 1.0), model.parameter("r", 1.0))
    system = fluxc.compile(model)
    for result in (system.equilibria(), system.persistence(), modelspec.check(model)):
        for suffix in {".csv", ".json", ".png"} & set(result.suffixes):
            result.save(tmp_path / f"a{suffix}")
        header, *rows = (tmp_path / "a.csv").read_text().splitlines()
        assert header == ",".join(result.table())
        assert len(rows) == len(getattr(result, "notes", ()))


def test_a_curve_in_two_parameters_draws_alone():
    """The Hopf curve is K = (1 + 2m)/(1 - 2m)."""
    system = fluxc.compile(predator_and_prey())
    plane = system.diagram({"m": (0.1, 0.3), "K": (1, 5)}, cycles=False)
    curve = next(branch for branch in plane.branches if branch.kind == "hopf")
    m, K = curve.plot().axes[0].lines[0].get_data()
    exact = (1 + 2 * m) / (1 - 2 * m)
    assert K[::PIECES] == pytest.approx(exact[::PIECES])  # the computed solutions
    chords = np.interp(m, np.sort(m[::PIECES]), np.sort(K[::PIECES]))
    assert np.abs(K - exact).max() < 0.1 * np.abs(chords - exact).max()
