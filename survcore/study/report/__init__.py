"""The report: one zip with everything that a study's settings ask for."""

from survcore.study.report.archive import Report, build_report, file_name, report_zip

__all__ = ["Report", "build_report", "file_name", "report_zip"]
