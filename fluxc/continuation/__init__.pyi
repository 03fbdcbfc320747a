from ._diagrams import diagram as diagram, empty_diagram as empty_diagram
from ._follow import follow as follow
from ._series import equilibria_view as equilibria_view
from .equilibria import find_equilibria as find_equilibria
from .records import (
    Branch as Branch,
    Diagram as Diagram,
    End as End,
    Equilibria as Equilibria,
    Point as Point,
    solutions_text as solutions_text,
)
