"""The report's CSV files, with a codebook. Their columns follow from the scenario, whatever the data."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from brainpace.analysis.measures.columns import TABLES, WHO, CodebookEntry, entry_of, factor_columns
from brainpace.analysis.measures.warnings import with_warnings_as_text
from brainpace.analysis.report.results.study import Study
from brainpace.analysis.stats.tables import Row
from brainpace_common.spreadsheets import csv_bytes

NAMES = (*TABLES, "wide", "codebook")
# A dash that does not join two words.
_MINUS = re.compile(r"(?<!\w)-|-(?!\w)")


@dataclass(frozen=True)
class _Sheet:
    columns: Mapping[str, CodebookEntry]
    rows: Sequence[Row]


def csv_files(study: Study, tests: Mapping[str, Sequence[Row]]) -> dict[str, bytes]:
    """Each file's content by its name. `tests` has the rows of effects.csv and stats.csv."""
    sheets = {name: _long(study, name, tests[name] if name in tests else study.rows(name)) for name in TABLES}
    sheets["wide"] = _wide(study)
    files = {}
    for name, sheet in sheets.items():
        rows = [{column: row.get(column) for column in sheet.columns} for row in sheet.rows]
        files[name] = csv_bytes(rows, list(sheet.columns))
    entries = [
        {
            "table": name,
            "column": heading,
            "type": column.type,
            "unit": column.unit,
            "meaning": column.meaning,
        }
        for name, sheet in sheets.items()
        for heading, column in sheet.columns.items()
    ]
    return files | {"codebook": csv_bytes(entries)}


def _long(study: Study, name: str, rows: Sequence[Row]) -> _Sheet:
    """A table that has conditions has their factors too, and runs.csv has the study's own measures."""
    fixed = dict(TABLES[name])
    if name == "runs":
        for measure in study.measures:
            if measure.topic != "erp":
                fixed.setdefault(measure.name, entry_of(measure))
    planned = [
        factor for session in study.sessions for run in session.scenario.runs for factor in run.factors
    ]
    factors = factor_columns(planned, fixed) if "condition" in fixed else {}
    columns = {}
    for heading, column in fixed.items():
        columns[heading] = column
        if heading == "pacing":
            columns |= {
                own: CodebookEntry("text", f"The level of the factor {factor}")
                for factor, own in factors.items()
            }
    with_levels = [
        row | {own: row.get("factors", {}).get(factor) for factor, own in factors.items()} for row in rows
    ]
    return _Sheet(columns, with_warnings_as_text(with_levels))


def _wide(study: Study) -> _Sheet:
    """A row for each participant, and a column for each measure in each condition on each day."""
    columns = {heading: WHO[heading] for heading in ("participant", "group")}
    rows: dict[str, Row] = {
        who: {"participant": who, "group": group} for who, group in study.participants.items()
    }
    for words, column, values in (*_of_conditions(study), *_of_opening_questions(study)):
        spelt_out = _MINUS.sub(" minus ", words.replace("+", " plus "))
        heading = re.sub(r"\W+", "_", spelt_out).strip("_")
        while heading in columns:
            heading += "_"
        columns[heading] = column
        for who, value in values.items():
            rows[who][heading] = value
    return _Sheet(columns, list(rows.values()))


def _of_conditions(study: Study) -> Iterator[tuple[str, CodebookEntry, Row]]:
    days: Sequence[int | None] = study.design.days or (None,)
    for measure in study.measures:
        rows = study.values(measure)
        for condition in study.design.conditions:
            for day in days:
                values: dict[str, list[float]] = {}
                for row in rows:
                    if (row["condition"], row.get("day")) == (condition, day):
                        values.setdefault(row["participant"], []).append(row[measure.name])
                where = f"{condition}, day {day}" if day else condition
                column = CodebookEntry(
                    "number", f"{measure.label} in {where}, as the mean of its runs", measure.unit
                )
                means = {who: fmean(own) for who, own in values.items()}
                yield f"{measure.matched or measure.name} {where}", column, means


def _of_opening_questions(study: Study) -> Iterator[tuple[str, CodebookEntry, Row]]:
    """The first answer that each participant gave."""
    answers = sorted((row for row in study.rows("questionnaires") if row["run"] is None), key=_latest_first)
    asked = {each.name: each for session in study.sessions for each in session.scenario.visit.before}
    for name, questionnaire in asked.items():
        is_number = {item.id: bool(item.scale) for item in questionnaire.items}
        if questionnaire.score != "none":
            is_number["raw_score"] = True
        if questionnaire.score == "weighted":
            is_number["weighted_score"] = True
        for item in is_number:
            column = CodebookEntry(
                "number" if is_number[item] else "text", f"{name}, {item}, before the first run"
            )
            own = [row for row in answers if (row["questionnaire"], row["item"]) == (name, item)]
            yield f"before {name} {item}", column, {row["participant"]: row[column.type] for row in own}


def _latest_first(row: Row) -> int:
    return -int(row.get("day") or 0)
