"""analysis.py and analysis.R, and the file that both read."""

from survcore.study.report.contents import Contents
from survcore.study.report.scripts.python_script import python_script
from survcore.study.report.scripts.r_script import r_script
from survcore.study.report.scripts.records import RECORDS_PATH, records_for
from survcore.study.report.scripts.steps import plan


def script_files(contents: Contents) -> dict[str, bytes]:
    parts = plan(contents)
    records = records_for(contents.study.data, [step.call for part in parts for step in part.steps])
    return {
        RECORDS_PATH: records.csv(),
        "analysis.py": python_script(records, parts).encode(),
        "analysis.R": r_script(contents.study, records, parts).encode("ascii"),
    }
