"""A well-mixed lake that is loaded with phosphorus and loses it to outflow and sediment."""

from modelspec import OUTSIDE, Model

model = Model("phosphorus", time_unit="year")

P = model.pool("P", 10, "mg P/m^3", "total phosphorus")

load = model.parameter("load", 45, "mg P/(m^3 year)", "external loading")
flushing = model.parameter("flushing", 0.5, "1/year", "share of the water replaced")
settling = model.parameter("settling", 1.0, "1/year", "net loss to the sediment")

model.flux("inflow", OUTSIDE, P, load)
model.flux("outflow", P, OUTSIDE, flushing * P)
model.flux("burial", P, OUTSIDE, settling * P)
