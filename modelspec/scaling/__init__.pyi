from ._audit import (
    TIME_LIMIT as TIME_LIMIT,
    audit as audit,
    audit_file as audit_file,
    with_values as with_values,
)
from ._nondim import nondim as nondim
from ._scaling import Scaling as Scaling
from ._verdict import Audit as Audit
