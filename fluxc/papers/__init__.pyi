from ._library import PAPERS as PAPERS, find_paper as find_paper
from ._running import run_parts as run_parts
from ._table import (
    description as description,
    document as document,
    foot as foot,
    head as head,
    listing as listing,
    section as section,
    tally as tally,
)
