"""Every row of the table of operations, in every language, against mpmath."""

import ctypes
import dataclasses
import itertools
import math
import operator
import shutil
import subprocess

import mpmath
import numpy as np
import pytest
from sympy.codegen.cfunctions import exp2

import fluxc
from codegen import OPERATIONS, Graph, lower
from codegen._differentiate import gradients
from codegen._emit import emit, into
from codegen._operations import Enclosure, _smooth
from codegen._part import render
from codegen._recurrence import Recurrence
from codegen.export import fortran_files
from codegen.parts._lanes import _Balls, _Packs
from fluxc.integrate._tapes import tape
from modelspec import Model

TRUTH = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "pow")},
    "div": operator.truediv,
    "less": lambda a, b: mpmath.mpf(a < b),
    "at_most": lambda a, b: mpmath.mpf(a <= b),
    "equal": lambda a, b: mpmath.mpf(a == b),
    "select": lambda a, b, c: b if a else c,
    "scale": operator.mul,
    "clamp": lambda a: max(a, 0),
    "vanishing": lambda a, b, c: a * b / c,
    "loggamma": lambda a: mpmath.log(abs(mpmath.gamma(a))),
}
POINTS = [(0.3, 0.7, 1.9), (-0.6, 2.1, -0.4), (1.7, -1.2, 0.8), (4.4, 0.45, 3.0)]
TIES = [(0.0, 0.0, 2.0), (0.5, 0.5, 2.0), (1e-12, 3.0, 2.0)]
RANDOM = np.random.default_rng(0)
CENTRES = RANDOM.uniform(-1, 1, (300, 3)) * RANDOM.choice([1, 5], (300, 1))
RADII = RANDOM.choice([0, 0.01, 0.4, 3], (300, 3))


def exact(name):
    function = TRUTH.get(name) or getattr(mpmath, name)
    return lambda *x: function(*map(mpmath.mpmathify, x[: OPERATIONS[name].arity]))


def value(name, point):
    return OPERATIONS[name].value(*point[: OPERATIONS[name].arity])


def inside(name, points):
    found = [point for point in points if math.isfinite(value(name, point))]
    assert found
    return found


def samples(name, centre, radius):
    along = np.linspace(-1, 1, 41 if OPERATIONS[name].arity == 1 else 3)
    axes = [c + r * along for c, r in zip(centre, radius, strict=True)][: OPERATIONS[name].arity]
    values = np.array([value(name, tuple(map(float, x))) for x in itertools.product(*axes)])
    return values[np.isfinite(values)]


def interpret(graph, roots, **inputs):
    values = {}
    for node in graph.needed(roots):
        name, arguments, number = graph[node]
        if arguments:
            values[node] = OPERATIONS[name].value(*(values[each] for each in arguments))
        else:
            values[node] = number if name == "number" else inputs[name][int(number)]
    return [values[root] for root in roots]


@pytest.fixture(scope="module")
def zoo():
    """A model of three states, its program with each row as an output, and the node of each."""
    model = Model("zoo")
    x, *_ = (model.variable(name, 0) for name in "xyz")
    for name in OPERATIONS:
        model.expression(f"of_{name}", x)
    program = lower(model)
    states = [program.graph.leaf("state", index) for index in range(3)]
    nodes = {n: program.graph.apply(n, *states[: row.arity]) for n, row in OPERATIONS.items()}
    return model, dataclasses.replace(program, outputs=tuple(nodes.values())), nodes


@pytest.mark.parametrize("name", OPERATIONS)
def test_value_and_bounds(name):
    row = OPERATIONS[name]
    for point in inside(name, POINTS + TIES):
        assert row.value(*point[: row.arity]) == pytest.approx(float(exact(name)(*point)), 1e-14, 0)
    extremes = [0.0, -1.0, 1.0, 0.5, -1e300, 1e300, -math.inf, math.inf, math.nan]
    for point in itertools.product(extremes, repeat=row.arity):
        assert math.isnan(found := row.value(*point)) or row.bounds[0] <= found <= row.bounds[1]


@pytest.mark.parametrize("name", OPERATIONS)
def test_derivative(zoo, name):
    graph = zoo[1].graph.copy()
    (partials,) = gradients(graph, [zoo[2][name]], [graph.leaf("state", i) for i in range(3)])
    slopes = [partials.get(i, graph.zero) for i in range(3)]
    for point in inside(name, POINTS):
        found = interpret(graph, slopes, state=point)
        orders = np.eye(3, dtype=int).tolist()
        expected = [float(mpmath.diff(exact(name), point, n)) for n in orders]
        assert found == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("name", OPERATIONS)
