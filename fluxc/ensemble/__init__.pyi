from ._chunks import Tick as Tick, map_chunks as map_chunks, thread_count as thread_count
from ._members import Members as Members, MemberValues as MemberValues, members_of as members_of
from ._result import Sweep as Sweep
from ._run import MemberResults as MemberResults, Plan as Plan, run_chunk as run_chunk
from ._statistics import require_plot as require_plot
from ._sweep import sweep as sweep
