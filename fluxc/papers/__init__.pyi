from ._library import PAPERS as PAPERS
from ._library import find_paper as find_paper
from ._running import run_parts as run_parts
from ._table import description as description
from ._table import listing as listing
