"""One stage on one model, which prints its CPU seconds: `_symbolic_stage.py STAGE KIND SIZE`."""

from __future__ import annotations

import gc
import sys
import time
from typing import Any

import _large_models
import sympy


class Formulas:
    """Stands in for a model, and keeps nothing."""

    t = sympy.Symbol("t", real=True)

    def pool(self, name: str, *_: Any) -> sympy.Symbol:
        return sympy.Symbol(name, real=True)

    parameter = pool

    def table(self, name: str, *_: Any, **__: Any) -> sympy.Expr:
        return sympy.Function(name, real=True)(self.t)

    def expression(self, _: str, value: sympy.Expr, *__: Any) -> sympy.Expr:
        return value

    def flux(self, *_: Any) -> None:
        pass

    budget = flux


def main(stage: str, kind: str, size: int) -> float:
    build = getattr(_large_models, kind)
    if stage == "yardstick":
        build(Formulas(), None, size)
        return 0.0
    from modelspec import OUTSIDE, Model, check, nondim
    from modelspec.display import as_text
    from modelspec.sections import section

    start = time.process_time()
    model = Model(kind, "day", period=365 if kind == "slab" else None)
    build(model, OUTSIDE, size)
    if stage != "declare":
        start = time.process_time()
    if stage == "check":
        str(check(model))
    elif stage == "nondim":
        str(nondim(model))
    elif stage == "show":
        for name in ("equations", "fluxes", "parameters", "budgets", "jacobian", "scaled"):
            as_text(section(name, model, is_asked_for=True)[1])
    elif stage in ("assemble", "simulate"):
        import fluxc

        system = fluxc.compile(model)
        if stage == "simulate":
            str(system.simulate(365))
    elif stage == "report":
        from fluxc.reporting._sections import symbolic_sections

        for part in symbolic_sections(model):
            str(part.body)
    return time.process_time() - start


if __name__ == "__main__":
    gc.set_threshold(100_000)  # as the command line does; the yardstick gains too
    print(main(sys.argv[1], sys.argv[2], int(sys.argv[3])))
