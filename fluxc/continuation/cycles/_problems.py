"""Curves of cycles, as problems for the continuation loop."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from modelspec.display import spelled

from ...core import Array, crossing_tests
from ..engine import Event, Limits, Node, Problem, ending
from ..records import BRANCHING, DOUBLING, HOPF, Point, failure
from ._cycle import Cycle, Space, cycle_of_states
from ._floquet import critical_pair, distance_product
from ._measure import asymmetry, distance
from ._mesh import needs_new_mesh, remeshed
from ._newton import Condition, Solution, correct, correct_and_remesh, unit_vector
from ._saddles import LARGEST_DRIFT, infinite_period_end, spiral_frequency, unbounded

SMALLEST_AMPLITUDE = 1e-4
_LONGEST_SHIFT = 0.06  # of a parameter in one step, as a share of its range
_LONGEST_STRETCH = 0.25  # of the log period at fixed parameters; more would overshoot a saddle
_WORST_ERROR = 30  # within a step, in units of the error that a new mesh keeps to
_LARGEST_STATE = 1e8  # times its usual size
_NO_INFLUENCE = 1e-5  # of a vanishing pool, per unit of its logarithm
_ROUNDING = 1e-9  # in the log of a multiplier
_SMALL = 0.03  # an amplitude at which the error of a multiplier may exceed its distance from 1
_OUTSIDE = 1e-6  # the log of a multiplier that has clearly left the unit circle
_TRUE_ZERO = 0.05  # a test that is larger at its change of sign has jumped there
_AT_END, _CLOSING = 1e-7, 1e-5  # margins of a range after and before a step that only creeps to it
_SAME_SHAPE, _FLAT = 1e-3, 1e-6  # changes of the moments and of q, per unit of the log period
_VANISHING = 0.2  # of the fastest fall: the pools that fall more slowly stay
_CONTINUUM = 4  # usual sizes that a neutral cycle must span; a small one is nearly neutral anyway
_LONGEST_TWIST = 1.2  # radians round a saddle-focus that one step may add; folds are pi apart
_LEAST_TURN = 0.01  # scales the slope of q, so that a canard's counts as noise
_FASTEST_LOSS = 4  # of asymmetry, per unit of length along a curve
_CLEAR_SHIFT = 1e-8  # a change of q that is no error of the mesh
_FOLD, _FLIP, _TORUS, _INVASION, _SINGULAR, _TURN = range(6)


@dataclass(slots=True)
class CycleData:
    """What a node knows besides its vector."""

    solution: Solution
    origin: Solution  # of the step. At a branch point its tangent is the only one to trust.


def cycle_at(node: Node) -> Cycle:
    data: CycleData = node.data
    return data.solution.cycle


class CollocationProblem(Problem):
    """What branches of cycles and curves of their bifurcations share."""

    kind = "cycle"
    first_step = 0.02
    longest_step = 0.08
    shortest_step = 1e-8
    sharpest_turn = 0.4
    precision = 1e-10
    linear_share = 1e-6
    noise = 1e-7
    smallest_amplitude = SMALLEST_AMPLITUDE
    smallest_asymmetry = 2e-3  # of the amplitude; below it, mesh errors unfold a period doubling

    def __init__(self, space: Space, limits: Limits) -> None:
        self.space, self.limits = space, limits
        self._ends: list[list[float]] = space.family.bounds.T.tolist()

    def condition(self, cycle: Cycle) -> Condition | None:
        """The extra equation of a step from this cycle, if two parameters are free."""
        return None

    def tests(self, data: CycleData) -> Array:
        return np.empty(0)

    def margins(self, cycle: Cycle) -> list[float]:
        """Those that follow the parameters' own. `limit` reads them in this order."""
        space, lowest = self.space, math.inf
        if space.drainable:
            lowest = (cycle.states.min(axis=0) / space.family.sizes)[space.drainable].min() + 1e-9
        return [lowest, 1 - cycle.period / (self.limits.max_period or math.inf)]

    def begin(self, solution: Solution) -> Node:
        return self.node(solution, solution)

    def node(self, solution: Solution, origin: Solution) -> Node:
        cycle = solution.cycle
        data = CycleData(solution, origin)
        free = list(zip(cycle.q.tolist(), self._ends, strict=True))
        inside = [q - low for q, (low, _) in free] + [high - q for q, (_, high) in free]
        margins = np.array(inside + self.margins(cycle))
        return Node(
            cycle.u,
            solution.tangent,
            cycle.weights,
            self.tests(data),
            margins,
            solution.iterations,
            data,
        )

    def predict(self, origin: Node, length: float) -> Array:
        """On the parabola that has the previous step's tangents, if the mesh is still the same."""
        before = origin.data.origin
        guess = origin.u + length * origin.tangent
        span = distance(origin.weights, origin.u - before.cycle.u)
        if length < 4 * span:
            guess += 0.5 * length**2 / span * (origin.tangent - before.tangent)
        return guess

    def correct(self, origin: Node, length: float, guess: Array) -> Node | None:
        row = origin.normal
        level = row.dot(origin.u) + length
        condition = self.condition(cycle_at(origin))
        solution = correct(cycle_at(origin).moved_to(guess), row, level, condition)
        if solution is None:
            return None
        # A range's end is reported exactly, although it is only located to a precision.
        for free, ends in enumerate(self._ends):
            for end in ends:
                if abs(solution.cycle.q[free] - end) < 10 * self.precision:
                    solution.cycle.q[free] = end
        return self.node(solution, origin.data.solution)

    def adapt(self, node: Node) -> Node:
        solution = node.data.solution
        if needs_new_mesh(solution.cycle):
            guess, direction = remeshed(solution.cycle, node.tangent)
            if better := correct_and_remesh(guess, direction, self.condition(guess)):
                better.cycle.spectrum = solution.cycle.spectrum  # It is the same cycle.
                return self.node(better, better)
        return node

    def reach(self, origin: Node) -> float:
        """Close in on a cycle with no asymmetry, since the equations are singular there."""
        cycle = cycle_at(origin)
        gap = cycle.shape.asymmetry - 0.5 * self._least_asymmetry(cycle)
        loss = 0.0
        if gap < _FASTEST_LOSS * self.longest_step:
            ahead = asymmetry(self.space.flow, cycle.u + 1e-7 * origin.tangent, cycle.weights)[1]
            loss = (cycle.shape.asymmetry - ahead) / 1e-7
        shift = max(map(abs, origin.tangent[-len(cycle.q) :].tolist()))
        paces = (
            1 / self.longest_step,
            shift / _LONGEST_SHIFT,
            cycle.lengthening(origin.tangent) / _LONGEST_STRETCH if shift < 0.01 else 0,
            loss / (0.9 * gap) if gap > 0 else 0,
        )
        return 1 / max(paces)

    def trusts(self, origin: Node, node: Node) -> bool:
        before, after = cycle_at(origin), cycle_at(node)
        (gaps, a, _), (later_gaps, b, _) = before.shape, after.shape
        keeps_shape = gaps.dot(later_gaps) > 0.5 * a * b
        return bool(keeps_shape and after.error < _WORST_ERROR * max(1, before.error))

    def position(self, node: Node) -> Array:
        return cycle_at(node).position

    def describe(self, node: Node) -> Point:
        return cycle_at(node).point()

    def classify(self, test: int, node: Node) -> Event | None:
        return None

    def limit(self, margin: int, node: Node) -> Event:
        family, cycle = self.space.family, cycle_at(node)
        own = margin - 2 * len(family.ranges)
        if own < 0:
            return Event(end=family.range_end(margin))
        if own == 0:
            lows = (cycle.states.min(axis=0) / family.sizes)[self.space.drainable]
            return ending(
                "boundary", f"{family.names[self.space.drainable[lows.argmin()]]} reaches zero"
            )
        return ending("range", f"reached a period of {self.limits.max_period:g}")

    def finished(self, origin: Node, node: Node) -> Event | None:
        cycle = cycle_at(node)
        if cycle.shape.asymmetry < min(
            self._least_asymmetry(cycle), cycle_at(origin).shape.asymmetry
        ):
            return Event(end=HOPF if cycle.shape.asymmetry > cycle.shape.amplitude else DOUBLING)
        if max(cycle.position[:-1].tolist()) > _LARGEST_STATE:
            return ending("unbounded", "the cycle grows without bound")
        ends = 2 * len(cycle.q)
        side = int(node.margins[:ends].argmin())
        after, before = node.margins[side], origin.margins[side]
        if 0 < after < _AT_END and 1.05 * after < before < _CLOSING:
            limit = self.space.family.range_end(side)
            return ending("range", f"all but {limit}, where the model is singular")
        if cycle.error > _WORST_ERROR**3:
            return Event(
                end=failure(f"no mesh resolves the cycle near {spelled(cycle.parameters)}")
            )
        return None

    def _least_asymmetry(self, cycle: Cycle) -> float:
        return max(self.smallest_amplitude * 4, self.smallest_asymmetry * cycle.shape.amplitude)


