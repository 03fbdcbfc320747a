import shutil
import subprocess

import numpy as np
import pytest
import sympy

import fluxc
from modelspec import OUTSIDE, Model
from modelspec.language._write import write_spec

NASTY = "*/ #error ??/ /* \\\nstop"
POINTS = [(0.0, 0.4, 0.1, -1.5), (37.25, 2.0, 1e-12, 0.3), (-400.5, 0.7, 3.0, 2.6), (800, 1, 0, 0)]
C_MAIN = r"""
#include <stdio.h>
#include "m.h"
static void show(int n, const double *v) { for (int i = 0; i < n; i++) printf("%.17g ", v[i]); }
int main(void) {
    double t, p[m_n_parameters], x[m_n_states], f[m_n_states], j[9], o[m_n_outputs];
    m_default_parameters(p);
    p[m_parameter_alpha] *= 2;
    m_initial(p, x);
    show(3, x);
    while (scanf("%lf %lf %lf %lf", &t, x + m_state_P, x + m_state_p, x + m_state_double) == 4) {
        m_rates(t, x, p, f), m_jacobian(t, x, p, j), m_outputs(t, x, p, o);
        show(3, f), show(9, j), show(m_n_outputs, o);
    }
}
"""
FORTRAN_MAIN = """
program main
  use m_model
  implicit none
  real(8) :: t, p(m_n_parameters), x(m_n_states), f(m_n_states), j(3, 3), o(m_n_outputs)
  integer :: status
  call m_default_parameters(p)
  p(m_parameter_alpha) = 2 * p(m_parameter_alpha)
  call m_initial(p, x)
  print *, x
  do
    read (*, *, iostat=status) t, x(m_state_P), x(m_state_p_2), x(m_state_double)
    if (status /= 0) exit
    call m_rates(t, x, p, f)
    call m_jacobian(t, x, p, j)
    call m_outputs(t, x, p, o)
    print *, f, transpose(j), o
  end do
end program
"""
needs_fortran = pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is absent")


def smooth_rate(a, n, P, p, y):
    return a * P**n * (1 - sympy.exp(-p)) + sympy.log(1 + p) * sympy.erf(y) + sympy.gamma(n)


@pytest.fixture(scope="module")
def system():
    """Switches, tables of each kind, and names and texts that C or Fortran would trip on."""
    model = Model("1 */ model", NASTY)
    a, n = model.parameter("α", 0.3, description=NASTY), model.parameter("n" * 70, 2.5)
    P, p, y = model.pool("P", 2 * a, NASTY), model.pool("p", 0.1), model.variable("double", -1)
    data = ([10, 37.25, 200], [3, 8, 1])
    depth = model.table("depth", data, interpolation="smooth", period=365)
    steps = model.table("steps", data, interpolation="step", period=365)
    trend = model.table("trend", ([-500, 0, 800], [0, 1, 5]))
    model.flux("smooth */", P, p, smooth_rate(a, n, P, p, y), NASTY)
    model.flux("mixing", p, OUTSIDE, sympy.Max(depth.diff(model.t), 0) / depth * p * steps)
    season = sympy.Piecewise((trend, sympy.Mod(model.t, 7) <= 2), (abs(y), sympy.floor(y) > 1))
    model.equation(y, sympy.Piecewise((season, y > 2), (sympy.Min(P, y) * trend, True)))
    return fluxc.compile(model)


@pytest.fixture
def folder(system, tmp_path, cli):
    write_spec(system.model, tmp_path / "spec.py")
    options = ("--c", tmp_path, "--fortran", tmp_path, "--prefix", "m", "--json")
    files = cli("build", tmp_path / "spec.py", *options).json["files"]
    assert files == [str(tmp_path / name) for name in ("m.h", "m.c", "m.f90")]
    return tmp_path


def compile_with(command, folder):
    result = subprocess.run(command.split(), cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def check_values(system, folder):
    lines = "".join(" ".join(map(repr, point)) + "\n" for point in POINTS)
    output = subprocess.run([folder / "a.out"], input=lines, capture_output=True, text=True).stdout
    values = np.array(output.split(), float)
    assert list(values[:3]) == [1.2, 0.1, -1]
    changed = {"α": 0.6}
    symbols = sympy.symbols("P p y")
    exact = smooth_rate(sympy.Rational(3, 5), sympy.Rational(5, 2), *symbols)
    for (t, *x), row in zip(POINTS, values[3:].reshape(len(POINTS), -1), strict=True):
        outputs = system._compiled.kernels.outputs(t, x, system._compiled.values(changed)[0])
        expected = [*system.rhs(t, x, changed), *system.jacobian(t, x, changed).flat, *outputs]
        np.testing.assert_allclose(row, expected, rtol=1e-13)
        by_sympy = [exact, *(exact.diff(symbol) for symbol in symbols)]
        at = dict(zip(symbols, map(sympy.Rational, x), strict=True))
        by_sympy = [-float(formula.subs(at).evalf(30)) for formula in by_sympy]
        np.testing.assert_allclose(row[[0, 3, 4, 5]], by_sympy, rtol=1e-13)


def test_the_c_export_gives_the_same_values(system, folder):
    (folder / "main.c").write_text(C_MAIN)
    compile_with("cc -std=c99 -pedantic -Wall -Wextra -Werror main.c m.c -lm", folder)
    check_values(system, folder)


@needs_fortran
def test_the_fortran_export_gives_the_same_values(system, folder):
    (folder / "main.f90").write_text(FORTRAN_MAIN)
    compile_with("gfortran -std=f2008 -cpp -Wall -Werror -fcheck=all m.f90 main.f90", folder)
    check_values(system, folder)


@pytest.mark.parametrize(
    "command",
    [
        "cc -std=c99 -pedantic -Wall -Wextra -Werror -c test.c",
        pytest.param("gfortran -std=f2008 -c test.f90", marks=needs_fortran),
    ],
)
def test_a_model_with_no_parameters_or_fluxes_exports(cli, spec, tmp_path, command):
    path = spec('x = model.variable("x", 0)\nmodel.equation(x, 1)')
    assert cli("build", path, "--c", tmp_path, "--fortran", tmp_path).status == 0
    compile_with(command, tmp_path)


def test_exporting_needs_no_compiler(cli, spec, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    path = spec('x = model.pool("x", 1, "g", "mass")\nmodel.flux("f", x, OUTSIDE, 0.1234 * x)')
    assert cli("build", path, "--source", tmp_path / "new" / "folder").status == 0
    source = (tmp_path / "new" / "folder" / "test_base.pyx").read_text()
    assert "0.1234" in source
    assert "# x[0] is x [g]: mass" in source
    assert "needs a C compiler" in cli("build", path).err


def test_build_fills_the_cache(cli, spec, tmp_path, monkeypatch):
    monkeypatch.setenv("FLUXC_CACHE", str(tmp_path / "cache"))
    path = spec('x = model.pool("x", 1)\nmodel.flux("f", x, OUTSIDE, 0.4321 * x)')
    assert cli("build", path, "--json").json == {"model": "test", "parts": ["base"]}
    assert len(list((tmp_path / "cache").glob("fluxc_*/*"))) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--prefix", "m"), "Add --source"),
        (("--c", "out", "--prefix", "../m"), "cannot prefix"),
        (("--c", "taken"), "cannot make the folder"),
    ],
)
def test_bad_options_are_explained(cli, tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").touch()
    outcome = cli("build", "eb96", *options)
    assert (outcome.status, message in outcome.err) == (2, True)
    assert not (tmp_path / "out").exists()
