"""The one place that says which kinds of declaration each analysis handles.

A kind is a public dict or list of `Model`. A new one is thus refused by every analysis, until
that analysis is taught to handle it and lists it here.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from ._errors import InputError

if TYPE_CHECKING:
    from ._model import Model

_ODE = frozenset(
    "states parameters expressions tables fluxes equations budgets constraints".split()  # noqa: SIM905
)
SUPPORTED: dict[str, frozenset[str]] = {
    "check": _ODE,
    "comparing printed equations": _ODE,
    "show": _ODE,
    "nondim": _ODE,
    "audit": _ODE,
    "writing a spec": _ODE,
    "SBML export": _ODE,
    "C export": _ODE,
    "Fortran export": _ODE,
    "compiling": _ODE,
    "rhs": _ODE,
    "simulate": _ODE,
    "sweep": _ODE,
    "equilibria": _ODE,
    "diagram": _ODE,
    "attractor": _ODE,
    "persistence": _ODE,
}


def require_support(model: Model, analysis: str) -> None:
    """Refuse a model that declares something which `analysis` would ignore."""
    for kind, declared in vars(model).items():
        is_declared = isinstance(declared, dict | list) and declared and not kind.startswith("_")
        if is_declared and kind not in SUPPORTED[analysis]:
            first = next(iter(declared))
            able = [other for other, kinds in SUPPORTED.items() if kind in kinds]
            raise InputError(
                f"{analysis} does not support {kind}, and {model.name} declares "
                f"{getattr(first, 'name', first)!r}. Use a variant without {kind}"
                + (f", or one of: {', '.join(able)}." if able else ".")
            )
