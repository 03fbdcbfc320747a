"""sh92-corrected with the forcing of equation 8 of Edwards & Yool (2000). A year lasts 100.

The defaults are those of the paper's figure 5. Setting alpha to 0.5 gives the model that Steele
and Henderson ran: figures 3, 4 and 8, for a = 0.1, 0.5 and 1.
"""

from sympy import pi, sin

from modelspec import load

model = load("sh92_corrected.py").variant(
    "sh92-seasonal", description="sh92-corrected with a seasonal growth rate", period=100
)
eps = model.parameter("eps", 0.5, "1", "amplitude of the seasons", range=(0.0, 1.0))
forcing = model.expression("forcing", 1 + eps * sin(2 * pi * model.t / 100), "1", "growth rate")
model.set_rate("uptake", forcing * model["uptake"])
