from ._diagrams import diagram as diagram
from ._follow import follow as follow
from .engine import conserved_sums as conserved_sums
from .equilibria import find_equilibria as find_equilibria
from .records import (
    Diagram as Diagram,
    Equilibria as Equilibria,
    Point as Point,
    aligned as aligned,
    equilibria_text as equilibria_text,
    point_document as point_document,
    require_diagram_path as require_diagram_path,
    solutions_table as solutions_table,
    totals_text as totals_text,
)
