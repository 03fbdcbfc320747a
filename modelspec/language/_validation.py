"""Turning what a modeller typed into clean values, or into an error at their line."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Collection, Iterable, Mapping

import sympy
from sympy.core.function import AppliedUndef

from ._errors import InputError, caller_location, suggest
from ._graph import contains, extreme, subexpressions, symbols_in


def mistake(message: str) -> InputError:
    return InputError(message, caller_location())


def text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise mistake(f"{what} must be text in quotes, not {reprlib.repr(value)}.")
    return value


def label(value: object, what: str) -> str:
    """One line of text that is not blank."""
    line = text(value, what)
    if not line.strip() or not line.isprintable():
        raise mistake(f"{what} must be one line of text and not blank, but is {line!r}.")
    return line


def identifier(value: object, what: str) -> str:
    name = text(value, f"the name of a {what}")
    if not name.isidentifier():
        raise mistake(
            f"{name!r} cannot name a {what}. "
            "Use letters, digits and underscores, and start with a letter."
        )
    return name


def unit(value: object, owner: str) -> str | None:
    return None if value is None else text(value, f"the unit of {owner}").strip() or None


def number(value: object, what: str, *, located: bool = True) -> float:
    """A finite float. Values given at run time come from no line, so are not `located`."""
    if type(value) is float and math.isfinite(value):
        return value
    error = mistake if located else InputError
    if isinstance(value, str):
        raise error(f"{what} is the text {value!r}. Write a number, without quotes.")
    if isinstance(value, sympy.Basic) and value.free_symbols:
        raise error(f"{what} must be a number, not {value}. Name a formula with model.expression.")
    try:
        if isinstance(value, bool) or not hasattr(value, "__float__"):
            raise TypeError
        result = float(value)
    except (TypeError, OverflowError):
        raise error(f"{what} must be a real number, not {value!r}.") from None
    if not math.isfinite(result):
        raise error(f"{what} must be finite, not {value!r}.")
    return result


def positive(value: object, what: str, *, located: bool = True) -> float:
    result = number(value, what, located=located)
    if result <= 0:
        raise (mistake if located else InputError)(f"{what} must be positive, not {result:g}.")
    return result


def named_formulas(value: object, what: str) -> tuple[tuple[str, str | sympy.Expr], ...]:
    """Pairs of a name and a formula that is parsed later, against another model."""
    if value is None:
        return ()
    if not isinstance(value, Mapping):
        raise mistake(f'{what} must be a dict such as {{"p": "mu"}}, not {value!r}.')
    for name, formula in value.items():
        if not isinstance(formula, str | int | float | sympy.Expr):
            raise mistake(f"the entry for {name} in {what} must be a formula, not {formula!r}.")
    return tuple(
        (str(name), formula if isinstance(formula, sympy.Expr) else str(formula))
        for name, formula in value.items()
    )


def interval(value: object, what: str) -> tuple[float, float]:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise mistake(f"{what} must be a pair (low, high), not {value!r}.")
    low, high = (number(end, f"an end of {what}") for end in value)
    if low > high:
        raise mistake(f"{what} runs from {low:g} down to {high:g}. Put the low end first.")
    return low, high


def expression(value: object, what: str, known: Collection[sympy.Symbol]) -> sympy.Expr:
    """A real, finite expression over the `known` symbols."""
    if isinstance(value, str):
        raise mistake(f"{what} is the text {value!r}. Write it without quotes.")
    try:
        result = sympy.sympify(value, strict=True)
    except sympy.SympifyError:
        result = None
    if not isinstance(result, sympy.Expr) or result.is_Matrix:
        hint = " Write powers with **, not ^." if isinstance(result, sympy.Xor) else ""
        raise mistake(f"{what} must be a number or a sympy expression, not {value!r}.{hint}")
    require_declared(result, what, known)
    if contains(result, type(sympy.I)):
        raise mistake(
            f"{what} is complex: {result}. If I is a state or a parameter, use the symbol "
            "that its declaration returns, not sympy.I."
        )
    if contains(result, type(sympy.nan), type(sympy.zoo)) or result in (sympy.oo, -sympy.oo):
        raise mistake(f"{what} is not finite: {result}. Look for a division by zero.")
    return result.doit() if contains(result, sympy.Derivative, sympy.Sum) else result


def extreme_of(kind: type[sympy.Min | sympy.Max], values: Iterable[object]) -> sympy.Expr:
    """A `Min` or `Max` of what a modeller typed."""
    formulas = []
    for value in values:
        try:
            formula = sympy.sympify(value, strict=True)
        except sympy.SympifyError:
            formula = None
        if not isinstance(formula, sympy.Expr) or not (
            symbols_in(formula) or formula.is_comparable
        ):
            raise mistake(
                f"{kind.__name__.lower()}imum takes real numbers and formulas, "
                f"not {reprlib.repr(value)}. Give each as an argument of its own."
            )
        formulas.append(formula)
    return extreme(kind, formulas)


def require_declared(value: sympy.Basic, what: str, known: Collection[sympy.Symbol]) -> None:
    for stranger in sorted((s for s in symbols_in(value) if s not in known), key=str):
        names = [str(s) for s in known]
        if str(stranger) in names:
            remedy = "model.t" if str(stranger) == "t" else "the one that its declaration returns"
            raise mistake(f"{what} uses a symbol {str(stranger)!r} made elsewhere. Use {remedy}.")
        raise mistake(
            f"{what} uses the undeclared symbol {str(stranger)!r}. Declare it with "
            f"model.parameter or model.pool. {suggest(str(stranger), names)}"
        )
    for call in subexpressions([value], AppliedUndef):
        raise mistake(
            f"{what} calls the undefined function {call.func}. "
            "Write its formula, or give its values with model.table."
        )
