"""analysis.py and analysis.R, and the file that both read."""

from survcore.study.report.contents import Contents
from survcore.study.report.scripts.python_script import POPULATION_PATH, python_script
from survcore.study.report.scripts.r_script import r_script
from survcore.study.report.scripts.records import RECORDS_PATH, records_for
from survcore.study.report.scripts.steps import plan


def script_files(contents: Contents) -> dict[str, bytes]:
    parts = plan(contents)
    records = records_for(contents.study.data, [step.call for part in parts for step in part.steps])
    population = contents.study.settings.excess.population
    rates = {} if population is None else {POPULATION_PATH: "\n".join(map(repr, population.rates)).encode()}
    return {
        **rates,
        RECORDS_PATH: records.csv(),
        "analysis.py": python_script(records, parts, population).encode(),
        "analysis.R": r_script(contents.study, records, parts).encode("ascii"),
    }
