"""The report's CSV files and their codebook. The columns depend only on the scenario, not on the data."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from brainpace.analysis.measures.columns import TABLES, WHO, CodebookEntry, entry_of, factor_columns
from brainpace.analysis.measures.warnings import with_warnings_as_text
from brainpace.analysis.report.results.study import Study
from brainpace.analysis.stats.tables import Row, group_by, tabulate
from brainpace_common.tables import csv_bytes

NAMES = (*TABLES, "wide", "codebook")
# A dash that does not join two words.
_MINUS = re.compile(r"(?<!\w)-|-(?!\w)")

# A table's columns by heading, and its rows.
_Sheet = tuple[Mapping[str, CodebookEntry], Sequence[Row]]


def csv_files(study: Study, tests: Mapping[str, Sequence[Row]]) -> dict[str, bytes]:
    """Return the content of each file by its name. `tests` holds the rows of effects.csv and stats.csv."""
    sheets = {name: _long(study, name, tests[name] if name in tests else study.rows(name)) for name in TABLES}
    sheets["wide"] = _wide(study)
    files = {}
    entries = []
    for name, (columns, rows) in sheets.items():
        files[name] = csv_bytes([{key: row.get(key) for key in columns} for row in rows], list(columns))
        for heading, entry in columns.items():
            entries.append({"table": name, "column": heading, **vars(entry)})
    return files | {"codebook": csv_bytes(entries, ["table", "column", "type", "unit", "meaning"])}


def _long(study: Study, name: str, rows: Sequence[Row]) -> _Sheet:
    """Build a long table. Tables with conditions get their factors, and runs.csv the study's measures."""
    fixed = dict(TABLES[name])
    if name == "runs":
        for measure in study.measures:
            if measure.topic != "erp":
                fixed.setdefault(measure.name, entry_of(measure))
    runs = [run for session in study.sessions for run in session.scenario.runs]
    planned = [factor for run in runs for factor in run.factors]
    factors = factor_columns(planned, fixed) if "condition" in fixed else {}
    columns = {}
    for heading, column in fixed.items():
        columns[heading] = column
        if heading == "pacing":
            for factor, own in factors.items():
                columns[own] = CodebookEntry("text", f"The level of the factor {factor}")
    with_levels = [
        row | {own: row.get("factors", {}).get(factor) for factor, own in factors.items()} for row in rows
    ]
    return columns, with_warnings_as_text(with_levels)


def _wide(study: Study) -> _Sheet:
    """Build the wide table, with a row per participant and a column per measure, condition and day."""
    columns = {heading: WHO[heading] for heading in ("participant", "group")}
    rows = {who: {"participant": who, "group": group} for who, group in study.participants.items()}
    for words, column, values in (*_condition_columns(study), *_opening_question_columns(study)):
        spelt_out = _MINUS.sub(" minus ", words.replace("+", " plus "))
        heading = re.sub(r"\W+", "_", spelt_out).strip("_")
        while heading in columns:
            heading += "_"
        columns[heading] = column
        for who, value in values.items():
            rows[who][heading] = value
    return columns, list(rows.values())


def _condition_columns(study: Study) -> Iterator[tuple[str, CodebookEntry, Row]]:
    """Yield the name, the codebook entry and the participants' values of each column."""
    days: Sequence[int | None] = study.design.days or (None,)
    for measure in study.measures:
        rows = study.values(measure)
        means = {day: tabulate(own, "condition", measure.name) for day, own in group_by(rows, "day").items()}
        for condition, day in product(study.design.conditions, days):
            where = f"{condition}, day {day}" if day else condition
            meaning = f"{measure.label} in {where}, as the mean of its runs"
            entry = CodebookEntry("number", meaning, measure.unit)
            yield f"{measure.matched or measure.name} {where}", entry, means.get(day, {}).get(condition, {})


def _opening_question_columns(study: Study) -> Iterator[tuple[str, CodebookEntry, Row]]:
    """Yield a column for each question before the first run, with each participant's earliest answer."""
    answers = [row for row in study.rows("questionnaires") if row["run"] is None]
    answers.sort(key=lambda row: row.get("day") or 0, reverse=True)  # earlier days then overwrite later ones
    asked = {each.name: each for session in study.sessions for each in session.scenario.visit.before}
    for name, questionnaire in asked.items():
        is_number = {item.id: bool(item.scale) for item in questionnaire.items}
        if questionnaire.score != "none":
            is_number["raw_score"] = True
        if questionnaire.score == "weighted":
            is_number["weighted_score"] = True
        for item, numeric in is_number.items():
            column = CodebookEntry("number" if numeric else "text", f"{name}, {item}, before the first run")
            own = [row for row in answers if (row["questionnaire"], row["item"]) == (name, item)]
            yield f"before {name} {item}", column, {row["participant"]: row[column.type] for row in own}
