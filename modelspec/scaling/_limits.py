"""A reduction as a limit: the fast states settle, and the others follow what they settle on.

This is the setting of Tikhonov's theorem, which needs the settled state to attract.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field, replace

import sympy

from ..checks import Finding
from ..language import TIME, InputError, Model, formula_text, symbol
from ..notation import Change, Claim
from ._chain import ChainRule
from ._given import value_at
from ._numbers import evaluate, is_real, mp
from ._phrases import series
from ._slips import Rewriter, factored
from ._space import Space, along

_TEST_POINTS = 15  # These have positive states.


@dataclass
class Reduction:
    """The claims to check, one for each state that the fast ones can settle on, or why none."""

    cases: list[tuple[Claim, list[str]]] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    doubt: str = ""


def reduction(chain: ChainRule) -> Reduction:
    return _Limit(chain).reduction()


class _Limit:
    def __init__(self, chain: ChainRule) -> None:
        self._chain, self._limit = chain, chain.change.limit
        assert self._limit is not None
        space, model, name = chain.space, chain.claim.original.model, self._limit.name
        claimed = chain.claim.claimed
        if any(rate.has(symbol(name)) for rate in claimed.model.derivatives().values()):
            raise InputError(f"the claim still holds {name}, so it is not the limit {self._limit}.")
        others = chain.change.others
        fast = {n: f for n, f in others.items() if space.hold(f).has(*space.variables[1:])}
        used = {s for f in (*chain.change.states.values(), *fast.values()) for s in f.free_symbols}
        for held in space.variables[1:]:
            if symbol(held.name) not in used:
                is_taken = held.name in (*chain.states, *chain.definitions, *others)
                fast[held.name + "_" * is_taken] = symbol(held.name)
        small = (chain.change.definitions | others).get(name, symbol(name))  # type: ignore[operator]
        self._constants = {name: space.hold(small), **chain.definitions}
        self._constants |= {n: space.hold(f) for n, f in others.items() if n not in fast}
        moving = chain.states | {n: space.hold(f) for n, f in fast.items()}
        moving |= {} if chain.time is None else {"t": chain.time}
        self._rewriter = Rewriter(space, moving, self._constants)
        self._rates = {n: space.hold(along(model, f)) / chain.pace for n, f in fast.items()}
        self._rates |= chain.derived
        self._fast = [self._rewriter.names[name] for name in fast]

    def _leading(self, name: str) -> tuple[sympy.Expr, sympy.Expr]:
        """The leading coefficient of a rate in the limit, and its order."""
        assert self._limit is not None
        rewriter, small = self._rewriter, sympy.Dummy(positive=True)
        rate = rewriter.in_parameters(rewriter.in_states(self._rates[name]))
        rate = rate.xreplace(
            {rewriter.names[self._limit.name]: 1 / small if self._limit.target else small}
        )
        if rate == 0:
            return rate, sympy.S.One
        coefficient, order = rate.leadterm(small)
        if coefficient.has(small) or coefficient.atoms(sympy.Dummy) - {*rewriter.names.values()}:
            raise NotImplementedError
        return factored(coefficient), order

    def reduction(self) -> Reduction:
        try:
            return self._reduction()
        except (NotImplementedError, ValueError, sympy.PoleError):
            return Reduction(doubt=f"The limit {self._limit} of the equations could not be taken.")

    def _reduction(self) -> Reduction:
        slow: dict[str, sympy.Expr] = {}
        fast: dict[sympy.Dummy, sympy.Expr] = {}
        for name in self._chain.states:
            rate, order = self._leading(name)
            if order < 0:
                return Reduction(
                    doubt=f"The rate of {name} grows without bound as {self._limit}. Choose the "
                    "claim's states and time so that they are slow, as a total may be."
                )
            slow[name] = rate if order == 0 else sympy.S.Zero
        while read := [v for v in self._fast if v not in fast and _any_has(slow | fast, v)]:
            rate, order = self._leading(read[0].name)
            if order >= 0:
                message = (
                    f"{read[0].name} does not become fast as {self._limit}, so it does not settle, "
                    "and the claim cannot leave it out."
                )
                return Reduction(findings=[Finding("not-fast", message)])
            fast[read[0]] = rate
        rates = [*slow.values(), *fast.values()]
        if left := sorted({s.name for rate in rates for s in self._rewriter.leftovers(rate)}):
            return Reduction(
                doubt=f"The limit does not say what becomes of {series(left)}. Define each fast "
                "state, and each parameter that is held fixed, as part of the change."
            )
        return self._settled(slow, fast)

    def _settled(
        self, slow: dict[str, sympy.Expr], fast: dict[sympy.Dummy, sympy.Expr]
    ) -> Reduction:
        names = series(v.name for v in fast) if fast else ""
        roots = sympy.solve([*fast.values()], [*fast], dict=True, simplify=False) if fast else [{}]
        if not roots or any(root.keys() != fast.keys() for root in roots):
            return Reduction(doubt=f"The steady state of {names} could not be solved for.")
        result = Reduction()
        for root in roots:
            claim = self._claim({name: rate.xreplace(root) for name, rate in slow.items()}, root)
            attracts = self._attraction(fast, root, claim.original.model)
            notes = [f"This is an approximation, which becomes exact only as {self._limit}."]
            if fast:
                settled = series(f"{v.name} = {formula_text(factored(f))}" for v, f in root.items())
                where = "at every point tried" if all(attracts) else "only in part of the states"
                notes.append(
                    f"The quasi-steady state is {settled}. It attracts {where}. The claim misses "
                    f"the first moments, in which {names} settle{'s' * (len(fast) == 1)}."
                )
            if not fast or any(attracts):
                result.cases.append((claim, notes))
        if not result.cases:
            message = f"No steady state of {names} attracts, so the solutions do not follow one."
            result.findings.append(Finding("not-attracting", message))
        return result

    def _claim(self, rates: dict[str, sympy.Expr], root: dict[sympy.Dummy, sympy.Expr]) -> Claim:
        """That the claim is the limit, name for name."""
        chain, model = self._chain, Model("limit")
        for name, formula in self._constants.items():
            model.parameter(name, value_at(Space.plain(formula), chain.space.model) or 1.0)
        for name, formula in chain.states.items():
            (model.pool if formula.is_positive else model.variable)(name, 1.0)
        for name, rate in rates.items():
            model.equation(symbol(name), Space.plain(rate))
        states, definitions = ({n: symbol(n) for n in ns} for ns in (rates, self._constants))
        settled = {v.name: Space.plain(value) for v, value in root.items()}
        change = Change(states, TIME, None, definitions, settled)
        original = replace(chain.claim.claimed, model=model, unvalued=frozenset(definitions))
        return Claim(original, chain.claim.claimed, change)

    def _attraction(
        self, fast: dict[sympy.Dummy, sympy.Expr], root: dict[sympy.Dummy, sympy.Expr], model: Model
    ) -> list[bool]:
        space = Space(model, {})
        rows = [[rate.diff(v).xreplace(root) for v in fast] for rate in fast.values()]
        rows = [[space.hold(Space.plain(entry)) for entry in row] for row in rows]
        verdicts = []
        for point in itertools.islice(space.points(), _TEST_POINTS * bool(fast)):
            numbers = [[evaluate(entry, point.__getitem__) for entry in row] for row in rows]
            if all(is_real(number) for row in numbers for number in row):
                rates = mp.eig(mp.matrix(numbers))[0]
                verdicts.append(all(mp.re(rate) < 0 for rate in rates))
        return verdicts


def _any_has(rates: dict[object, sympy.Expr], state: sympy.Dummy) -> bool:
    return any(rate.has(state) for rate in rates.values())
