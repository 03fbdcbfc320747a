from ._report import report as report, write_report as write_report
