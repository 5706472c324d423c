"""Fill in page.html: one page that holds its own figures and needs no other file."""

import base64
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import jinja2

from brainpace.analysis.report.analysis import LONG, SHORT, Person, Row
from brainpace.analysis.report.comparison import beside_the_paper
from brainpace.analysis.report.statistics import group_tests
from brainpace.analysis.report.strata import in_each_stratum, strata
from brainpace.analysis.run_warnings import by_topic
from brainpace.version import __version__


def render_page(
    people: Sequence[Person],
    tables: Mapping[str, Sequence[Row]],
    svgs: Mapping[str, bytes],
    skipped: Sequence[str],
) -> str:
    """The report as HTML. `tables` and `svgs` go by the names that page.html uses."""
    sessions = [person.session for person in people]
    return _template().render(
        version=__version__,
        people=people,
        is_simulated=any(session.is_simulated for session in sessions),
        sources=Counter((session.operator["kind"], session.eeg["kind"]) for session in sessions),
        is_mixed=any(_is_mixed(members) for members in strata(people)),
        apart={name: name.title() for session in sessions for name in session.group_and_day},
        n_participants=len({person.label for person in people}),
        skipped=skipped,
        topics=by_topic(tables["runs"]),
        warnings=[run | warning for run in tables["runs"] for warning in run["warnings"]],
        evidence=[person.who | scrutiny.as_row() for person in people for scrutiny in person.scrutinies],
        paper=in_each_stratum(people, lambda members: beside_the_paper(members, group_tests(members))),
        epochs=[row for person in people for row in _epoch_counts(person)],
        images={name: base64.b64encode(content).decode() for name, content in svgs.items()},
        **tables,
    )


def _is_mixed(people: Sequence[Person]) -> bool:
    """Whether these people played different scenarios."""
    designs = [person.session.scenario.as_designed() for person in people]
    return any(design != designs[0] for design in designs)


def _epoch_counts(person: Person) -> Iterator[Row]:
    """For each run, how many epochs entered the ERPs and at which ISIs: the paper's table 1."""
    for run in person.runs:
        kept = [trial for trial in person.trials if trial["run"] == run["run"] and trial["epoch"] == "kept"]
        row = person.who | {key: run[key] for key in ("run", "epochs_kept", "epochs_rejected")}
        for group in (SHORT, LONG):
            isis_s = [trial["isi_s"] for trial in kept if trial["isi_group"] == group]
            row[group] = f"{len(isis_s)} at {_format_range(isis_s)} s" if isis_s else None
        yield row


def _format_range(values: Sequence[float]) -> str:
    least = f"{min(values):.3g}"
    most = f"{max(values):.3g}"
    return least if least == most else f"{least} to {most}"


def _format_cell(value: object) -> str:
    """A value as a table shows it. Small numbers, such as p-values, keep two significant digits."""
    if isinstance(value, float):
        return f"{value:.2g}" if 0 < abs(value) < 0.1 else f"{value:.2f}"
    if value in (None, []):
        return "\N{EN DASH}"
    if isinstance(value, list):
        return "; ".join(map(str, value))
    return str(value)


def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["cell"] = _format_cell
    environment.tests["figure_of"] = lambda image, name: image.split(".")[0] == name  # one for each stratum
    return environment.get_template("page.html")
