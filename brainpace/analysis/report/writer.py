"""Put a report together, and write it."""

import base64
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import jinja2
import matplotlib as mpl
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

from brainpace.analysis.report import figures
from brainpace.analysis.report.analysis import LONG, SHORT, Person, Row, analyse
from brainpace.analysis.report.comparison import beside_the_paper
from brainpace.analysis.report.statistics import group_tests, peaks
from brainpace.session.store import Session, open_sessions
from brainpace.version import __version__
from brainpace_common.errors import InputError
from brainpace_common.files import write_new
from brainpace_common.spreadsheets import csv_bytes

_TABLES = ("runs", "trials", "stats", "accuracy", "erp", "questionnaires", "states", "notes")
_STATS = ("measure", "test", "compared", "n", "statistic", "p", "p_holm", "left_out_because")


def write_report(
    paths: Sequence[Path],
    out: Path,
    say: Callable[[str], None],
    progress: Callable[[Sequence[Session]], Iterable[Session]] = iter,
) -> Path:
    """Returns the page. What cannot be analysed is named, there and through `say`."""
    for name in ("index.html", "figures", *(f"{table}.csv" for table in _TABLES)):
        if (out / name).exists() or out.is_file():
            raise InputError(f"{out} already holds {name}, which is never overwritten; choose another --out")
    skipped: list[str] = []

    def skip(why: str) -> None:
        skipped.append(why)
        say(f"Skipped: {why}")

    people, seen = [], Counter[str]()
    with threadpool_limits(1):
        for session in progress(open_sessions(paths, skip)):
            seen[session.participant] += 1
            suffix = f" ({seen[session.participant]})" if seen[session.participant] > 1 else ""
            people.append(analyse(session, session.participant + suffix, skip))
    if not (people := [person for person in people if person.runs]):
        raise InputError("there is no complete run to report on")
    tests = group_tests(people)
    tables = {
        "runs": [row for person in people for row in person.runs],
        "trials": [row for person in people for row in person.trials],
        "stats": tests,
        "accuracy": [row for person in people for row in person.accuracies],
        "erp": peaks(people),
        "questionnaires": [row for person in people for row in person.answers],
        "states": [row for person in people for row in person.states],
        "notes": [row for person in people for row in person.notes],
    }
    is_simulated = any(person.session.is_simulated for person in people)
    with mpl.rc_context(figures.STYLE):
        drawn = {
            name: figures.svg(figure, is_simulated) for name, figure in _figures(people, tables) if figure
        }
    page = _template().render(
        version=__version__,
        people=people,
        is_simulated=is_simulated,
        sources=Counter((person.session.operator["kind"], person.session.eeg["kind"]) for person in people),
        is_mixed=any(person.session.scenario != people[0].session.scenario for person in people),
        skipped=skipped,
        paper=beside_the_paper(people, tests),
        epochs=list(_epoch_counts(people)),
        images={name: base64.b64encode(content).decode() for name, content in drawn.items()},
        **tables,
    )
    (out / "figures").mkdir(parents=True)
    for name, content in drawn.items():
        write_new(out / "figures" / f"{name}.svg", content)
    for name, rows in tables.items():
        write_new(out / f"{name}.csv", csv_bytes(rows, _STATS if name == "stats" else ("participant",)))
    write_new(out / "index.html", page.encode("utf-8", "replace"))
    return out / "index.html"


def _figures(people: Sequence[Person], tables: dict[str, list[Row]]) -> Iterator[tuple[str, Figure | None]]:
    runs = tables["runs"]
    for i, person in enumerate(people, 1):
        yield f"participant-{i}", figures.participant(person)
    yield "runtime", figures.runtime(runs)
    yield "reaction-time", figures.reaction_times(people)
    yield "late-and-missed", figures.lapses(runs)
    yield "erp", figures.grand_average(people) if tables["erp"] else None
    yield "topographies", figures.topographies(people)
    yield "accuracy", figures.accuracies(people) if tables["accuracy"] else None
    yield "states", figures.states(tables["states"]) if tables["states"] else None
    yield "workload", figures.workload(runs) if any(run["tlx_raw"] is not None for run in runs) else None


def _epoch_counts(people: Sequence[Person]) -> Iterator[Row]:
    for person in people:
        for run in person.runs:
            kept = [
                trial for trial in person.trials if trial["run"] == run["run"] and trial["epoch"] == "kept"
            ]
            row = {key: run[key] for key in ("participant", "run", "epochs_kept", "epochs_rejected")}
            for name in (SHORT, LONG):
                isis = [trial["isi_s"] for trial in kept if trial["isi_group"] == name]
                row[name] = f"{len(isis)} at {_span(isis)} s" if isis else None
            yield row


def _span(values: Sequence[float]) -> str:
    least, most = f"{min(values):.3g}", f"{max(values):.3g}"
    return least if least == most else f"{least} to {most}"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.2g}" if 0 < abs(value) < 0.1 else f"{value:.2f}"
    return (
        "\N{EN DASH}"
        if value in (None, [])
        else "; ".join(map(str, value))
        if isinstance(value, list)
        else str(value)
    )


def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["cell"] = _cell
    return environment.get_template("page.html")