def test_taylor_coefficients(zoo, name):
    graph, order = zoo[1].graph.copy(), 5
    recurrence = Recurrence(graph, [zoo[2][name]], 3)
    operands = [node for pair in recurrence.operands for node in pair]
    for point in inside(name, POINTS):
        series = np.vstack([point, np.random.default_rng(1).uniform(-1, 1, (order, 3))])
        starts, found, rows = interpret(graph, recurrence.at_start, state=point), [], {}
        for k in range(1, order + 1):
            w = sum(
                (rows[j][::2] * rows[k - j][1::2] for j in range(1, k)),
                np.zeros(len(operands) // 2),
            )
            inputs = {"state": point, "u": [*series[k], 0, k, 1 / k], "v": starts, "w": w}
            found += interpret(graph, recurrence.rates, **inputs)
            rows[k] = np.array(interpret(graph, operands, **inputs))

        def along(s, series=series):
            return exact(name)(*(sum(c * s**k for k, c in enumerate(x)) for x in series.T.tolist()))

        expected = [float(term) for term in mpmath.taylor(along, 0, order)[1:]]
        assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", OPERATIONS)
def test_interval_encloses_samples(zoo, name):
    enclosure = tape(zoo[1], [zoo[2][name]])
    for centre, radius in zip(CENTRES, RADII, strict=True):
        ((low, high),) = enclosure.bounds(np.c_[centre - radius, centre + radius])
        values = samples(name, centre, radius)
        assert ((low <= values) & (values <= high)).all(), (centre, radius)
        if values.size and not radius.any():
            assert low == high


@pytest.fixture(scope="module", params=["", "-DFLUXC_PORTABLE_MATH"])
def in_c(zoo, request, tmp_path_factory):
    """For each row at a centre and radii: C's value, a lane's value, and a ball."""
    program, folder = zoo[1], tmp_path_factory.mktemp("c")

    def function(name, kind, dialect):
        targets = into("y", program.outputs)
        body = emit(program, program.graph, targets, dialect).assignments
        return f"void {name}({kind}* x, {kind}* y) {{{''.join(f'{a} = {b};' for a, b in body)}}}\n"

    source = render("lanes.pxd", program).split('"""')[1]
    source += "".join(
        render(f"{name}.h.j2", program, used=OPERATIONS)
        for name in ("packs", "operations", "balls")
    )
    source += function("scalars", "double", None) + function("packs", "Pack", _Packs())
    source += function("balls", "Ball", _Balls(3))
    source += """void all(double* in, double* out) {
        Pack p[3], q[N]; Ball a[3], b[N];
        for (int i = 0; i < 3; i++) a[i] = (Ball){p[i] = pack_of(in[i]), pack_of(in[3 + i])};
        scalars(in, out), packs(p, q), balls(a, b);
        for (int i = 0; i < N; i++)
            out[N + i] = q[i][1], out[2 * N + i] = b[i].centre[1], out[3 * N + i] = b[i].radius[1];
    }"""
    (folder / "all.c").write_text(source)
    command = f"cc -shared -fPIC -DN={len(OPERATIONS)} {request.param} all.c -o all.so -lm"
    subprocess.run(command.split(), cwd=folder, check=True)
    library = ctypes.CDLL(str(folder / "all.so"))

    def run(name, centre, radius=(0, 0, 0)):
        given, out = np.r_[centre, radius], np.zeros((4, len(OPERATIONS)))
        library.all(given.ctypes, out.ctypes)
        return out[:, list(OPERATIONS).index(name)]

    return run


@pytest.mark.parametrize("name", OPERATIONS)
def test_c_lanes_and_balls(in_c, name):
    for point in inside(name, POINTS + TIES):
        assert in_c(name, point) == pytest.approx([value(name, point)] * 3 + [0], 1e-14, 0)
    for centre, radius in zip(CENTRES, RADII, strict=True):
        middle, reach = in_c(name, centre, radius)[2:]
        values = samples(name, centre, radius)
        # A radius of NaN says that nothing is known.
        assert not (abs(values - middle) > reach + 1e-13 * (abs(middle) + reach)).any()


@pytest.mark.parametrize("name", ["exp", "expm1", "sin", "cos"])
def test_the_lanes_own_functions_match_the_library_over_the_whole_range(in_c, name):
    draw = np.random.default_rng(0)
    sizes = [*10 ** draw.uniform(-20, 9, 3000), *draw.uniform(0, 750, 3000), 709.7, 5e-324]
    sizes += [*np.pi / 2 * draw.integers(1, 2e6, 500), 0, 1e300, np.inf, np.nan]
    for a in (sign * size for size in sizes for sign in (1, -1)):
        exact, found = in_c(name, (a, 0, 0))[:2]
        assert found == pytest.approx(exact, rel=7e-16, abs=1e-323, nan_ok=True), a


@pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is absent")
def test_fortran(zoo, tmp_path):
    main = """program main
      use m_model
      real(8) :: x(3), p(0), y(m_n_outputs)
      read *, x
      call m_outputs(0d0, x, p, y)
      print *, y
    end program"""
    (tmp_path / "m.f90").write_text(fortran_files(*zoo[:2], "m")["m.f90"] + main)
    subprocess.run(["gfortran", "-std=f2008", "m.f90", "-o", "m"], cwd=tmp_path, check=True)
    for point in POINTS + TIES:
        printed = subprocess.check_output(
            tmp_path / "m", input=" ".join(map(str, point)), text=True
        )
        for name, found in zip(OPERATIONS, printed.split(), strict=True):
            if math.isfinite(expected := value(name, point)):
                assert float(found) == pytest.approx(expected, 1e-14, 0), name


@pytest.mark.parametrize(("name", "count"), [("zeta", 1), ("exp", 2), ("state", 0)])
def test_an_operation_without_a_row_is_refused(name, count):
    graph = Graph()
    with pytest.raises(ValueError, match="no row"):
        graph.apply(name, *[graph.one] * count)


def test_one_row_adds_a_function(monkeypatch):
    row = _smooth(
        "exp2", (0, math.inf), Enclosure("monotone"), None, "(2**{})",
        lambda g, a, y: g.mul(g.number(math.log(2)), y),
    )  # fmt: skip
    monkeypatch.setitem(OPERATIONS, "exp2", row)
    model = Model("new")
    x = model.variable("x", 0)
    model.equation(x, exp2(model.parameter("a", 5)))
    system = fluxc.compile(model)
    assert system.simulate(1).states["x"][-1] == pytest.approx(32)
    assert system.sweep({"a": [4]}, 1)["x"] == pytest.approx([16])
