from ._diagram import Diagram as Diagram
from ._ends import (
    BRANCHING as BRANCHING,
    DOUBLING as DOUBLING,
    HOPF as HOPF,
    End as End,
    EndKind as EndKind,
    failure as failure,
)
from ._solutions import (
    Branch as Branch,
    Equilibria as Equilibria,
    Point as Point,
    Ranges as Ranges,
    Values as Values,
)
from ._summary import solutions_text as solutions_text
