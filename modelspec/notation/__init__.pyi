from ._algebra import isolate as isolate, solve_for as solve_for
from ._change import spec_claim as spec_claim
from ._file import file_claim as file_claim, read_audit_text as read_audit_text
from ._records import (
    Change as Change,
    Claim as Claim,
    Limit as Limit,
    Printed as Printed,
    Relation as Relation,
    Side as Side,
    Term as Term,
)
