from ._budget import Budget as Budget
from ._failure import IntegrationError as IntegrationError, explain as explain
from ._recording import output_series as output_series, record as record
from ._run import Run as Run
from ._setup import make_solver as make_solver, tolerances as tolerances
from ._simulate import output_times as output_times, simulate as simulate, step_limit as step_limit
from ._solver import MOST_STEPS as MOST_STEPS, Outcome as Outcome, Solver as Solver