class CycleProblem(CollocationProblem):
    """A branch of cycles in one parameter."""

    longest_step = 0.12
    sharpest_turn = 0.55

    def tests(self, data: CycleData) -> Array:
        spectrum = data.solution.cycle.spectrum
        invasion = crossing_tests(spectrum.transverse)[0] if len(spectrum.transverse) else math.nan
        fold, flip, torus = crossing_tests(spectrum.own)
        ratio = data.solution.determinant / (abs(data.origin.determinant) or math.inf)
        singularity = min(max(100 * ratio, -1), 1) if abs(fold) < 2 else math.nan
        turn = _LEAST_TURN * data.solution.tangent[-1]
        return np.array((fold, flip, torus, invasion, singularity, turn))

    def reach(self, origin: Node) -> float:
        """Beside a saddle-focus, each half turn that the cycle gains brings another fold."""
        reach, cycle = super().reach(origin), cycle_at(origin)
        stretch = reach * abs(cycle.lengthening(origin.tangent))
        twist = stretch * cycle.period * spiral_frequency(cycle) if stretch > 0.02 else 0
        return reach / max(1, twist / _LONGEST_TWIST)

    def trusts(self, origin: Node, node: Node) -> bool:
        """Multipliers may only leave the unit circle in ways that the tests have seen."""
        shift = node.u[-1] - origin.u[-1]
        is_backward = max(shift * origin.tangent[-1], shift * node.tangent[-1]) < 0
        if is_backward and abs(shift) > _CLEAR_SHIFT:  # There are two folds in between.
            return False
        before, after = (cycle_at(each).spectrum.own.real.tolist() for each in (origin, node))
        change = sum((b > _OUTSIDE) - (a > _OUTSIDE) for a, b in zip(before, after, strict=True))
        if abs(change) > 1:
            fold, flip, torus = (origin.tests * node.tests <= 0).tolist()[:3]
            if abs(change) > fold + flip + 2 * torus:
                return False
        return super().trusts(origin, node)

    def gauge(self, test: int, node: Node) -> float:
        """A multiplier that sweeps through many decades in one step is straighter than its log."""
        value = float(node.tests[test])
        if test not in (_FOLD, _FLIP) or not value or math.isnan(value):
            return value
        gaps = distance_product(cycle_at(node).spectrum.own, 1 if test == _FOLD else -1)
        return math.copysign(gaps, value)

    def hints(self, test: int) -> bool:
        """A symmetric cycle's multiplier is a square, which dips below 1 only briefly at a fold."""
        return test == _TURN

    def classify(self, test: int, node: Node) -> Event | None:
        """Only multipliers decide: near a homoclinic orbit the parameter's turns are noise."""
        cycle = cycle_at(node)
        if not abs(node.tests[_FOLD if test == _SINGULAR else test]) < _TRUE_ZERO:
            return None
        if test == _TORUS and critical_pair(cycle.spectrum.own)[0].imag in (0, math.pi):
            return None
        if test in (_FLIP, _TORUS, _INVASION):
            kinds = {_FLIP: "period-doubling", _TORUS: "torus", _INVASION: "cycle-branch"}
            return Event(cycle.point(kinds[test]))
        if abs(node.tests[_SINGULAR]) < 1 and (crossing := _branch_point(node)):
            return Event(crossing.point("cycle-branch"))
        # Beside a Hopf point, or in a continuum of cycles, the test's sign may be rounding.
        was_clear = abs(crossing_tests(node.data.origin.cycle.spectrum.own)[0]) > _ROUNDING
        is_fold = test == _FOLD and was_clear and not _grows_from_hopf(node)
        return Event(cycle.point("cycle-fold")) if is_fold else None

    def finished(self, origin: Node, node: Node) -> Event | None:
        cycle = cycle_at(node)
        if abs(node.tangent[-1]) > 30 * LARGEST_DRIFT:
            return super().finished(origin, node)
        if _is_continuum(origin, node):
            return ending("continuum", f"a continuum of cycles at {spelled(cycle.parameters)}")
        return (
            _period_diverges(origin, node) or self._on_face(node) or super().finished(origin, node)
        )

    def _on_face(self, node: Node) -> Event | None:
        """The end at which some pools vanish."""
        cycle, space = cycle_at(node), self.space
        lost = vanishing_pools(node)
        if not lost:
            return None
        states = cycle.states.copy()
        states[:, lost] = 0
        face = cycle_of_states(space.family, states, cycle.durations, cycle.q)
        if point := _invasion_threshold(face):
            return Event(point, BRANCHING)
        names = " and ".join(space.family.names[k] for k in lost)
        return ending("boundary", f"{names} vanished near {spelled(cycle.parameters)}")


