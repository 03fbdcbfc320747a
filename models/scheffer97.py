"""Equations 1-2 and Table 1 of Scheffer et al. (1997), in a constant environment.

The table gives d no unit, but the equations need a rate. It gives no ranges: that of F spans
the paper's bifurcations, and the others are ours, half to twice the tabulated value.
"""

from modelspec import OUTSIDE, Model

model = Model(
    "scheffer97",
    time_unit="day",
    description="Algae and Daphnia in a lake, under fish predation",
    citation="Scheffer, Rinaldi, Kuznetsov & van Nes (1997), Seasonal dynamics of Daphnia and "
    "algae explained as a periodically forced predator-prey system. Oikos 80: 519-532",
)
parameter = model.parameter

A = model.pool("A", 5.0, "mg dw/l", "edible algae")
Z = model.pool("Z", 1.0, "mg dw/l", "large herbivorous zooplankton")

F = parameter("F", 0.0, "mg dw/(l day)", "predation capacity of the fish", range=(0.0, 0.3))
r = parameter("r", 0.5, "1/day", "maximum algal growth rate", range=(0.25, 1.0))
K = parameter("K", 10.0, "mg dw/l", "carrying capacity", range=(5.0, 20.0))
g = parameter("g", 0.4, "1/day", "maximum grazing rate", range=(0.2, 0.8))
hA = parameter("hA", 0.6, "mg dw/l", "half-saturation of grazing", range=(0.3, 1.2))
d = parameter("d", 0.01, "1/day", "exchange with an ungrazed refuge", range=(0.005, 0.02))
e = parameter("e", 0.6, "1", "assimilated share of grazing", range=(0.3, 1.0))
m = parameter("m", 0.15, "1/day", "zooplankton mortality", range=(0.075, 0.3))
hZ = parameter("hZ", 0.5, "mg dw/l", "half-saturation of fish predation", range=(0.25, 1.0))

model.flux("growth", OUTSIDE, A, r * A * (1 - A / K))
model.flux("grazing", A, {Z: e, OUTSIDE: 1 - e}, g * A / (A + hA) * Z)
model.flux("inflow", OUTSIDE, A, d * (K - A))
model.flux("mortality", Z, OUTSIDE, m * Z)
model.flux("predation", Z, OUTSIDE, F * Z**2 / (Z**2 + hZ**2))
