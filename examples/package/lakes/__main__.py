import fluxc

from . import SPECS

run = fluxc.compile(SPECS / "phosphorus.py").simulate(50)
print(f"phosphorus after 50 years: {run['P'][-1]:.4f} mg P/m^3")
