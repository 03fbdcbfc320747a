from ._rosenbrock import Rosenbrock as Rosenbrock
