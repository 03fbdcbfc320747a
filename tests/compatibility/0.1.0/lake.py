"""Nutrient, phytoplankton and zooplankton in a mixed layer. Change it into your own model."""

from sympy import exp  # Use sympy's functions in rates, not those of math or numpy.

from modelspec import OUTSIDE, Model

model = Model("lake", time_unit="day")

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
