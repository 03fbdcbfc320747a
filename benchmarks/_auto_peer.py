"""EB96 for AUTO-07p, with an analytic Jacobian, run as a bare executable."""

from __future__ import annotations

import os
import resource
import shutil
import subprocess
from pathlib import Path

import sympy

import fluxc

LIBRARY = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p"), "lib")
# 50 intervals of degree 4 and these steps are what a careful user would choose for this model.
_CONSTANTS = """NDIM=3, ILP=1, ISP=2, ISW=1, NBC=0, NINT=0, NTST=50, NCOL=4, IAD=3, IPLT=0
NMX=2000, NPR=2000, MXBF=0, IID=0, ITMX=20, ITNW=7, NWTN=3, JAC=1, IADS=1
EPSL=1e-8, EPSU=1e-8, EPSS=1e-7, DSMIN=1e-8, NPAR=36, THL={11: 0.0}
"""
_EQUILIBRIA = "IPS=1, IRS=0, ICP=[1], DS=0.01, DSMAX=0.02, UZSTOP={1: [0.24, 2.0]}\n"
_CYCLES = "IPS=2, IRS=2, ICP=[1, 11], DS=0.001, DSMAX=0.01, UZR={1: 1.5}, STOP=['BP1', 'LP1']\n"
_SOURCE = """subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit double precision (a-h, o-z)
  dimension u(ndim), icp(*), par(*), f(ndim), dfdu(ndim, ndim), dfdp(ndim, *)
{body}
end
subroutine stpnt(ndim, u, par, t)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*)
  par(1) = 0.25d0
  u = (/ {start} /)
end
"""


def is_installed() -> bool:
    return LIBRARY.is_dir() and shutil.which("gfortran") is not None


class Auto:
    """The interior equilibria over d from 0.25 to 2, then the cycles from Hopf point A to B."""

    def __init__(self, system: fluxc.System, folder: Path) -> None:
        self.folder = folder
        start = system.equilibria({"d": 0.25})[0].state.values()
        source = _SOURCE.format(
            body=_body(system), start=", ".join(f"{x:.17e}".replace("e", "d") for x in start)
        )
        source += "".join(f"subroutine {name}\nend\n" for name in ("bcnd", "icnd", "fopt", "pvls"))
        (folder / "eb96.f90").write_text(source)
        flags = ["-O2", "-fopenmp", "-ffree-line-length-none"]
        command = ["gfortran", *flags, "eb96.f90", *LIBRARY.glob("*.o"), "-o", "eb96"]
        subprocess.run(command, cwd=folder, check=True)

    def run(self) -> tuple[float, list[float], float]:
        """CPU seconds, the Hopf points, and the period at d = 1.5."""
        first, rows = self._execute(_EQUILIBRIA)
        hopf = [float(row[4]) for row in rows if row[2] == "3"]
        shutil.copy(self.folder / "fort.8", self.folder / "fort.3")
        second, rows = self._execute(_CYCLES)
        period = next(float(row[-1]) for row in rows if row[2] == "-4")
        return first + second, hopf, period

    def _execute(self, constants: str) -> tuple[float, list[list[str]]]:
        (self.folder / "fort.2").write_text(_CONSTANTS + constants)
        before = _children_time()
        subprocess.run(
            [self.folder / "eb96"],
            cwd=self.folder,
            env={"OMP_NUM_THREADS": "1"},
            capture_output=True,
            check=True,
        )
        seconds = _children_time() - before
        rows = [line.split() for line in (self.folder / "fort.7").read_text().splitlines()]
        return seconds, [row for row in rows if len(row) > 4 and row[0] != "0"]


def _children_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _body(system: fluxc.System) -> str:
    model = system.model
    names = {model[name]: sympy.Float(p.value) for name, p in model.parameters.items()}
    names |= {model[name]: sympy.Symbol(f"u({k})") for k, name in enumerate(model.states, 1)}
    names[model["d"]] = sympy.Symbol("par(1)")
    rates = sympy.Matrix(list(model.derivatives().values())).xreplace(names)
    slopes = rates.jacobian([names[model[name]] for name in model.states])
    rows = (1, 2, 3)
    levels = [
        ([f"f({row})" for row in rows], rates),
        ([f"dfdu({row}, {column})" for row in rows for column in rows], slopes),
        ([f"dfdp({row}, 1)" for row in rows], rates.diff(names[model["d"]])),
    ]
    lines = []
    for level, (targets, formulas) in enumerate(levels):
        shared, values = sympy.cse(list(formulas))
        for name, value in [*shared, *zip(targets, values, strict=True)]:
            lines.append(f"  {name} = {sympy.fcode(value, source_format='free')}")
        lines.append(f"  if (ijac == {level}) return")  # AUTO has no room for the next level.
    return "\n".join(lines)
