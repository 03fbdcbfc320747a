import csv
import io
import sys

import numpy as np
import pytest
import sympy
import xarray
from pytest import approx

import fluxc
from fluxc.core import _progress
from modelspec import OUTSIDE, Model


@pytest.fixture(scope="module")
def pond():
    """A leak, a share that varies, a printed equation, and names that need care."""
    model = Model("pond $x$", "day")
    q = model.parameter("q", 0.5, "1")
    N, A, S = (model.pool(name, start, "mg/l") for name, start in (("N", 1), ("A", 0), ("S", 2)))
    model.flux("=in/flow", OUTSIDE, N, 1 + sympy.sin(model.t))
    model.flux("uptake", N, {A: 0.7 / q, OUTSIDE: 0.2}, N)
    model.flux("death $^$", A, {N: 1 / (1 + A) * q, OUTSIDE: q - q / (1 + A)}, A)
    model.equation(S, -S)
    model.expression("ratio", N / A, "1")
    model.budget("phosphorus", {N: 1, A: q, S: 1})
    return fluxc.compile(model)


def test_series_by_name(eb96):
    run = eb96.simulate(10, points=11, parameters={"d": 1.5})
    assert run.t.tolist() == list(range(11))
    assert run["predation"] == approx(1.5 * run["Z"] ** 2)
    assert run[eb96.model["P"]] is run.states["P"]
    assert "grazing" in run and run.parameters["d"] == 1.5
    with pytest.raises(KeyError, match="Did you mean 'grazing'"):
        run["grasing"]


def test_a_run_can_be_continued(pond):
    whole = pond.simulate(times=[3, 3, 7])
    rest = pond.simulate(7, start=3, parameters=pond.simulate(3).final)
    assert rest.t[0] == 3
    assert rest.final == approx(whole.final, rel=1e-7)


def test_an_undefined_expression_is_not_silent(pond):
    with pytest.warns(UserWarning, match="ratio has no finite value at t = 0"):
        pond.simulate(1)["ratio"]


def test_a_budget_closes_with_leaks_varying_shares_and_equations(pond, method):
    run = pond.simulate(10, points=11, totals=True, method=method)
    assert run.totals["=in/flow"] == approx(run.t + 1 - np.cos(run.t), rel=1e-8)
    budget = run.budget("phosphorus", start=2, end=10)
    uptake = run.totals["uptake"][10] - run.totals["uptake"][2]
    assert budget.inputs["=in/flow"] == approx(8 + np.cos(2) - np.cos(10))
    assert budget.leaks["uptake"] == approx(0.1 * uptake)
    assert budget.losses["S"] == approx(2 * (np.exp(-2) - np.exp(-10)))
    assert abs(budget.closure_error) < 1e-12


def test_totals_of_fluxes_that_cancel(transfer, method):
    run = transfer("constant", 50, {"supply": 1}, totals=True, method=method)
    assert run.budget().inputs == approx({"supply": 50})
    assert run.totals["uptake"] == approx(run.t)


def test_stiff_totals_close_to_rounding(robertson):
    run = robertson.simulate(1e5, totals=True)
    assert run.totals["fast"] == approx(run["C"], abs=1e-13)
    assert run.totals["slow"] - run.totals["back"] == approx(1 - run["A"], abs=1e-11)


def test_budget_mistakes(eb96):
    with pytest.raises(fluxc.InputError, match="totals=True"):
        eb96.simulate(1).budget()
    run = eb96.simulate(10, points=11, totals=True)
    with pytest.raises(fluxc.InputError, match="the nearest is 2"):
        run.budget(start=2.2)
    with pytest.raises(fluxc.InputError, match="Choose from: carbon"):
        run.budget("silica")


def test_pandas_and_xarray_carry_units_and_parameters(eb96):
    run = eb96.simulate(10, parameters={"d": 1.5}, sensitivities=["alpha"])
    frame, dataset = run.to_pandas(), run.to_xarray()
    assert frame.attrs["units"]["grazing"] == dataset["grazing"].units == "g C/m^3/day"
    assert frame.attrs["parameters"]["d"] == dataset.attrs["parameter_d"] == 1.5
    assert dataset.t.units == "day"
    assert np.array_equal(frame["dP/dalpha"], run.sensitivity("P", "alpha"))


def test_files_keep_every_digit_and_any_name(pond, tmp_path):
    run = pond.simulate(times=[1, 2])
    run.to_csv(tmp_path / "run.csv")
    rows = list(csv.DictReader((tmp_path / "run.csv").read_text().splitlines()))
    assert [float(row["'=in/flow"]) for row in rows] == run["=in/flow"].tolist()
    run.to_netcdf(tmp_path / "run.nc")
    with xarray.open_dataset(tmp_path / "run.nc") as dataset:
        assert dataset.fluxc_format_version == 1
        assert dataset["_=in_flow"].fluxc_name == "=in/flow"
        assert np.array_equal(dataset["N"], run["N"])


def test_plots_group_by_unit_and_keep_text_plain(pond):
    run = pond.simulate(5)
    figure = run.plot("N", "A", "death $^$")
    assert [(axes.get_ylabel(), len(axes.lines)) for axes in figure.axes] == [
        ("mg/l", 2),
        ("mg/l/day", 1),
    ]
    figure.savefig(io.BytesIO())
    assert np.array_equal(run.plot_phase("N", "A").axes[0].lines[0].get_ydata(), run["A"])


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_only_on_a_terminal(eb96, monkeypatch, terminal):
    class Screen(io.StringIO):
        def isatty(self):
            return terminal

    monkeypatch.setattr(sys, "stderr", Screen())
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 0)
    eb96.simulate(2e5, parameters={"d": 1.5})
    assert ("simulating" in sys.stderr.getvalue()) == terminal
