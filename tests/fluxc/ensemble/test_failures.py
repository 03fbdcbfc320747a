import numpy as np
import pytest
from numpy.testing import assert_allclose

import fluxc
from fluxc import InputError
from modelspec import Model


def test_a_blow_up_is_marked_and_spoils_nobody(smooth):
    q = np.array([0.1, 0.5, 0.2, -1.0])
    with pytest.warns(RuntimeWarning, match="1 of 4 members failed.* q = 0.5: B blows up at t = 2"):
        result = smooth.sweep({"q": q}, 4, transient=0, points=6)
    assert result.failed.tolist() == [False, True, False, False]
    assert list(result.reasons) == [1]
    assert np.isnan([result["x"][1], result["runaway"][1], result.maximum["B"][1]]).all()
    assert_allclose(result.trajectories["B"][1], [1, 1 / 0.6, 5, np.nan, np.nan, np.nan], rtol=1e-7)
    alone = smooth.sweep({"q": q[~result.failed]}, 4, transient=0, points=6)
    assert (alone["B"] == result["B"][~result.failed]).all()
    assert_allclose(alone["B"], 1 / (1 - 4 * q[~result.failed]), rtol=1e-8)


@pytest.mark.filterwarnings("ignore:.*members failed")
class TestReasons:
    def test_chattering(self, switching):
        result = switching.sweep({"back": [0, 1]}, 10)
        assert list(result.reasons) == [1]
        assert "chattering: the equation of relay" in result.reasons[1]

    def test_a_member_that_crawls_along_a_pole(self):
        # So little light turns negative in winter, and uptake then has a pole.
        reasons = fluxc.compile("doveri93").sweep({"L0": [154, 308]}, 300).reasons
        assert list(reasons) == [0]
        assert "steps shrink to nothing at t = 224.45" in reasons[0]

    def test_a_pool_that_is_overdrawn_even_for_a_moment(self, draining):
        members = {"leak": [1, 0, 0], "tide": [0, 1.001, 0.999]}
        reasons = draining.sweep(members, 1.9, parameters={"v": 0}).reasons
        assert list(reasons) == [0, 1]
        assert "pool N is empty at t = 1, but flux 'leak'" in reasons[0]
        assert "flux 'tide'" in reasons[1]

    def test_too_many_steps(self, smooth):
        reasons = smooth.sweep({"w": [1, 1000]}, 10, max_steps=1000).reasons
        assert list(reasons) == [1]
        assert "steps reached only" in reasons[1]

    def test_constraints_are_exact_at_their_edge(self, smooth):
        result = smooth.sweep({"share": [0.7, 0.8], "q": [0.1, 0.3]}, 1, grid=True)
        assert result.reasons == {(1, 1): "the constraint q + share <= 1 fails."}
        assert not smooth.sweep({"share": [1.1, 2.2], "q": [-0.1, -1.2]}, 1).failed.any()

    def test_an_impossible_start(self, smooth):
        result = smooth.sweep({"a": [-1] * 40 + [2]}, 1)
        assert result.reasons[39] == "P would start at a = -1."
        assert result["P"][40] == 2


def test_a_constraint_that_no_member_can_meet_is_refused(smooth):
    with pytest.raises(InputError, match="constraint"):
        smooth.sweep({"w": [1, 2]}, 1, parameters={"share": 2})
    assert not smooth.sweep({"q": [-2, -3]}, 1, parameters={"share": 2}).failed.any()


@pytest.mark.parametrize(
    ("members", "options", "message"),
    [
        ({}, {}, "nothing to sweep"),
        ([1, 2], {}, "must be a dict"),
        ([{"d": 1}, {"a": 1}], {}, "same names"),
        ({"NO": [1]}, {}, "no parameter or state 'NO'"),
        ({"d": []}, {}, "no values"),
        ({"d": ["1"]}, {}, "real numbers"),
        ({"d": [1j]}, {}, "real numbers"),
        ({"d": [[1], [2, 3]]}, {}, "real numbers"),
        ({"d": [1, np.nan]}, {}, "value 1 of d is nan"),
        ({"d": np.ma.masked_equal([1, 9], 9)}, {}, "value 1 of d is nan"),
        ({"d": np.ones((2, 2))}, {}, "ravel"),
        ({"d": [1, 2], "a": [1, 2, 3]}, {}, "d has 2, a has 3.*grid=True"),
        ({"P": [1, -1]}, {}, "pool P cannot start at -1"),
        ({"d": [1]}, {"parameters": {"d": 2}}, "both swept and set"),
        ({"d": [1]}, {"until": 0}, "until must be positive"),
        ({"d": [1]}, {"transient": 10}, "transient is 10"),
        ({"d": [1]}, {"times": [11]}, "past the end"),
        ({"d": [1]}, {"times": [1], "points": 2}, "not both"),
        ({"d": [1]}, {"threads": 0}, "threads"),
        ({"d": [1]}, {"executor": "cluster"}, "Dask client"),
        (dict.fromkeys("abcdekrs", range(1000)), {"grid": True}, "too many"),
        (dict.fromkeys("ab", range(1000)), {"grid": True, "points": 1000}, "fewer members"),
    ],
)
def test_bad_input_is_refused(eb96, members, options, message):
    with pytest.raises(InputError, match=message):
        eb96.sweep(members, **{"until": 10, **options})


def test_a_table_that_ends_too_soon_in_a_model_without_parameters():
    model = Model("short")
    model.equation(model.variable("x", 0), model.table("food", ([0, 2], [1, 3])))
    system = fluxc.compile(model)
    assert_allclose(system.sweep({"x": [0, 1]}, 2)["x"], [4, 5])
    with pytest.warns(RuntimeWarning, match="table food covers t = 0 to 2"):
        assert system.sweep({"x": [0, 1]}, 3).failed.all()
