from ._curve import Curve as Curve
from ._family import Family as Family
from ._field import Field as Field
from ._limits import (
    HaltedError as HaltedError,
    Limits as Limits,
    WorkMeter as WorkMeter,
    halt_if_due as halt_if_due,
    metered as metered,
    spend as spend,
)
from ._loop import (
    Tracing as Tracing,
    Walk as Walk,
    trace as trace,
    trace_both_ways as trace_both_ways,
)
from ._merge import distinct_points as distinct_points
from ._period import family_period as family_period
from ._problem import Event as Event, Node as Node, Problem as Problem, ending as ending
from ._scatter import (
    Start as Start,
    extents_on_lanes as extents_on_lanes,
    run_on_lanes as run_on_lanes,
    scattered_starts as scattered_starts,
)
from ._setup import (
    broken_constraint_notes as broken_constraint_notes,
    make_family as make_family,
    read_limits as read_limits,
    read_ranges as read_ranges,
)
from ._slices import placed as placed, slices as slices
