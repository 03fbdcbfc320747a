"""Equations 1-3 and Table 1 of Edwards & Brindley (1996)."""

from modelspec import OUTSIDE, Model

model = Model(
    "eb96",
    time_unit="day",
    description="Mixed-layer nutrient, phytoplankton and zooplankton, with quadratic closure",
    citation="Edwards & Brindley (1996), Oscillatory behaviour in a three-component plankton "
    "population model. Dynamics and Stability of Systems 11: 347-370",
)
parameter = model.parameter

N = model.pool("N", 0.4, "g C/m^3", "nutrient")
P = model.pool("P", 0.1, "g C/m^3", "phytoplankton")
Z = model.pool("Z", 0.05, "g C/m^3", "zooplankton")

a = parameter("a", 0.2, "1/(m day)", "a/b is the maximum growth rate", range=(0.1, 0.6))
b = parameter("b", 0.2, "1/m", "light attenuation by water", range=(0.04, 0.2))
c = parameter("c", 0.4, "m^2/(g C)", "self-shading", range=(0.3, 1.2))
d = parameter("d", 1.0, "m^3/(g C day)", "higher predation", range=(0.25, 2.0))
e = parameter("e", 0.03, "g C/m^3", "half-saturation of uptake", range=(0.02, 0.15))
k = parameter("k", 0.05, "1/day", "exchange across the thermocline", range=(0.0008, 0.13))
r = parameter("r", 0.15, "1/day", "phytoplankton respiration", range=(0.05, 0.15))
s = parameter("s", 0.04, "1/day", "phytoplankton sinking", range=(0.032, 0.08))
N0 = parameter("N0", 0.6, "g C/m^3", "nutrient below the mixed layer", range=(0.1, 2.0))
alpha = parameter("alpha", 0.25, "1", "assimilated share of grazing", range=(0.2, 0.75))
beta = parameter("beta", 0.33, "1", "excreted share of grazing", range=(0.25, 0.8))
gamma = parameter("gamma", 0.5, "1", "regenerated share of predation", range=(0.5, 0.9))
lam = parameter("lam", 0.6, "1/day", "maximum grazing rate", range=(0.6, 1.4))
mu = parameter("mu", 0.035, "g C/m^3", "half-saturation of grazing", range=(0.02, 0.1))

model.flux("uptake", N, P, N / (e + N) * a / (b + c * P) * P)
model.flux("respiration", P, N, r * P)
model.flux(
    "grazing", P, {Z: alpha, N: beta, OUTSIDE: 1 - alpha - beta}, lam * P**2 / (mu**2 + P**2) * Z
)
model.flux("predation", Z, {N: gamma, OUTSIDE: 1 - gamma}, d * Z**2)
model.flux("sinking", P, OUTSIDE, s * P)
model.flux("dilution", P, OUTSIDE, k * P)
model.flux("mixing", OUTSIDE, N, k * (N0 - N))
