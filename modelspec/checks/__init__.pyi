from ._budget_blocks import budget_blocks as budget_blocks
from ._budgets import Balance as Balance, Entry as Entry, budgets as budgets
from ._check import check as check
from ._comparison import Comparison as Comparison, Difference as Difference
from ._conserved import conserved_sums as conserved_sums
from ._findings import Finding as Finding, listing as listing, tally as tally
from ._inference import infer_units as infer_units
from ._printed import compare_equations as compare_equations, compare_jacobian as compare_jacobian
from ._residues import residues as residues
from ._result import CheckResult as CheckResult
from ._sampling import Evaluator as Evaluator, proves_zero as proves_zero, uniform as uniform
from ._terms import imposed_values as imposed_values
from ._units import ONE as ONE, Atom as Atom, Unit as Unit, parse_unit as parse_unit
