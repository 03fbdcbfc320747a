import pytest
from hypothesis import given, strategies as st

from modelspec import InputError
from modelspec.checks._units import parse_unit


@pytest.mark.parametrize(
    ("written", "plain", "factor"),
    [
        ("g C/m^3", "mg C/l", 1),
        ("gC m-3", "g carbon/m**3", 1),
        ("mmol N m-3", "µM N", 1),
        ("mmol-N.m-3", "umol N/L", 1),
        ("mg P l⁻¹", "mg P/m³", 1000),
        ("mg dry weight/l", "mg DW/l", 1),
        ("µg Chl/L", "mg chl a m^-3", 1),
        ("mg NO3-N/l", "mg N/l", 1),
        ("mmolO2/m3", "mmol oxygen/m^3", 1),
        ("d^-1", "1/s", 1 / 86400),
        ("per day", "yr−1", 365.25),
        ("(mmol N m-3)-1 d-1", "m^3/(mmol N day)", 1),
        ("m^2/g C", "m^2 (g C)^{-1}", 1),
        ("mg/kg day", "mg/kg/h", 1 / 24),
        ("mg/l d-1", "mg/(l*d)", 1),
        ("per person per day", "1/(individuals d)", 1),
        ("10^6 cells/mL", "cell/µl", 1000),
        ("µE m-2 s-1", "mol photons/(m^2 s)", 1e-6),
        ("ly/day", "cal/(cm² d)", 1),
        ("1/°C", "1/K", 1),
        ("mcg/mL", "mg/L", 1),
        ("%", "-", 0.01),
        ("g^(1/3)/d", "g^(-2/3) g/d", 1),
        ("{voles}/ha", "{voles}/km^2", 100),
    ],
)
def test_spellings(written, plain, factor):
    ratio = parse_unit(written) / parse_unit(plain)
    assert ratio.dimensions == {}
    assert ratio.factor == pytest.approx(factor, rel=1e-9)
    assert (parse_unit(str(parse_unit(written))) / parse_unit(written)).is_pure


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("g C", "g N"),
        ("mg P/l", "mg dw/l"),
        ("g C", "mol C"),
        ("cells", "virions"),
        ("people", "1"),
    ],
)
def test_different_things(one, other):
    assert not (parse_unit(one) / parse_unit(other)).is_dimensionless


def test_an_amount_of_nothing_named_fits_any_substance():
    assert (parse_unit("mmol N/m^3") / parse_unit("mmol/m^3")).is_pure


def test_letters_keep_their_physical_meaning_elsewhere():
    assert (parse_unit("N/m^2") / parse_unit("Pa")).is_pure
    assert parse_unit("J/(mol K)").dimensions["[temperature]"] == -1


@pytest.mark.parametrize("text", ["1/dya", "(g", "g)", "m^", "m^999", "0", "m" * 300, "g//m"])
def test_unreadable(text):
    with pytest.raises(InputError, match="unit"):
        parse_unit(text)


@given(st.text("gmCNPld/^-*()123. {}⁻¹µ°e_", max_size=12))
def test_any_text_is_read_or_refused(text):
    try:
        assert parse_unit(text).factor > 0
    except InputError as error:
        assert repr(text) in str(error)
