"""A seasonal NPZD model of the ocean's mixed layer, forced from a table. All values are ours.

fluxc simulate examples/seasonal_npzd.py --until 1095 --plot npzd.png
"""

import sympy

from modelspec import OUTSIDE, Model

model = Model("seasonal-npzd", time_unit="day", period=365)
parameter = model.parameter

N = model.pool("N", 10.0, "mmol N/m^3", "nitrate")
P = model.pool("P", 0.05, "mmol N/m^3", "phytoplankton")
Z = model.pool("Z", 0.05, "mmol N/m^3", "zooplankton")
D = model.pool("D", 0.01, "mmol N/m^3", "detritus")

yearly = {"interpolation": "smooth", "period": 365}
H = model.table("H", "mixed_layer.csv", "m", "mixed-layer depth", column="depth", **yearly)
L = model.table("L", "mixed_layer.csv", "W/m^2", "surface light", column="light", **yearly)

v = parameter("v", 1.5, "1/day", "maximum growth rate")
kN = parameter("kN", 0.5, "mmol N/m^3", "half-saturation of uptake")
kL = parameter("kL", 30, "W/m^2", "half-saturation of light")
kw = parameter("kw", 0.04, "1/m", "attenuation by water")
kc = parameter("kc", 0.03, "m^2/(mmol N)", "self-shading")
g = parameter("g", 1.0, "1/day", "maximum grazing rate")
kP = parameter("kP", 0.8, "mmol N/m^3", "half-saturation of grazing")
beta = parameter("beta", 0.6, "1", "assimilated share of grazing")
mP = parameter("mP", 0.03, "1/day", "phytoplankton mortality")
mZ = parameter("mZ", 0.03, "1/day", "zooplankton excretion")
d = parameter("d", 0.3, "m^3/(mmol N day)", "higher predation")
r = parameter("r", 0.05, "1/day", "remineralisation")
w = parameter("w", 6.0, "m/day", "sinking speed")
m = parameter("m", 0.15, "m/day", "mixing across the thermocline")
N0 = parameter("N0", 12.0, "mmol N/m^3", "deep nitrate")

deepening = sympy.diff(H, model.t)
# Water left behind by a shoaling layer changes no concentration; only deepening dilutes.
exchange = model.expression("exchange", (m + sympy.Max(deepening, 0)) / H, "1/day")
optical_depth = (kw + kc * P) * H
light = model.expression(
    "light", sympy.log((kL + L) / (kL + L * sympy.exp(-optical_depth))) / optical_depth, "1"
)

model.flux("uptake", N, P, v * light * N / (kN + N) * P)
model.flux("grazing", P, {Z: beta, D: 1 - beta}, g * P**2 / (kP**2 + P**2) * Z)
model.flux("mortality", P, D, mP * P)
model.flux("excretion", Z, N, mZ * Z)
model.flux("predation", Z, OUTSIDE, d * Z**2)
model.flux("remineralisation", D, N, r * D)
model.flux("sinking", D, OUTSIDE, w / H * D)
model.flux("supply", OUTSIDE, N, exchange * (N0 - N))
for pool in (P, Z, D):
    model.flux(f"dilution of {pool}", pool, OUTSIDE, exchange * pool)
