"""Models for AUTO-07p, with an analytic Jacobian, run as a bare executable."""

from __future__ import annotations

import os
import resource
import shutil
import subprocess
from pathlib import Path

import numpy as np
import sympy

import fluxc
from fluxc.continuation import Branch, Point

LIBRARY = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p"), "lib")
HOPF, USER, FOLD, FLIP = "3", "-4", "5", "7"  # AUTO's types of point
Rows = list[list[str]]  # of fort.7: branch, point, type, label, parameter, norm, ...
_PATIENCE = 8  # seconds, after which AUTO has lost its branch
_CONSTANTS = """ILP=1, ISP=2, NBC=0, NINT=0, NCOL=4, IAD=3, IPLT=0
NMX=4000, NPR=4000, MXBF=0, IID=0, ITMX=20, ITNW=7, NWTN=3, JAC=1, IADS=1
EPSL=1e-8, EPSU=1e-8, EPSS=1e-7, DSMIN=1e-8, NPAR=36, THL={11: 0.0}
"""
_SOURCE = """subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit double precision (a-h, o-z)
  dimension u(ndim), icp(*), par(*), f(ndim), dfdu(ndim, ndim), dfdp(ndim, *)
{body}
end
subroutine stpnt(ndim, u, par, t)
  implicit double precision (a-h, o-z)
  dimension u(ndim), par(*)
  par(1) = {value}
  u = (/ {start} /)
end
"""


def is_installed() -> bool:
    return LIBRARY.is_dir() and shutil.which("gfortran") is not None


class Auto:
    """A model with one free parameter, compiled to start at an equilibrium."""

    def __init__(self, system: fluxc.System, name: str, start: Point, folder: Path) -> None:
        self.folder, self.name, self.size = folder, name, len(start.state)
        self.seconds = 0.0  # of CPU, in all runs
        value, *state = (
            f"{x:.17e}".replace("e", "d") for x in (start[name], *start.state.values())
        )
        source = _SOURCE.format(body=_body(system, name), value=value, start=", ".join(state))
        source += "".join(f"subroutine {name}\nend\n" for name in ("bcnd", "icnd", "fopt", "pvls"))
        (folder / "model.f90").write_text(source)
        flags = ["-O2", "-fopenmp", "-ffree-line-length-none"]
        command = ["gfortran", *flags, "model.f90", *LIBRARY.glob("*.o"), "-o", "model"]
        subprocess.run(command, cwd=folder, check=True)

    def equilibria(self, low: float, high: float, step: float) -> Rows:
        """Upwards from the start. Later runs can start from its labels."""
        stops = f"UZSTOP={{1: [{low - 0.005 * (high - low)}, {high}]}}"
        rows = self._execute(f"IPS=1, IRS=0, ICP=[1], NTST=1, DS={step / 2}, DSMAX={step}, {stops}")
        self.keep_labels()
        return rows

    def cycles(self, intervals: int, step: float, constants: str, first: float = 0.1) -> Rows:
        """`first` is the first step, as a share of the longest."""
        steps = f"NTST={intervals}, DS={first * step}, DSMAX={step}"
        return self._execute(f"IPS=2, ICP=[1, 11], {steps}\n{constants}")

    def keep_labels(self) -> None:
        shutil.copy(self.folder / "fort.8", self.folder / "fort.3")

    def retrace(self, branch: Branch, labelled: Rows, intervals: int, step: float) -> Rows:
        """The same branch of cycles: from the same bifurcation or orbit, to the same end."""
        values, first = branch[self.name], branch.solutions[0]
        last = branch.solutions[-1]
        if branch.ends[1].kind == "homoclinic":
            stop = f"UZSTOP={{11: {last.orbit['t'][-1]}}}"
        else:
            # Just short of the end, since AUTO would turn round at a Hopf point.
            level = values[-1] + 0.1 * (values[-3] - values[-1])
            passes = np.count_nonzero(np.diff(values > level))
            stop = f"UZR={{1: {level}}}, STOP=['UZ{passes}']"
        kind = {"hopf": HOPF, "period-doubling": FLIP}.get(branch.ends[0].kind)
        if kind is None:
            np.savetxt(self.folder / "orbit.dat", np.array([*first.orbit.values()]).T)
            start = f"IRS=0, dat='orbit', PAR={{1: {values[0]}}}"
            return self.cycles(
                intervals, step, f"{start}, {stop}", np.sign(values[1] - values[0]) / 10
            )
        candidates = [row for row in labelled if row[2][-1] == kind]
        if not candidates:
            return []
        label = min(candidates, key=lambda row: abs(float(row[4]) - values[0]))[3]
        return self.cycles(intervals, step, f"IRS={label}, ISW={-1 if kind == FLIP else 1}, {stop}")

    def _execute(self, constants: str) -> Rows:
        (self.folder / "fort.2").write_text(f"NDIM={self.size}, {_CONSTANTS}{constants}\n")
        before = _children_time()
        subprocess.run(
            [self.folder / "model"],
            cwd=self.folder,
            env={"OMP_NUM_THREADS": "1"},
            capture_output=True,
            timeout=_PATIENCE,
            check=True,
        )
        self.seconds += _children_time() - before
        rows = [line.split() for line in (self.folder / "fort.7").read_text().splitlines()]
        return [row for row in rows if len(row) > 4 and row[0] != "0"]


def _children_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _body(system: fluxc.System, free: str) -> str:
    model = system.model
    names = {model[name]: sympy.Float(p.value) for name, p in model.parameters.items()}
    names |= {model[name]: sympy.Symbol(f"u({k})") for k, name in enumerate(model.states, 1)}
    names[model[free]] = sympy.Symbol("par(1)")
    rates = sympy.Matrix(list(model.derivatives().values())).xreplace(names)
    slopes = rates.jacobian([names[model[name]] for name in model.states])
    rows = range(1, len(rates) + 1)
    levels = [
        ([f"f({row})" for row in rows], rates),
        ([f"dfdu({row}, {column})" for row in rows for column in rows], slopes),
        ([f"dfdp({row}, 1)" for row in rows], rates.diff(names[model[free]])),
    ]
    lines = []
    for level, (targets, formulas) in enumerate(levels):
        shared, values = sympy.cse(list(formulas))
        for name, value in [*shared, *zip(targets, values, strict=True)]:
            lines.append(f"  {name} = {sympy.fcode(value, source_format='free')}")
        lines.append(f"  if (ijac == {level}) return")  # AUTO has no room for the next level.
    return "\n".join(lines)
