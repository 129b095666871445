"""One made-up experiment, written in every layout and saved in every form."""

import csv
import io
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import zip_longest

import numpy as np
import pandas as pd

SOWING = date(2024, 3, 10)


@dataclass
class Experiment:
    days: list
    treatments: list
    sown: list
    # By dish and day.
    new: np.ndarray

    @classmethod
    def random(cls, seed):
        random = np.random.default_rng(seed)
        days = np.sort(random.choice(np.arange(1, 40), 7, replace=False)).tolist()
        treatments = np.repeat(["Été sec", "control", "smoke water"], 3).tolist()
        sown = random.integers(20, 31, len(treatments)).tolist()
        shares = [0.02, 0.1, 0.25, 0.1, 0.15, 0.05, 0.03, 0.3]
        return cls(days, treatments, sown, np.array([random.multinomial(n, shares)[:-1] for n in sown]))

    def dishes(self):
        """Dish numbers start again in each treatment."""
        for place, (treatment, sown, new) in enumerate(
            zip(self.treatments, self.sown, self.new, strict=True)
        ):
            yield treatment, place % 3 + 1, sown, new.tolist()

    def seeds(self):
        for treatment, dish, sown, new in self.dishes():
            for day, count in zip(self.days, new, strict=True):
                yield from [(treatment, dish, day, 1)] * count
            yield from [(treatment, dish, self.days[-1], 0)] * (sown - sum(new))

    def by_treatment(self):
        frame = pd.DataFrame(self.new).assign(sown=self.sown).groupby(self.treatments, sort=False).sum()
        return {name: (row[-1], row[:-1]) for name, row in zip(frame.index, frame.to_numpy(), strict=True)}


def wide(trial, header="Day {}", counts=lambda sown, new: new):
    rows = [
        [treatment, dish, sown, *map(int, counts(sown, new))] for treatment, dish, sown, new in trial.dishes()
    ]
    return [["treatment", "dish", "sown", *map(header.format, trial.days)], *rows]


def wide_by_date(trial):
    header, *rows = wide(trial)
    dates = [(SOWING + timedelta(day)).isoformat() for day in trial.days]
    return [["sowing date", *header[:3], *dates], *([SOWING.isoformat(), *row] for row in rows)]


def long(trial, name="germinated", counts=lambda sown, new: new):
    rows = [
        [treatment, dish, sown, day, int(count)]
        for treatment, dish, sown, new in trial.dishes()
        for day, count in zip(trial.days, counts(sown, new), strict=True)
    ]
    return [["treatment", "dish", "sown", "day", name], *rows]


def dead_and_censored(trial):
    rows = [
        [treatment, dish, day, count, (sown - sum(new)) * (day == trial.days[-1])]
        for treatment, dish, sown, new in trial.dishes()
        for day, count in zip(trial.days, new, strict=True)
    ]
    return [["treatment", "dish", "day", "dead", "censored"], *rows]


def intervals(trial):
    rows = [
        [treatment, dish, *interval]
        for treatment, dish, sown, new in trial.dishes()
        for interval in zip([0, *trial.days], [*trial.days, "Inf"], [*new, sown - sum(new)], strict=True)
    ]
    return [["treatment", "dish", "start", "end", "count"], *rows]


def individuals(trial, codes=(0, 1)):
    return [["treatment", "dish", "days", "status"], *([*seed[:3], codes[seed[3]]] for seed in trial.seeds())]


def weighted(trial):
    counts = pd.Series(list(trial.seeds())).value_counts(sort=False)
    return [["treatment", "dish", "days", "status", "count"], *([*seed, n] for seed, n in counts.items())]


def dates(trial, form="%d/%m/%Y"):
    rows = [
        [treatment, SOWING.strftime(form), (SOWING + timedelta(day)).strftime(form), status]
        for treatment, _, day, status in trial.seeds()
    ]
    return [["treatment", "sown on", "end date", "status"], *rows]


def group_columns(trial):
    alive = {name: [sown, *(sown - np.cumsum(new))] for name, (sown, new) in trial.by_treatment().items()}
    return [
        ["day", *alive],
        *(list(map(int, row)) for row in zip([0, *trial.days], *alive.values(), strict=True)),
    ]


