"""A spec whose every text tries to be markup."""

import sympy

from modelspec import OUTSIDE, Model

TEXT = r'<script>alert(1)</script> $x$ 50% a_b & #1 {\input x} [*|`~^] "é" µ⁻¹ 藻'

model = Model(TEXT, "day", description=TEXT + "\n\n# more", citation=TEXT)
x = model.pool("lambda", 1, "g C/m^3", TEXT)
y = model.pool("藻_é", 2, "g C m⁻³", TEXT)
z = model.variable("_x__1_", 0)
k = model.parameter("α_max_hat", 1e-2, "1/day", TEXT, range=(0, 1))
E = model.parameter("E", 2, "g C/m^3")
n = model.parameter("n_1_2", 2, "1")
light = model.table("light_in", ([0, 50, 100], [1, 2, 1]), "1", TEXT)
hill = model.expression("Ωmega", x**n / (E**n + x**n), "1", TEXT)
on = sympy.Piecewise((1, (model.t > 1) & (model.t < 50) | (x > E)), (1e-20, True))
model.flux(TEXT, x, {y: 0.25, OUTSIDE: 0.5}, k * hill * light**2 * x * on, TEXT)
model.flux("[1]", y, x, k * sympy.Min(y, E) * sympy.exp(-abs(z) / E) ** 2)
model.equation(z, -2 * k * (z - sympy.sqrt(E * x)) + k * E * sympy.Heaviside(y - E) * 2 ** (-n))
model.constraint(n >= 1)
model.budget(TEXT, {x: 1, y: 1})
