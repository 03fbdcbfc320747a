"""Equations 2.1 of Ruan (1993).

The paper gives no numbers: the values, units and ranges are ours. At these values the herbivore
cycles and the carnivore cannot invade until ell falls below 1.09.
"""

from sympy import exp

from modelspec import OUTSIDE, Model

model = Model(
    "ruan93",
    time_unit="day",
    description="Nutrient, phytoplankton, herbivore and carnivore, with instant recycling",
    citation="Ruan (1993), A three-trophic-level model of plankton dynamics with nutrient "
    "recycling. Canadian Applied Mathematics Quarterly 1: 529-553",
)
parameter = model.parameter

N = model.pool("N", 2.0, "mmol N/m^3", "nutrient")
P = model.pool("P", 1.2, "mmol N/m^3", "phytoplankton")
Z1 = model.pool("Z1", 0.6, "mmol N/m^3", "herbivorous zooplankton")
Z2 = model.pool("Z2", 0.2, "mmol N/m^3", "carnivorous zooplankton")

N0 = parameter("N0", 4.0, "mmol N/m^3", "nutrient in the inflow", range=(2.0, 8.0))
D = parameter("D", 0.2, "1/day", "washout", range=(0.1, 0.4))
a = parameter("a", 1.0, "1/day", "maximum growth rate", range=(0.5, 2.0))
k = parameter("k", 0.8, "mmol N/m^3", "half-saturation of uptake", range=(0.4, 1.6))
delta = parameter("delta", 0.6, "1", "assimilated share of grazing", range=(0.3, 0.9))
sigma = parameter("sigma", 0.4, "1", "assimilated share of predation", range=(0.2, 0.8))
c = parameter("c", 1.6, "1/day", "maximum grazing rate", range=(0.8, 3.2))
b = parameter("b", 2.0, "1/day", "maximum predation rate", range=(1.0, 4.0))
lam = parameter("lam", 0.5, "m^3/(mmol N)", "Ivlev constant", range=(0.25, 1.0))
ell = parameter("ell", 1.6, "(mmol N/m^3)^2", "squared half-saturation", range=(0.16, 3.2))
gamma = parameter("gamma", 0.02, "1/day", "phytoplankton mortality", range=(0.01, 0.04))
eps = parameter("eps", 0.06, "1/day", "herbivore mortality", range=(0.03, 0.12))
mu = parameter("mu", 0.05, "1/day", "carnivore mortality", range=(0.025, 0.1))

model.flux("mixing", OUTSIDE, N, D * (N0 - N))
model.flux("uptake", N, P, a * P * N / (k + N))
model.flux("grazing", P, {Z1: delta, N: 1 - delta}, c * Z1 * (1 - exp(-lam * P)))
model.flux("predation", Z1, {Z2: sigma, N: 1 - sigma}, b * Z2 * Z1**2 / (ell + Z1**2))
for pool, mortality in ((P, gamma), (Z1, eps), (Z2, mu)):
    model.flux(f"death_{pool}", pool, N, mortality * pool)
    model.flux(f"washout_{pool}", pool, OUTSIDE, D * pool)