def vanishing_pools(node: Node) -> list[int]:
    """The pools that shrink along the curve with no more effect on anything else."""
    cycle = cycle_at(node)
    values, _, q = cycle.split(node.tangent)
    falls = -values.max(axis=(0, 1)) * cycle.space.flow.logarithmic
    lost = falls > _VANISHING * falls.max()
    influence = np.abs(q).max(initial=abs(cycle.lengthening(node.tangent)))
    if not lost.any() or influence > _NO_INFLUENCE * falls.max():
        return []
    return [cycle.space.columns[k] for k in np.flatnonzero(lost)]


def drift(node: Node) -> Array | None:
    """The change of q per unit of the log of the period, if the period grows."""
    cycle = cycle_at(node)
    growth = cycle.lengthening(node.tangent)
    return cycle.split(node.tangent)[2] / growth if growth > 0 else None


def _branch_point(node: Node) -> Cycle | None:
    """The cycle at a zero of the determinant, or None if that is merely small.

    Mesh errors unfold a branch point, so it is interpolated between cycles that lie clear of it.
    """
    cycle, heading = cycle_at(node), node.data.origin.tangent
    row, unit = cycle.weights**2 * heading, 1e-3 * min(1, 10 * cycle.shape.amplitude)
    places = np.array([-2.0, -1, 1, 2])
    guesses = (cycle.moved_to(cycle.u + place * unit * heading) for place in places)
    around = [found for g in guesses if (found := correct(g, row, row.dot(g.u)))]
    if len(around) < len(places):
        return cycle
    if around[1].determinant * around[2].determinant > 0:
        return None
    cubics = np.linalg.solve(np.vander(places), [[s.determinant, *s.cycle.u] for s in around])
    root = min(np.roots(cubics[:, 0]), key=abs).real
    return cycle.moved_to(np.vander([root], 4)[0].dot(cubics[:, 1:]))


