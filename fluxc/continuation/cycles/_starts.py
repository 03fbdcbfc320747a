"""The first cycle of a branch, from the bifurcation at which it is born."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ...core import Array, count_laps, crossing_tests
from ..engine import Family
from ..records import Point
from ._cycle import NODES, Cycle, Space, cycle_of_states, node_times
from ._measure import distance
from ._mesh import FEWEST_INTERVALS
from ._newton import Condition, Solution, correct, correct_and_remesh, unit_vector
from ._problems import SMALLEST_AMPLITUDE

_FIRST_OFFSET = 5e-3  # amplitudes from a bifurcation of cycles
_STILL_CRITICAL = 0.1  # the log of the multiplier that was 1, on the first cycle
_SAME_LAP = 1e-5  # of the amplitude; well above the error of a mesh
_SAME_FREQUENCY = 1e-3  # relative; if no eigenvalue is this near, the mode is the absent pools'
_NEAR_THRESHOLD = 1e-3  # of the range; further from it, the invaders were not rare enough
_FIRST_INVADERS = 1e-5  # times their usual size


def hopf_mode(family: Family, point: Point) -> tuple[Cycle, Array] | None:
    """The equilibrium as a cycle, and its oscillation. None if that would empty absent pools."""
    assert point.period is not None
    state = np.array([[point.state[name] for name in family.names]])
    q = family.scaled(point.parameters)
    space = Space(family, state, q)
    present, frequency = space.flow.present, 2 * math.pi / point.period
    if len(present) < 2:
        return None
    u = space.family.unknowns(point.state, point.parameters)
    values, vectors = np.linalg.eig(space.family.field.jacobian_at(u)[np.ix_(present, present)])
    critical = np.abs(values - 1j * frequency).argmin()
    if abs(values[critical] - 1j * frequency) > _SAME_FREQUENCY * frequency:
        return None
    vector = vectors[:, critical] / np.where(space.flow.logarithmic, u[present], 1)
    durations = np.full(FEWEST_INTERVALS, point.period / FEWEST_INTERVALS)
    steady = space.cycle(np.tile(space.coordinates(state), NODES * len(durations)), durations, q)
    wave = np.zeros(len(steady.u))
    swing = np.outer(np.exp(1j * frequency * node_times(durations)), vector).real
    wave[: swing.size] = swing.ravel()
    return steady, wave / distance(steady.weights, wave)


def from_hopf(
    steady: Cycle,
    wave: Array,
    amplitude: float = 2 * SMALLEST_AMPLITUDE,
    condition: Condition | None = None,
) -> Solution | None:
    for size in (amplitude, amplitude / 10):
        if solution := correct_and_remesh(steady.moved_to(steady.u + size * wave), wave, condition):
            return solution
    return None


def from_doubling(cycle: Cycle) -> Solution | None:
    double = twice(cycle)
    return _step_off(double, _second_direction(double, unit_vector(double, 0)))


def from_crossing(cycle: Cycle, heading: Array) -> Iterator[Solution]:
    """Both halves of the branch that crosses the one along `heading`."""
    direction = _second_direction(cycle, heading)
    yield from filter(None, (_step_off(cycle, direction), _step_off(cycle, -direction)))


def is_invasion(cycle: Cycle) -> bool:
    """Whether the multiplier at 1 belongs to absent pools."""
    spectrum = cycle.spectrum
    return abs(crossing_tests(spectrum.transverse)[0]) <= abs(crossing_tests(spectrum.own)[0])


def from_invasion(cycle: Cycle) -> Solution | None:
    """A cycle with a trace of the absent pools that have just stopped declining."""
    family = cycle.space.family
    invaders, profile = _invaders(cycle)
    for size in (_FIRST_INVADERS, _FIRST_INVADERS**2, _FIRST_INVADERS**3):
        states = cycle.states.copy()
        states[:, invaders] = size * profile * family.sizes[invaders]
        guess = cycle_of_states(family, states, cycle.durations, cycle.q)
        direction = np.zeros(len(guess.u))
        guess.split(direction)[0][:, :, np.isin(guess.space.columns, invaders)] = 1
        solution = correct_and_remesh(guess, direction)
        if solution and abs(solution.cycle.q[0] - cycle.q[0]) < _NEAR_THRESHOLD:
            return solution
    return None


def twice(cycle: Cycle) -> Cycle:
    values, durations = np.tile(cycle.values, (2, 1, 1)), np.tile(cycle.durations, 2)
    pins = [*cycle.pins, *(pin + cycle.count for pin in cycle.pins)]
    return cycle.space.cycle(values, durations, cycle.q, pins)


def first_part(cycle: Cycle, parts: int) -> Cycle:
    """The cycle that this one very nearly runs so many times."""
    period = cycle.period / parts
    durations = np.diff(np.append(cycle.starts[cycle.starts < 0.999 * period], period))
    if len(durations) < FEWEST_INTERVALS:
        durations = np.repeat(durations / FEWEST_INTERVALS, FEWEST_INTERVALS)
    return cycle.space.cycle(cycle.at(node_times(durations)), durations, cycle.q)


def from_guesses(guesses: Iterable[Cycle]) -> Solution | None:
    """The cycle that the first good guess leads to, run once only."""
    solution = next(filter(None, map(from_cycle, guesses)), None)
    if solution is None:
        return None
    cycle = solution.cycle
    shares = 1 / np.arange(2, cycle.count // 4 + 1)
    later = (cycle.at(cycle.starts + share * cycle.period) for share in shares)
    gaps = np.array([np.abs(values - cycle.values[:, 0]).max() for values in later])
    laps = count_laps(shares, gaps, _SAME_LAP * np.ptp(cycle.values, axis=(0, 1)).max())
    return from_cycle(first_part(cycle, laps)) if laps > 1 else solution


def from_cycle(guess: Cycle) -> Solution | None:
    """The cycle at the same parameter, or failing that, as at a fold, the nearest one."""
    if solution := correct_and_remesh(guess, unit_vector(guess, 0)):
        return solution
    tangent = guess.space.collocation.linearise(guess.u, guess.weights, guess.pins)[0][-1]
    return (
        correct_and_remesh(guess, tangent) if len(guess.q) and np.isfinite(tangent).all() else None
    )


def _second_direction(cycle: Cycle, known: Array) -> Array:
    """The change that keeps a cycle at a branch point, and is at right angles to `known`."""
    _, first, second = cycle.space.collocation.linearise(cycle.u, cycle.weights, cycle.pins, 1)[0]
    row = cycle.weights**2 * known
    direction = row.dot(second) * first - row.dot(first) * second
    return direction / distance(cycle.weights, direction)  # type: ignore[no-any-return]


def _step_off(cycle: Cycle, direction: Array) -> Solution | None:
    """A step short enough that no further bifurcation lies within it."""
    row, offset = cycle.weights**2 * direction, _FIRST_OFFSET * cycle.shape.amplitude
    for _ in range(7):
        guess = cycle.moved_to(cycle.u + offset * direction)
        solution = correct(guess, row, row.dot(guess.u))
        if solution and abs(crossing_tests(solution.cycle.spectrum.own)[0]) < _STILL_CRITICAL:
            return solution
        offset /= 4
    return None


def _invaders(cycle: Cycle) -> tuple[list[int], Array]:
    """The states in the critical mode of the absent pools, and their course, at most 1."""
    space = cycle.space
    _, transfers, pieces, _ = space.variational.transfers(cycle.u)
    monodromy = np.eye(space.flow.n_absent)
    for transfer in transfers:
        monodromy = transfer @ monodromy
    values, vectors = np.linalg.eig(np.nan_to_num(monodromy))
    mode = np.abs(vectors[:, np.abs(values - 1).argmin()])
    course = [np.where(mode > 1e-9, mode, 0)]
    for transfer in transfers:
        course.append(transfer @ course[-1])
    members = np.flatnonzero(course[0])
    logs = np.log(np.maximum(np.array(course)[:, members], 1e-300))
    times = np.append(0, np.repeat(cycle.durations / pieces, pieces).cumsum())
    at_nodes = np.array([np.interp(node_times(cycle.durations), times, line) for line in logs.T]).T
    invaders = [space.family.kept[space.flow.absent[k]] for k in members]
    return invaders, np.exp(at_nodes - at_nodes.max())
