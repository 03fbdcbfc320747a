"""`fluxc new`."""

from __future__ import annotations

import argparse
import json
import os
import shlex
from pathlib import Path

from modelspec import InputError
from modelspec.language import write_text

from ._output import answer

_SPEC = '''\
"""Nutrient, phytoplankton and zooplankton in a mixed layer. Change it into your own model."""

from sympy import exp  # Use sympy's functions in rates, not those of math or numpy.

from modelspec import OUTSIDE, Model

model = Model(NAME, time_unit="day")

# Pools cannot be negative: name, initial value, unit, description.
# For a state of either sign, use model.variable. Units and descriptions are optional.
N = model.pool("N", 2.0, "mmol N/m^3", "nutrient")
P = model.pool("P", 0.5, "mmol N/m^3", "phytoplankton")
Z = model.pool("Z", 0.2, "mmol N/m^3", "zooplankton")

# Any parameter can be changed for one run, as in --set N0=6.
N0 = model.parameter("N0", 4.0, "mmol N/m^3", "deep nutrient", range=(0.5, 10.0))
D = model.parameter("D", 0.05, "1/day", "mixing rate")
v = model.parameter("v", 1.0, "1/day", "maximum uptake rate")
k = model.parameter("k", 0.5, "mmol N/m^3", "half-saturation of uptake")
g = model.parameter("g", 0.8, "1/day", "maximum grazing rate")
lam = model.parameter("lam", 0.5, "m^3/(mmol N)", "Ivlev constant")
alpha = model.parameter("alpha", 0.6, "1", "assimilated share of grazing")
m = model.parameter("m", 0.15, "1/day", "zooplankton mortality")

# A named expression appears under its name in results and in printed equations.
limitation = model.expression("limitation", N / (k + N), "1", "nutrient limitation")

# Fluxes: name, source, target, rate. What enters or leaves the system goes by way of OUTSIDE.
model.flux("mixing", OUTSIDE, N, D * (N0 - N))
model.flux("uptake", N, P, v * limitation * P)
# A dict splits a flux into shares, which must add up to 1.
model.flux("grazing", P, {Z: alpha, N: 1 - alpha}, g * (1 - exp(-lam * P)) * Z)
model.flux("dilution", P, OUTSIDE, D * P)
model.flux("mortality", Z, OUTSIDE, m * Z)

# To type a derivative from a paper instead of fluxes: model.equation(Z, ...).
# For seasons, use model.t in a rate, and declare the period: Model(..., period=365).
'''


_AUDIT = """\
# A harvested population. Replace it by the equations of your paper, as they are printed.
# This file is data: nothing in it is run.

[original]
dN/dt = r*N*(1 - N/K) - H     # Primes, dots, Greek letters and second derivatives work too.
r = 0.5                       # Values are optional.
K = 40
H = 3

[given]                       # Optional: conserved relations such as E + C = E0, or b > d.

[change]                      # The claim's names, in the original's. What you leave out is found.
u = N/K
tau = r*t
h = H/(r*K)

[claimed]
du/dtau = u*(1 - u) - h
h = 0.15
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name",
        metavar="NAME",
        help="the spec is written to NAME.py, and an audit file to NAME.audit",
    )


def run(args: argparse.Namespace) -> int:
    is_audit = args.name.lower().endswith(".audit")
    has_suffix = is_audit or args.name.endswith(".py")
    path = Path(args.name if has_suffix else f"{args.name}.py").expanduser()
    name = path.name.rpartition(".")[0]
    if not name.strip(". ") or not name.isprintable():
        raise InputError(f"{args.name!r} cannot name a spec. Give a name such as lake.")
    if os.path.lexists(path):
        raise InputError(f"{path} exists already. Choose another name, or remove it first.")
    quoted = shlex.quote(str(path))
    if is_audit:
        write_text(path, _AUDIT)
        answer(args, {"path": str(path)}, f"Wrote {path}. Try:\n  fluxc audit {quoted}")
        return 0
    write_text(path, _SPEC.replace("NAME", json.dumps(name, ensure_ascii=False)))
    answer(
        args,
        {"path": str(path)},
        f"Wrote {path}. Try:\n"
        f"  fluxc check {quoted}\n"
        f"  fluxc simulate {quoted} --until 365 --plot run.png\n"
        f"  fluxc continue {quoted} N0=0.5:10 --plot diagram.png\n"
        f"  fluxc report {quoted}",
    )
    return 0
