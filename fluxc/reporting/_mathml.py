"""Formulas as MathML Core, which browsers set without scripts or fonts to fetch.

sympy's own printer uses elements that Chromium lacks, and cannot set names as the LaTeX does.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable
from html import escape

import sympy

from modelspec.display import (
    ACCENTS,
    JacobianEntry,
    coefficients_first,
    positive_first,
    signed,
    split_name,
)
from modelspec.language import TableValue, is_reciprocal

_RELATIONS = {"<": "&lt;", ">": "&gt;", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_CONSTANTS = {sympy.pi: "π", sympy.E: "exp(1)", sympy.oo: "∞"}
_FUNCTION_NAMES = {"Min": "min", "Max": "max", "Mod": "mod", "Heaviside": "θ", "log": "ln"}
_THIN_SPACE = '<mspace width="0.15em"/>'
_MINUS = "−"


def math(formula: sympy.Basic) -> str:
    return f'<math displaystyle="true">{_element(formula)}</math>'


def sum_of(terms: Iterable[sympy.Expr]) -> str:
    """One element for each term, so that a long sum wraps between its terms."""
    parts = []
    for position, (sign, term) in enumerate(signed(list(terms))):
        body = _bracketed(term) if term.is_Add and sign == "-" else _element(term)
        space = ' rspace="0.25em" lspace="0"' if position else ' form="prefix"'
        operator = f"<mo{space}>{sign.replace('-', _MINUS)}</mo>" if sign else ""
        parts.append(f'<math displaystyle="true">{operator}{body}</math>')
    return " ".join(parts)


def _row(*parts: str) -> str:
    return f"<mrow>{''.join(parts)}</mrow>"


def _between(left: str, body: str, right: str) -> str:
    # Brackets grow only around fractions, since many fonts draw grown ones badly.
    stretchy = str("<mfrac>" in body or "<mtable" in body).lower()
    fences = [f'<mo stretchy="{stretchy}">{fence}</mo>' if fence else "" for fence in (left, right)]
    return _row(fences[0], body, fences[1])


def _bracketed(formula: sympy.Basic) -> str:
    return _between("(", _element(formula), ")")


@functools.lru_cache(maxsize=4096, typed=True)
def _element(formula: sympy.Basic) -> str:
    if formula.is_Symbol:
        return _name(formula.name)
    if formula in _CONSTANTS:
        return f"<mi>{_CONSTANTS[formula]}</mi>"
    if formula.is_Add:
        parts = [
            (f"<mo>{sign.replace('-', _MINUS)}</mo>" if sign else "") + _factor(term)
            for sign, term in signed(positive_first(formula))
        ]
        return _row(*parts)
    if formula.is_Number or formula.is_Mul or is_reciprocal(formula):
        return _product(formula)
    if formula.is_Pow:
        return _power(*formula.args)
    if formula.is_Relational:
        relation = f"<mo>{_RELATIONS[formula.rel_op]}</mo>"
        return _row(_element(formula.lhs), relation, _element(formula.rhs))
    return _function(formula)


def _name(name: str) -> str:
    stem, accent, subscript = split_name(name)
    text = f"<mi>{escape(stem)}</mi>"
    if accent:
        text = f'<mover accent="true">{text}<mo stretchy="false">{ACCENTS[accent]}</mo></mover>'
    if not subscript:
        return text
    tag = "mn" if subscript.isdigit() else "mi"
    return f"<msub>{text}<{tag}>{escape(subscript)}</{tag}></msub>"


def _number(number: sympy.Number) -> str:
    text = str(number) if number.is_Integer else f"{float(number):.12g}"
    digits, _, exponent = text.partition("e")
    if not exponent:
        return f"<mn>{digits}</mn>"
    power = f"<msup><mn>10</mn><mn>{str(int(exponent)).replace('-', _MINUS)}</mn></msup>"
    return _row(f"<mn>{digits}</mn><mo>×</mo>", power)


def _factor(formula: sympy.Basic) -> str:
    is_open = formula.is_Add or isinstance(formula, sympy.Piecewise)
    return _bracketed(formula) if is_open else _element(formula)


def _product(product: sympy.Expr) -> str:
    number, rest = product.as_coeff_Mul()
    factors = coefficients_first(rest)
    top, bottom = (abs(number), sympy.S.One) if number.is_Float else abs(number).as_numer_denom()
    above = [top, *(f for f in factors if not is_reciprocal(f))]
    below = [bottom, *(f.base**-f.exp for f in factors if is_reciprocal(f))]
    sign = f"<mo>{_MINUS}</mo>" if number < 0 else ""
    if below == [1]:
        return _row(sign, _juxtaposed(above, alone=not sign))
    return _row(sign, f"<mfrac>{_juxtaposed(above)}{_juxtaposed(below)}</mfrac>")


def _juxtaposed(factors: list[sympy.Expr], *, alone: bool = True) -> str:
    kept = [factor for factor in factors if factor != 1] or [sympy.S.One]
    write = _element if alone and len(kept) == 1 else _factor
    text = ""
    for factor in kept:
        starts_with_digit = factor.is_Pow and factor.base.is_Number
        text += "" if not text else "<mo>·</mo>" if starts_with_digit else _THIN_SPACE
        text += _number(factor) if factor.is_Number and factor.is_finite else write(factor)
    return _row(text)


def _power(base: sympy.Expr, exponent: sympy.Expr) -> str:
    if exponent == sympy.S.Half:
        return f"<msqrt>{_element(base)}</msqrt>"
    is_simple = base.is_Symbol or base in _CONSTANTS or (base.is_Integer and base > 0)
    return f"<msup>{_element(base) if is_simple else _bracketed(base)}{_element(exponent)}</msup>"


def _function(call: sympy.Basic) -> str:
    if isinstance(call, sympy.Derivative):
        top, bottom = (
            _row('<mi mathvariant="normal">d</mi>', _element(part))
            for part in (call.expr, call.variables[0])
        )
        return f"<mfrac>{top}{bottom}</mfrac>"
    if isinstance(call, JacobianEntry):
        return _row("<mi>J</mi>", _between("[", "<mo>,</mo>".join(map(_element, call.args)), "]"))
    if isinstance(call, TableValue):
        table, order, time = call.args
        return _row(_element(table), "<mo>′</mo>" * int(order), _bracketed(time))
    if isinstance(call, sympy.Piecewise):
        return _cases(call)
    if isinstance(call, sympy.Abs):
        return _between("|", _element(call.args[0]), "|")
    if isinstance(call, sympy.And | sympy.Or):
        joint = f"<mtext>&nbsp;{type(call).__name__.lower()}&nbsp;</mtext>"
        return _row(
            joint.join(_element(a) if a.is_Relational else _bracketed(a) for a in call.args)
        )
    arguments = call.args[:1] if isinstance(call, sympy.Heaviside) else call.args
    if not arguments:
        return f"<mi>{escape(str(call))}</mi>"
    name = _FUNCTION_NAMES.get(type(call).__name__, type(call).__name__)
    listed = _between("(", "<mo>,</mo>".join(map(_element, arguments)), ")")
    return _row(f"<mi>{escape(name)}</mi>", listed)


def _cases(piecewise: sympy.Piecewise) -> str:
    rows = ""
    for value, condition in piecewise.args:
        when = "otherwise" if condition == sympy.true else "if&nbsp;"
        test = "" if condition == sympy.true else _element(condition)
        rows += f"<mtr><mtd>{_element(value)}</mtd><mtd><mtext>{when}</mtext>{test}</mtd></mtr>"
    return _between("{", f"<mtable>{rows}</mtable>", "")
