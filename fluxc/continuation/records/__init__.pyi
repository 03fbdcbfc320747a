from ._diagram import Diagram as Diagram
from ._ends import (
    BRANCHING as BRANCHING,
    DOUBLING as DOUBLING,
    HOPF as HOPF,
    End as End,
    failure as failure,
)
from ._solutions import (
    Branch as Branch,
    Equilibria as Equilibria,
    Point as Point,
    Ranges as Ranges,
    Values as Values,
)
from ._storage import point_document as point_document, require_diagram_path as require_diagram_path
from ._summary import (
    aligned as aligned,
    equilibria_text as equilibria_text,
    solutions_table as solutions_table,
    totals_text as totals_text,
)
