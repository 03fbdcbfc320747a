from ._branches import (
    EquilibriumTracer as EquilibriumTracer,
    equilibrium_branches as equilibrium_branches,
    surveyed as surveyed,
)
from ._curves import (
    ON_FOLDS as ON_FOLDS,
    ON_HOPFS as ON_HOPFS,
    equilibrium_curves as equilibrium_curves,
    frequencies as frequencies,
    loci_through as loci_through,
)
from ._equilibria import find_equilibria as find_equilibria
from ._search import (
    FARTHEST as FARTHEST,
    Root as Root,
    Survey as Survey,
    rescaled as rescaled,
    search as search,
)
