from ._constraints import (
    broken_constraints as broken_constraints,
    require_constraints as require_constraints,
)
from ._declarations import (
    OUTSIDE as OUTSIDE,
    TIME as TIME,
    Budget as Budget,
    Constraint as Constraint,
    Flux as Flux,
    Parameter as Parameter,
    Quantity as Quantity,
    Shares as Shares,
    State as State,
    symbol as symbol,
)
from ._elimination import Elimination as Elimination
from ._errors import (
    FluxcError as FluxcError,
    InputError as InputError,
    Location as Location,
    UnfinishedError as UnfinishedError,
    beside as beside,
    closest as closest,
    suggest as suggest,
)
from ._files import (
    decoded as decoded,
    read_limited as read_limited,
    replacing as replacing,
    require_writable as require_writable,
    write_text as write_text,
)
from ._folding import Folding as Folding
from ._forcing import Interpolation as Interpolation, Table as Table, TableValue as TableValue
from ._formulas import (
    FormulaPrinter as FormulaPrinter,
    decimals as decimals,
    exact as exact,
    formula_text as formula_text,
    is_longer as is_longer,
    is_reciprocal as is_reciprocal,
    parse_formula as parse_formula,
    tidy as tidy,
    times as times,
)
from ._graph import (
    Substitution as Substitution,
    contains as contains,
    rebuilt as rebuilt,
    subexpressions as subexpressions,
    symbols_in as symbols_in,
    tree_size as tree_size,
)
from ._identifiers import Identifiers as Identifiers, ascii_identifier as ascii_identifier
from ._load import load as load, read_source as read_source
from ._log import stage as stage
from ._model import Model as Model, formulas_of as formulas_of, require_settable as require_settable
from ._removal import without_states as without_states
from ._shorthand import Shorthand as Shorthand
from ._support import require_support as require_support
from ._table_data import MAX_ROWS as MAX_ROWS
from ._table_pieces import TablePieces as TablePieces, table_pieces as table_pieces
from ._validation import (
    expression as expression,
    extreme_of as extreme_of,
    number as number,
    positive as positive,
)
from ._write import spec_text as spec_text, write_spec as write_spec
