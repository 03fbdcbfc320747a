import csv
import io
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fluxc import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*members failed")


@pytest.fixture(scope="module")
def grid(smooth):
    axes = {"q": [0.1, 0.2, 0.9], "B": [1, 2]}
    with pytest.warns(RuntimeWarning):
        return smooth.sweep(axes, 1, grid=True, transient=0.5, parameters={"w": 2})


def test_a_grid_has_an_axis_per_name(grid):
    q, start = grid.members["q"], grid.members["B"]
    assert grid.shape == (3, 2)
    assert_allclose(grid["B"][:2], (start / (1 - q * start))[:2], rtol=1e-8)
    assert_array_equal(grid["q"], q)
    assert repr(grid) == "<Sweep of smooth over q, B: 3 × 2 members to t = 1, 2 failed>"
    assert_array_equal(pickle.loads(pickle.dumps(grid))["runaway"], grid["runaway"])


def test_members_come_in_several_forms(smooth):
    pandas = pytest.importorskip("pandas")
    expected = smooth.sweep({"w": [1, 2], "y": [3, 3]}, 1)["x"]
    rows = [{"w": 1, "y": 3}, {"y": 3, "w": 2}]
    for members in (rows, pandas.DataFrame(rows), {"w": range(1, 3), "y": 3}):
        assert_array_equal(smooth.sweep(members, 1)["x"], expected)


def test_what_was_not_kept_says_how_to_get_it(smooth):
    result = smooth.sweep({"w": [1]}, 1)
    for ask, message in [
        (lambda: result.mean, "transient"),
        (lambda: result.trajectories, "points"),
        (lambda: result["raduis"], "Did you mean 'radius'"),
        (lambda: result.plot(statistic="median"), "Choose from"),
    ]:
        with pytest.raises(InputError, match=message):
            ask()


def test_csv_holds_every_digit_and_no_formula(grid, tmp_path):
    grid.to_csv(tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0])[:7] == ["q", "B_initial", "x", "y", "P", "B", "'=growth"]
    assert_array_equal([float(row["B_mean"]) for row in rows], grid.mean["B"].ravel())
    assert ["constraint" in row["failure"] for row in rows] == [False] * 4 + [True] * 2


def test_trajectories_make_a_long_table(smooth):
    pytest.importorskip("pandas")
    frame = smooth.sweep({"w": [1, 2], "y": [1, 3]}, 1, grid=True, points=5).to_pandas()
    assert frame["member"].tolist() == np.repeat(range(4), 5).tolist()
    assert_allclose(frame["x"], frame["y_initial"] * np.sin(frame["w"] * frame["t"]), atol=1e-7)
    assert frame.attrs["units"]["x"] == "m"
    assert frame.attrs["parameters"]["share"] == 0.3


def test_netcdf_round_trip(grid, smooth, tmp_path):
    xarray = pytest.importorskip("xarray")
    grid.to_netcdf(tmp_path / "grid.nc")
    data = xarray.load_dataset(tmp_path / "grid.nc")
    assert data["B_max"].sel(q=0.2, B_initial=2) == grid.maximum["B"][1, 1]
    assert (data["B"].attrs["units"], data.attrs["parameter_w"]) == ("g", 2)
    assert "constraint" in data["failure"][2, 0].item()
    listed = smooth.sweep({"w": [1, 2], "y": [1, 3]}, 1, points=5).to_xarray()
    assert listed["x_trajectory"].dims == ("member", "t")
    assert listed["y_initial"].values.tolist() == [1, 3]


@pytest.mark.parametrize(
    ("members", "is_grid", "panels"),
    [
        ({"w": [3, 1, 2]}, False, 2),
        ({"w": [1, 10, 100], "q": [0, 0.9]}, True, 4),
        ({"w": [1, 2, 3], "q": [0, 0.9, 0.1]}, False, 4),
        ({"w": [1, 2], "q": [0, 0.1], "y": [1, 2]}, True, 6),
    ],
)
def test_plots(smooth, members, is_grid, panels):
    figure = smooth.sweep(members, 1, grid=is_grid, transient=0).plot("x", "P")
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert len(figure.axes) == panels
    assert "w, frequency (1/day)" in [panel.get_xlabel() for panel in figure.axes]
