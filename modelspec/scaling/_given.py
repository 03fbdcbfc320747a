"""Reading the scales and definitions that a user gives, and judging them by their units."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy

from ..language import InputError, Model, exact, formula_text, parse_formula, suggest, symbol

if TYPE_CHECKING:
    from ..checks import Unit


def require_model(value: object, role: str) -> Model:
    if not isinstance(value, Model):
        raise InputError(f"{role} must be a Model, not {value!r}. Load it with fluxc.load.")
    if not value.states:
        raise InputError(f"{value.name} declares no state. Add one with model.pool.")
    return value


def read_formulas(
    given: Mapping[Any, Any] | None, model: Model, what: str, keys: Collection[str] | None = None
) -> dict[str, sympy.Expr]:
    """Constants over the parameters of `model`, by name. `keys` are the names allowed."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f'give each {what} in a dict such as {{"p": "mu"}}, not {given!r}.')
    formulas = {}
    for key, value in (given or {}).items():
        name = str(key)
        if keys is not None and name not in keys:
            raise InputError(f"there is no {name!r} to give a {what} for. {suggest(name, keys)}")
        formulas[name] = _constant(value, model, f"the {what} of {name}")
    return formulas


def _constant(value: object, model: Model, what: str) -> sympy.Expr:
    names = {name: model[name] for name in (*model.states, *model.expressions, *model.parameters)}
    if isinstance(value, sympy.Expr):
        for used in value.free_symbols:
            parse_formula(used.name, names, what)
        formula = value.xreplace({used: names.get(used.name, used) for used in value.free_symbols})
    elif isinstance(value, str | int | float):
        formula = parse_formula(str(value), names, what)
    else:
        raise InputError(f"{what} must be a formula, not {value!r}.")
    for used in sorted(formula.free_symbols, key=str):
        if used.name not in model.parameters:
            raise InputError(
                f"{what} uses {used}, which is not a parameter of {model.name}. "
                "To use an initial value, declare it as a parameter."
            )
    return exact(formula)


def require_usable_scale(name: str, scale: sympy.Expr, model: Model, *, positive: bool) -> None:
    value = value_at(scale, model)
    if value is None or value == 0 or (positive and value < 0):
        raise InputError(
            f"the scale of {name}, {formula_text(scale)}, is "
            f"{'not a real number' if value is None else f'{value:g}'} at the values of "
            f"{model.name}. Choose one that is positive."
        )


def value_at(formula: sympy.Expr, model: Model) -> float | None:
    """A constant's value at the model's parameter values, unless it is not real and finite."""
    values = {s: sympy.Float(model.parameters[s.name].value, 30) for s in formula.free_symbols}
    number = sympy.sympify(formula.xreplace(values)).evalf(30)
    is_real = number.is_Number and number.is_finite and abs(number) < 1e308
    return float(number) if is_real else None


def number_at(constant: sympy.Expr, model: Model) -> float:
    value = value_at(constant, model)
    if value is None:
        raise InputError(f"{formula_text(constant)} is not finite at these values. Change them.")
    return value


class KnownUnits:
    """A model's units, as far as it declares them. The unit library loads only if it does."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def of(self, formula: sympy.Expr) -> Unit | None:
        return self._inferred.of(formula) if self._inferred else None

    def has_dimensions(self, formula: sympy.Expr) -> bool:
        """Whether the formula is known not to be dimensionless."""
        unit = self.of(formula)
        return unit is not None and not unit.is_dimensionless

    def scale_mismatch(self, name: str, scale: sympy.Expr) -> str | None:
        """Why `scale` cannot make the quantity `name` dimensionless, if its unit shows that."""
        if not scale.free_symbols or not self.has_dimensions(symbol(name) / scale):
            return None
        return (
            f"{formula_text(scale)} is in {self.of(scale)}, "
            f"but {name} is in {self.of(symbol(name))}"
        )

    @cached_property
    def _inferred(self) -> Any:
        declared = (*self.model.states.values(), *self.model.parameters.values())
        if not any(quantity.unit for quantity in declared):
            return None
        from ..checks import infer_units

        return infer_units(self.model)
