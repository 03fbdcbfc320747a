import numpy as np
import pytest
from numpy.testing import assert_array_equal


def test_json_lists_the_grid(cli, eb96):
    words = "sweep eb96 d=0.5:2:4 N0=0.1:10:3:log --until 50 --transient 20 --points 3 --set a=0.3"
    found = cli(*words.split(), "--json").json
    axes = {"d": np.linspace(0.5, 2, 4), "N0": np.geomspace(0.1, 10, 3)}
    expected = eb96.sweep(axes, 50, grid=True, transient=20, parameters={"a": 0.3})
    assert (found["shape"], found["failures"], found["t"]) == ([4, 3], [], [0, 25, 50])
    assert_array_equal(found["members"]["d"], np.repeat(axes["d"], 3))
    assert_array_equal(found["states"]["P"], expected["P"].ravel())
    assert_array_equal(found["mean"]["Z"], expected.mean["Z"].ravel())
    assert np.shape(found["trajectories"]["N"]) == (12, 3)


def test_files(cli, tmp_path):
    table, picture = tmp_path / "out.csv", tmp_path / "out.png"
    words = "sweep eb96 d=1,2,3 P=0.1:0.3:3 --paired --until 5"
    outcome = cli(*words.split(), "-o", table, "--plot", picture)
    assert outcome.status == 0
    assert "3 members" in outcome.out
    assert table.read_text().startswith("d,P_initial,N,P,Z,uptake")
    assert picture.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("values", "status"), [("0.2,0", 0), ("0", 3)])
def test_failed_members_warn_and_only_total_failure_is_an_error(cli, values, status):
    outcome = cli("sweep", "eb96", f"b={values}", "--set", "c=0", "--until", 5, "--json")
    assert outcome.status == status
    assert "members failed" in outcome.err
    assert outcome.json["states"]["P"][-1] is None
    assert "uptake" in outcome.json["failures"][0]["message"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("d", "NAME=LO:HI:COUNT"),
        ("d=1:2", "NAME=LO:HI:COUNT"),
        ("d=1:2:1", "count of d"),
        ("d=1:2:2.5", "count of d"),
        ("d=1:2:1e12", "count of d"),
        ("d=0:2:3:log", "positive"),
        ("d=1:x:3", "finite number"),
        ("dd=1:2:3", "Did you mean 'd'"),
        ("d=1:2:3 --set d=1", "both swept and set"),
        ("d=1:2:3 -o out.xls", ".csv"),
    ],
)
def test_bad_input(cli, words, message):
    outcome = cli("sweep", "eb96", *words.split(), "--until", 1)
    assert outcome.status == 2
    assert message in outcome.err
