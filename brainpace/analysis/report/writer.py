"""Put a report together, and write it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from brainpace.analysis.design_measures import with_factor_columns
from brainpace.analysis.report import (
    drift_figure,
    erp_figures,
    measure_figures,
    pacing_figure,
    pattern_figure,
)
from brainpace.analysis.report.analysis import Person, Row, all_runs, analyse
from brainpace.analysis.report.figures import STYLE, svg
from brainpace.analysis.report.page import render_page
from brainpace.analysis.report.statistics import group_tests, peaks
from brainpace.analysis.report.strata import in_each_stratum, strata
from brainpace.analysis.run_warnings import with_warnings_as_text
from brainpace.session.store import Session, open_sessions
from brainpace_common.errors import InputError
from brainpace_common.files import write_new
from brainpace_common.spreadsheets import csv_bytes

# The rows of each CSV file, by its name.
_Tables = Mapping[str, Sequence[Row]]

_TABLE_NAMES = ("runs", "trials", "stats", "accuracy", "erp", "questionnaires", "states", "notes")
_STATS_COLUMNS = ("measure", "test", "compared", "n", "statistic", "p", "p_holm", "left_out_because")


def write_report(
    paths: Sequence[Path],
    out: Path,
    say: Callable[[str], None],
    progress: Callable[[Sequence[Session]], Iterable[Session]] = iter,
) -> Path:
    """Analyse sessions, write their page, figures and tables to `out`, and give the page's path.

    What cannot be analysed is named, on the page and through `say`.
    """
    _refuse_to_overwrite(out)
    skipped: list[str] = []

    def skip(why: str) -> None:
        skipped.append(why)
        say(f"Skipped: {why}")

    with threadpool_limits(1):
        people = _analyse_all(progress(open_sessions(paths, skip)), skip)
    if not people:
        raise InputError("there is no complete run to report on")
    tables = _tables(people)
    svgs = _draw_svgs(people)
    page = render_page(people, tables, svgs, skipped)

    (out / "figures").mkdir(parents=True)
    for name, content in svgs.items():
        write_new(out / "figures" / f"{name}.svg", content)
    for name, rows in tables.items():
        first_columns = _STATS_COLUMNS if name == "stats" else ("participant",)
        write_new(out / f"{name}.csv", csv_bytes(with_warnings_as_text(rows), first_columns))
    write_new(out / "index.html", page.encode("utf-8", "replace"))
    return out / "index.html"


def _refuse_to_overwrite(out: Path) -> None:
    csv_names = [f"{table}.csv" for table in _TABLE_NAMES]
    for name in ("index.html", "figures", *csv_names):
        if (out / name).exists() or out.is_file():
            raise InputError(f"{out} already holds {name}, which is never overwritten; choose another --out")


def _analyse_all(sessions: Iterable[Session], skip: Callable[[str], None]) -> list[Person]:
    """Everybody who has a complete run. A second 01 on the same day is labelled "01 (2)"."""
    people = []
    times_seen = Counter[tuple[str, int | None]]()
    for session in sessions:
        visit = session.participant, session.day
        times_seen[visit] += 1
        label = session.participant
        if times_seen[visit] > 1:
            label += f" ({times_seen[visit]})"
        person = analyse(session, label, skip)
        if person.runs:
            people.append(person)
    return people


def _tables(people: Sequence[Person]) -> _Tables:
    return {
        "runs": with_factor_columns(all_runs(people)),
        "trials": [row for person in people for row in person.trials],
        "stats": in_each_stratum(people, group_tests),
        "accuracy": [row for person in people for row in person.accuracies],
        "erp": peaks(people),
        "questionnaires": [row for person in people for row in person.answers],
        "states": [row for person in people for row in person.states],
        "notes": [row for person in people for row in person.notes],
    }


def _draw_svgs(people: Sequence[Person]) -> dict[str, bytes]:
    is_simulated = any(person.session.is_simulated for person in people)
    with mpl.rc_context(STYLE):
        return {name: svg(figure, is_simulated) for name, figure in _figures(people) if figure}


def _figures(people: Sequence[Person]) -> Iterator[tuple[str, Figure | None]]:
    """Draw the figures one at a time, each with its name. None where there is nothing to show."""
    for i, person in enumerate(people, 1):
        yield f"participant-{i}", pacing_figure.participant(person)
        for scrutiny in person.scrutinies:
            which = f"{i}-run-{scrutiny.run['run']}"
            if scrutiny.evidence:
                yield (
                    f"pattern-{which}",
                    pattern_figure.pattern(scrutiny.evidence, scrutiny.calibration, scrutiny.title),
                )
            yield f"drift-{which}", drift_figure.drift(scrutiny)
    for i, members in enumerate(strata(people), 1):
        stratum = members[0].stratum
        for name, figure in _pooled_figures(members):
            if figure and stratum:
                figure.suptitle(stratum)
            yield (f"{name}.{i}" if stratum else name), figure


def _pooled_figures(people: Sequence[Person]) -> Iterator[tuple[str, Figure | None]]:
    runs = [run for run in all_runs(people) if run["pacing"] != "rest"]
    states = [row for person in people for row in person.states]
    if states:
        yield "states", measure_figures.states(states)
    if any(run["tlx_raw"] is not None for run in all_runs(people)):
        yield "workload", measure_figures.workload(all_runs(people))
    if not runs:
        return
    yield "runtime", measure_figures.runtime(runs)
    yield "reaction-time", measure_figures.reaction_times(people)
    yield "late-and-missed", measure_figures.late_and_missed(runs)
    if peaks(people):
        yield "erp", erp_figures.grand_average(people)
    yield "topographies", erp_figures.topographies(people)
    if any(person.accuracies for person in people):
        yield "accuracy", measure_figures.accuracies(people)
