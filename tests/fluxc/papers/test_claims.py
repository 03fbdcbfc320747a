"""The rules of agreement, and the numbers that are read off curves."""

import math

import numpy as np
import pytest
from hypothesis import given, strategies as st

from fluxc import UnfinishedError
from fluxc.papers._claims import bounds, digits, found, holds, roughly, same
from fluxc.papers._reading import exactly, peaks, root, summit


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (digits("", "1.24", 1.2449), "agrees"),
        (digits("", "1.24", 1.2467), "differs"),
        (digits("", "0.5", 0.512), "agrees"),
        (digits("", "0.50", 0.512), "differs"),
        (digits("", "35", 35.4), "agrees"),
        (digits("", "35", -35), "differs"),
        (roughly("", 5, 5.9), "agrees"),
        (roughly("", 5, 3.9), "differs"),
        (bounds("", "just below 2", 1.9, above=1.8, below=2), "agrees"),
        (bounds("", "just below 2", 2.01, above=1.8, below=2), "differs"),
        (bounds("", "", 1.76, above=2), "differs"),
        (same("", 2, 2), "agrees"),
        (same("", "chaos", "period 1"), "differs"),
        (holds("", []), "differs"),
        (found("", 1.5), "ours only"),
        (digits("", "35", math.nan), "not computed"),
        (bounds("", "", math.inf, above=2), "not computed"),
    ],
)
def test_rules(claim, verdict):
    assert claim.verdict == verdict


@given(st.floats(-1000, 1000), st.integers(0, 6))
def test_a_value_agrees_with_its_own_rounding_and_not_with_one_two_units_off(value, places):
    value = round(value, places) + 0.4 * 10.0**-places
    assert digits("", f"{value:.{places}f}", value).verdict == "agrees"
    assert digits("", f"{value + 2 * 10.0**-places:.{places}f}", value).verdict == "differs"


def test_summit_lies_between_the_samples():
    x = np.array([0.0, 0.7, 1.1, 2.0])
    assert summit(x, 3 - (x - 0.95) ** 2) == pytest.approx(3)


def test_peaks_leave_out_the_ends():
    assert peaks(np.array([5, 1, 2, 1, 3, 3, 0, 4.0])).tolist() == [2, 4]


@pytest.mark.parametrize(
    "reading",
    [
        lambda: summit(np.arange(4.0), np.arange(4.0)),
        lambda: root(math.exp, 0, 1),
        lambda: exactly(2, [1], "Hopf points"),
    ],
)
def test_what_is_not_there_is_not_made_up(reading):
    with pytest.raises(UnfinishedError):
        reading()
