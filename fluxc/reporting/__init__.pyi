from ._report import report as report
from ._report import write_report as write_report