def _grows_from_hopf(node: Node) -> bool:
    """Whether a small cycle's parameter keeps to its parabola, whatever the multipliers say."""
    cycle = cycle_at(node)
    if cycle.shape.amplitude >= _SMALL:
        return False
    row, offset = node.normal, 0.25 * cycle.shape.amplitude * node.tangent
    guesses = cycle.moved_to(node.u - offset), cycle.moved_to(node.u + offset)
    slopes = [found.tangent[-1] for g in guesses if (found := correct(g, row, row.dot(g.u)))]
    return bool(len(slopes) == 2 and slopes[0] * slopes[1] > 0)


def _is_continuum(origin: Node, node: Node) -> bool:
    """Whether a large cycle is still neutral. A test that grows steadily is faint, not noise."""
    before, after, cycle = abs(origin.tests[_FOLD]), abs(node.tests[_FOLD]), cycle_at(node)
    if max(abs(node.tangent[-1]), before, after) > _ROUNDING or after > max(before, 1e-13):
        return False
    return bool((np.ptp(cycle.states, axis=0) > _CONTINUUM * cycle.space.family.sizes).any())


def _period_diverges(origin: Node, node: Node) -> Event | None:
    before, after, slope = cycle_at(origin), cycle_at(node), drift(node)
    if slope is None or not abs(slope[0]) < LARGEST_DRIFT or after.period <= before.period:
        return None
    # The chord is free of the tangent's noise, and of its zeros beside a saddle-focus.
    stretch = math.log(after.period / before.period)
    chord = abs(after.q[0] - before.q[0]) / stretch
    event = infinite_period_end(after, slope, max(chord, 1e-3 * abs(slope[0])))
    moments, earlier = after.position[:-2], before.position[:-2]
    keeps_shape = (
        np.abs(moments - earlier).max() < _SAME_SHAPE * stretch * moments[len(moments) // 2 :].max()
    )
    # A canard is as flat, but it does not merely slow down.
    return event or (unbounded(after, slope) if keeps_shape and chord < _FLAT else None)


def _invasion_threshold(guess: Cycle) -> Point | None:
    """The nearby cycle on which an absent pool neither grows nor declines, by the secant rule."""
    solution = correct_and_remesh(guess, unit_vector(guess, 0))
    shift, previous = 1e-6, None
    for _ in range(8):
        if solution is None or abs(shift) > 1e-2:
            break
        cycle = solution.cycle
        growth = crossing_tests(cycle.spectrum.transverse)[0]
        if abs(growth) < 1e-11 or abs(shift) < 1e-12:
            return cycle.point("cycle-branch")
        if previous is not None:
            shift *= growth / (previous - growth) if previous != growth else math.inf
        row, previous = unit_vector(cycle, 0), growth
        solution = correct(cycle, row, cycle.q[0] + shift)
    return None
