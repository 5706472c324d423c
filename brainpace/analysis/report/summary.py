"""The opening of the report: significant results, condition means, and the tests formatted as text."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

from brainpace.analysis.measures.interface import Measure
from brainpace.analysis.report.results.statistics import TRIAL_MEASURES
from brainpace.analysis.report.results.study import Study
from brainpace.analysis.report.words import df_text, number_text, p_text
from brainpace.analysis.stats.comparisons import FRIEDMAN, WILCOXON
from brainpace.analysis.stats.design import Stratum
from brainpace.analysis.stats.tables import ALPHA, Row, group_by, tabulate


@dataclass(frozen=True)
class MainResults:
    """The `tests` of the main measures: rows of effects.csv in a factorial design, or else of stats.csv.

    `findings` describes the significant tests in words. `limits` says what was excluded or not tested.
    """

    tests: list[Row]
    findings: list[str]
    limits: list[str]


def main_results(study: Study, effects: Sequence[Row], comparisons: Sequence[Row]) -> MainResults:
    """Select the tests of the main measures from the rows of `shown_effects` and `shown_comparisons`."""
    is_factorial = study.design.is_factorial
    of_conditions = [
        row
        for row in comparisons
        if row["test"] in (FRIEDMAN, WILCOXON) and row["compared"] != "between participants"
    ]
    by_measure = group_by(effects if is_factorial else of_conditions, "measure")
    rows = [row for measure in study.main_measures for row in by_measure.get(measure.name, [])]
    tested = [row for row in rows if row["p"] is not None]
    describe = _describe_effect if is_factorial else _describe_comparison
    findings = [describe(row) for row in tested if row["is_found"]]
    return MainResults(tested, findings, _limits(study, [*rows, *effects], tested))


def _limits(study: Study, rows: Sequence[Row], tested: Sequence[Row]) -> list[str]:
    """Return one sentence for each limitation, naming the measures that it applies to."""
    labels_by_reason = defaultdict(list)
    for measure in study.planned_measures:
        own = [row for row in tested if row["measure"] == measure.name]
        if not own:
            reasons = (row["left_out_because"] for row in rows if row["measure"] == measure.name)
            because = next(filter(None, reasons), "there is nothing to compare")
            labels_by_reason[f"no test, as {because}"].append(measure.label)
        notes = [row["note"] if isinstance(row["note"], list) else [row["note"]] for row in own]
        for note in dict.fromkeys(note for own_notes in notes for note in own_notes if note):
            labels_by_reason[note].append(measure.label)
    return [f"{'; '.join(labels)}: {reason}." for reason, labels in labels_by_reason.items()]


def means(study: Study, measures: Sequence[Measure]) -> tuple[list[Row], dict[str, str]]:
    """Return the rows and headings of a table of "mean (SD)" over participants.

    The columns are the conditions, or the groups and days if there is only one condition.
    """
    design = study.design
    is_by_stratum = len(design.conditions) == 1 and len(design.strata) > 1
    headings = {"label": "Mean (SD)", "stratum": "Of"}
    rows: dict[tuple[str, str], Row] = {}
    for measure in measures:
        for stratum in design.strata:
            table = tabulate(stratum.select(study.values(measure)), "condition", measure.name)
            for condition in design.conditions:
                heading, side = (stratum.name, "") if is_by_stratum else (condition, stratum.name)
                headings[f"in {heading}"] = heading
                if condition in table:
                    row = rows.setdefault((measure.name, side), {"label": measure.heading, "stratum": side})
                    row[f"in {heading}"] = _mean_and_sd(list(table[condition].values()))
    return list(rows.values()), headings


def shown_effects(study: Study, effects: Sequence[Row]) -> list[Row]:
    """Return the rows of effects.csv, with their statistics also formatted as text."""
    rows = []
    for row in _with_labels(study, effects):
        if row["p"] is not None:
            dfs = ", ".join(df_text(row["epsilon"] * row[df]) for df in ("df1", "df2"))
            row |= {
                "is_found": row["p"] < ALPHA,
                "f_text": f"F({dfs}) = {number_text(row['F'])}",
                "p_text": p_text(row["p"]),
                "size_text": f"{row['size']:.2f} [{row['size_low']:.2f}, {row['size_high']:.2f}]",
            }
        if row.get("difference") is not None:
            ends = ", ".join(number_text(row[f"difference_{end}"]) for end in ("low", "high"))
            row["difference_text"] = f"{number_text(row['difference'])} [{ends}]"
        rows.append(row)
    return rows


def shown_comparisons(study: Study, comparisons: Sequence[Row]) -> list[Row]:
    """Return the rows of stats.csv, with their p-values also formatted as text."""
    rows = []
    for row in _with_labels(study, comparisons):
        p = row["p"] if row["p_holm"] is None else row["p_holm"]
        texts = {"p_text": p_text(row["p"]), "p_holm_text": p_text(row["p_holm"])}
        rows.append(row | texts | {"is_found": p is not None and p < ALPHA})
    return rows


def _with_labels(study: Study, rows: Sequence[Row]) -> list[Row]:
    headings = {measure.name: measure.heading for measure in (*study.measures, *TRIAL_MEASURES)}
    return [row | {"label": headings.get(row["measure"], row["measure"])} for row in rows]


def _mean_and_sd(values: Sequence[float]) -> str:
    mean = number_text(fmean(values))
    return f"{mean} ({number_text(stdev(values))})" if len(values) > 1 else mean


def _describe_effect(row: Row) -> str:
    kind = "an interaction of" if ":" in row["effect"] else "an effect of"
    factors = row["effect"].replace(":", " and ")
    text = f"{row['label']}: {kind} {factors}, {row['f_text']}, {_p_is(row['p'])}."
    if "difference_text" in row:
        text += f" For {row['contrast']}, the difference is {row['difference_text']}."
    return text


def _describe_comparison(row: Row) -> str:
    where = Stratum.of(row).label(row["label"])
    if row["test"] == FRIEDMAN:
        return f"{where}: the conditions differ (Friedman, {_p_is(row['p'])})."
    return (
        f"{where}: from {row['compared'].replace(' vs ', ' to ')} it changes by "
        f"{number_text(row['difference'])} (Wilcoxon with Holm's correction, {_p_is(row['p_holm'])})."
    )


def _p_is(p: float) -> str:
    text = p_text(p) or ""
    return f"p {text}" if text.startswith("<") else f"p = {text}"
