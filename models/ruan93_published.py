"""Equations 3.1 of Ruan (1993), with the scaling as printed in the text we had, which is a scan.

The equations are right, but the printed definition of ell is not: run `fluxc audit ruan93
ruan93-published`. The paper gives no numbers. Ours are those of ruan93, scaled correctly.
"""

from sympy import exp

from modelspec import OUTSIDE, Model

model = Model(
    "ruan93-published",
    time_unit="1",
    description="ruan93 in scaled form, with the definitions that its text prints",
    citation="Ruan (1993), A three-trophic-level model of plankton dynamics with nutrient "
    "recycling. Canadian Applied Mathematics Quarterly 1: 529-553",
)
model.scaled_from(
    "ruan93",
    scales={"t": "1/D", "N": "N0", "P": "N0", "Z1": "N0", "Z2": "N0"},
    definitions={"k": "k/N0", "ell": "ell/N0", "lam": "lam*N0", "delta": "delta", "sigma": "sigma"}
    | {rate: f"{rate}/D" for rate in ("a", "c", "b", "gamma", "eps", "mu")},
)
parameter = model.parameter

N = model.pool("N", 0.5, "1", "nutrient")
P = model.pool("P", 0.3, "1", "phytoplankton")
Z1 = model.pool("Z1", 0.15, "1", "herbivorous zooplankton")
Z2 = model.pool("Z2", 0.05, "1", "carnivorous zooplankton")

a = parameter("a", 5.0, "1", "maximum growth rate", range=(2.5, 10.0))
k = parameter("k", 0.2, "1", "half-saturation of uptake", range=(0.1, 0.4))
delta = parameter("delta", 0.6, "1", "assimilated share of grazing", range=(0.3, 0.9))
sigma = parameter("sigma", 0.4, "1", "assimilated share of predation", range=(0.2, 0.8))
c = parameter("c", 8.0, "1", "maximum grazing rate", range=(4.0, 16.0))
b = parameter("b", 10.0, "1", "maximum predation rate", range=(5.0, 20.0))
lam = parameter("lam", 2.0, "1", "Ivlev constant", range=(1.0, 4.0))
ell = parameter("ell", 0.1, "1", "squared half-saturation", range=(0.01, 0.2))
gamma = parameter("gamma", 0.1, "1", "phytoplankton mortality", range=(0.05, 0.2))
eps = parameter("eps", 0.3, "1", "herbivore mortality", range=(0.15, 0.6))
mu = parameter("mu", 0.25, "1", "carnivore mortality", range=(0.125, 0.5))

model.flux("mixing", OUTSIDE, N, 1 - N)
model.flux("uptake", N, P, a * P * N / (k + N))
model.flux("grazing", P, {Z1: delta, N: 1 - delta}, c * Z1 * (1 - exp(-lam * P)))
model.flux("predation", Z1, {Z2: sigma, N: 1 - sigma}, b * Z2 * Z1**2 / (ell + Z1**2))
for pool, mortality in ((P, gamma), (Z1, eps), (Z2, mu)):
    model.flux(f"death_{pool}", pool, N, mortality * pool)
    model.flux(f"washout_{pool}", pool, OUTSIDE, pool)