def prism(trial):
    names = list(trial.by_treatment())
    rows = [
        [day, *(status if name == own else "" for name in names)] for own, _, day, status in trial.seeds()
    ]
    return [["days", *names], *rows]


def risk_table(trial):
    rows = [
        [name, day, int(count), int(sown - new[:place].sum())]
        for name, (sown, new) in trial.by_treatment().items()
        for place, (day, count) in enumerate(zip(trial.days, new, strict=True))
    ]
    return [["treatment", "day", "events", "at risk"], *rows]


LAYOUTS = {
    "wide": wide,
    "wide, bare numbers": lambda trial: wide(trial, "{}"),
    "wide, cumulative": lambda trial: wide(trial, "D{}", lambda sown, new: np.cumsum(new)),
    "wide, remaining": lambda trial: wide(trial, "t_{}", lambda sown, new: sown - np.cumsum(new)),
    "wide, dates": wide_by_date,
    "long": long,
    "long, cumulative": lambda trial: long(trial, counts=lambda sown, new: np.cumsum(new)),
    "long, alive": lambda trial: long(trial, "alive", lambda sown, new: sown - np.cumsum(new)),
    "dead and censored": dead_and_censored,
    "intervals": intervals,
    "individuals": individuals,
    "individuals, words": lambda trial: individuals(trial, ("Not germinated", "Germinated")),
    "weighted": weighted,
    "dates, day first": dates,
    "dates, month first": lambda trial: dates(trial, "%m/%d/%y"),
    "dates, month names": lambda trial: dates(trial, "%d %b %Y"),
    "group columns": group_columns,
    "prism": prism,
    "risk table": risk_table,
}


def text(rows, separator=",", encoding="utf-8", line_end="\n", before=""):
    written = io.StringIO()
    csv.writer(written, delimiter=separator, lineterminator=line_end).writerows(rows)
    return (before + written.getvalue()).encode(encoding)


def as_r_writes(rows):
    def cell(value):
        return "NA" if value == "" else f'"{value}"' if isinstance(value, str) else str(value)

    lines = [rows[0], *([str(number), *row] for number, row in enumerate(rows[1:], 1))]
    return "\n".join(" ".join(map(cell, line)) for line in lines).encode()


def cluttered(rows):
    """Titles, an empty column and row, stray spaces and capitals, and a second table."""
    header = [f" {name.upper()} " if name in ("days", "day", "status", "sown") else name for name in rows[0]]
    body = [["", *row] for row in [header, *rows[1:3], [], *rows[3:]]]
    return [
        ["Trial 7"],
        ["Counted by:", "the lab"],
        [],
        *body,
        [],
        ["", "shelf", "lux"],
        ["", 1, 300],
        ["", 2, 280],
    ]


def workbook(rows, engine="openpyxl"):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine=engine) as book:
        pd.DataFrame([["Notes on the trial"], ["Sown in 2024"]]).to_excel(
            book, sheet_name="About", header=False, index=False
        )
        pd.DataFrame(list(zip_longest(*rows))).T.to_excel(
            book, sheet_name="Counts", header=False, index=False
        )
    return content.getvalue()


def old_workbook(rows):
    import xlwt

    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Counts")
    for number, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(number, place, cell)
    book.save(content)
    return content.getvalue()


def parquet(rows):
    return pd.read_csv(io.BytesIO(text(rows))).to_parquet()


FORMS = {
    "csv": text,
    "tabs, UTF-16": lambda rows: text(rows, "\t", "utf-16", "\r\n"),
    "semicolons, Windows": lambda rows: text(rows, ";", "cp1252", "\r\n"),
    "sep line, marked": lambda rows: text(rows, "|", "utf-8-sig", "\r", "sep=|\r"),
    "R": as_r_writes,
    "cluttered": lambda rows: text(cluttered(rows)),
    "xlsx": lambda rows: workbook(cluttered(rows)),
    "ods": lambda rows: workbook(rows, "odf"),
    "xls": old_workbook,
    "parquet": parquet,
}
