"""Three kinds of plankton model that are hard on symbolic passes. Their values are made up."""

from __future__ import annotations

import itertools
import math
from typing import Any

import sympy

UNIT = "mmol N/m^3"


def slab(model: Any, outside: Any, hours: int) -> None:
    """Few states and deep formulas: light is summed over three layers and the hours of a day."""
    n, p, z, d = (model.pool(name, 1, UNIT) for name in "NPZD")
    times = [365 * month / 12 for month in range(12)]
    season = [math.cos(2 * math.pi * time / 365) for time in times]
    depth = model.table("H", (times, [90 + 70 * s for s in season]), "m", period=365)
    warmth = model.table("T", (times, [14 - 4 * s for s in season]), "°C", period=365)
    rates = {"mu": 1.1, "g": 0.9, "mP": 0.03, "mZ": 0.05, "mD": 0.07}
    mu, g, m_p, m_z, m_d = (model.parameter(k, value, "1/day") for k, value in rates.items())
    k_n, k_z, deep = (model.parameter(name, 0.8, UNIT) for name in ("kN", "kZ", "N0"))
    sun, k_i = model.parameter("sun", 600, "W/m^2"), model.parameter("kI", 30, "W/m^2")
    mixing, sinking = (model.parameter(name, 0.4, "m/day") for name in ("w", "v"))
    latitude, haze, kept = (model.parameter(name, 0.7, "1") for name in ("phi", "haze", "e"))
    pigment = model.parameter("q", 1.2, "m^3/(mmol N)")
    tilt = 0.409 * sympy.sin(2 * sympy.pi * (model.t - 80.5) / 365)
    height = sympy.sin(latitude) * sympy.sin(tilt) + sympy.cos(latitude) * sympy.cos(tilt)
    air = (1 - 0.3 * haze + 0.1 * sympy.acos(height)) / (0.05 + 1.1 * height + haze * (1 + height))
    light = model.expression("noon", 0.45 * sun * height**2 * air, "W/m^2")
    day = model.expression("day", sympy.acos(-sympy.tan(latitude) * sympy.tan(tilt)) / sympy.pi)
    root = sympy.sqrt(model.expression("chl", pigment * p, "1"))
    speed = model.expression("speed", sympy.exp(0.063 * warmth), "1")
    layers = [sympy.Min(depth, 8), sympy.Max(sympy.Min(depth, 30) - 8, 0), sympy.Max(depth - 30, 0)]
    total = 0
    for layer, thickness in enumerate(layers, 1):
        fit = sum(0.09 / (layer + i) * (-0.4) ** max(i - 2, 0) * root**i for i in range(6))
        dimming = model.expression(f"k{layer}", fit, "1/m")
        below = light * sympy.exp(-dimming * thickness)
        for hour in range(hours):
            share = math.sin(math.pi * (hour + 0.5) / (2 * hours)) / (k_i * speed)
            total += (sympy.asinh(share * light) - sympy.asinh(share * below)) / (hours * dimming)
        light = below
    limit = model.expression("limit", day * total / depth, "1")
    exchange = model.expression("mix", (mixing + sympy.Max(depth.diff(model.t), 0)) / depth)
    model.flux("growth", n, p, mu * speed * limit * n / (k_n + n) * p)
    for food in (p, d):
        rate = g * food**2 / (k_z**2 + p**2 + d**2) * z
        model.flux(f"grazing on {food}", food, {z: kept, n: 1 - kept}, rate)
    for source, target, rate in ((p, d, m_p), (z, d, m_z), (d, n, m_d)):
        model.flux(f"decay of {source}", source, target, rate * source)
    model.flux("sinking", d, outside, sinking * d / depth)
    model.flux("supply", outside, n, exchange * (deep - n))
    for pool in (p, z, d):
        model.flux(f"dilution of {pool}", pool, outside, exchange * pool)


def column(model: Any, outside: Any, layers: int) -> None:
    """Many states, Liebig's minimum in each layer, and shade from all the layers above."""
    algae = [model.pool(f"A{i}", 0.1, UNIT) for i in range(layers)]
    nitrate = [model.pool(f"N{i}", 1 + i, UNIT) for i in range(layers)]
    dz, diffusivity = model.parameter("dz", 5, "m"), model.parameter("K", 3, "m^2/day")
    water, shade = model.parameter("kw", 0.05, "1/m"), model.parameter("kA", 0.02, "m^2/(mmol N)")
    mu, loss = model.parameter("mu", 1, "1/day"), model.parameter("m", 0.2, "1/day")
    surface, k_i = model.parameter("I", 200, "W/m^2"), model.parameter("kI", 15, "W/m^2")
    k_n, kept = model.parameter("kN", 0.1, UNIT), model.parameter("e", 0.6, "1")
    sinking = model.parameter("v", 0.8, "m/day")
    for i, (a, n) in enumerate(zip(algae, nitrate, strict=True)):
        dimming = dz * (water * (i + 0.5) + shade * (sympy.Add(*algae[:i]) + a / 2))
        light = model.expression(f"light{i}", surface * sympy.exp(-dimming), "W/m^2")
        # What `responses.minimum` builds.
        limit = sympy.Min(n / (k_n + n), light / (k_i + light), evaluate=False)
        model.flux(f"growth {i}", n, a, mu * limit * a)
        model.flux(f"loss {i}", a, {n: kept, outside: 1 - kept}, loss * a)
    for upper, lower in (*itertools.pairwise(algae), *itertools.pairwise(nitrate)):
        model.flux(f"mixing below {upper}", upper, lower, diffusivity / dz**2 * (upper - lower))
    for upper, lower in itertools.pairwise(algae):
        model.flux(f"sinking from {upper}", upper, lower, sinking / dz * upper)
    model.budget("nitrogen", dict.fromkeys([*algae, *nitrate], dz))


def size_classes(model: Any, outside: Any, classes: int) -> None:
    """Every grazer eats every prey, and all of its fluxes share one long denominator."""
    nutrient = model.pool("N", 1, UNIT)
    prey = [model.pool(f"P{i}", 0.02, UNIT) for i in range(classes)]
    grazers = [model.pool(f"Z{i}", 0.02, UNIT) for i in range(classes)]
    mu, g, loss = (model.parameter(name, 1.5, "1/day") for name in ("mu", "g", "m"))
    k_n, k_p = model.parameter("kN", 0.2, UNIT), model.parameter("kP", 2, UNIT)
    kept, lost, spread = (model.parameter(name, 0.3, "1") for name in ("e", "f", "s"))
    closure = model.parameter("c", 0.8, "m^3/(mmol N day)")
    model.flux("supply", outside, nutrient, model.parameter("S", 1, f"{UNIT}/day"))
    for i, p in enumerate(prey):
        size = 1.13 ** (i + 1)
        model.flux(f"growth {i}", nutrient, p, mu / size * nutrient / (k_n * size + nutrient) * p)
        model.flux(f"loss {i}", p, nutrient, 0.1 * loss / size * p)
    for j, z in enumerate(grazers):
        gaps = [0.071 * i - 0.067 * j + 0.013 for i in range(classes)]
        meals = [sympy.exp(-((gap / spread) ** 2)) * p for gap, p in zip(gaps, prey, strict=True)]
        food = k_p + sum(meals)
        for p, meal in zip(prey, meals, strict=True):
            fate = {z: kept, outside: lost, nutrient: 1 - kept - lost}
            model.flux(f"{z} on {p}", p, fate, g * 0.91 ** (j + 1) * meal / food * z)
        model.flux(f"closure {j}", z, outside, closure * z * sum(grazers))
