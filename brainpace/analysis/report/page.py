"""Fill in page.html: one page that holds its own figures and needs no other file."""

import base64
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import jinja2

from brainpace.analysis.erps.isi_groups import LONG, SHORT
from brainpace.analysis.measures.warnings import by_topic
from brainpace.analysis.report import summary
from brainpace.analysis.report.comparison import beside_the_paper
from brainpace.analysis.report.figures.selection import figure_name
from brainpace.analysis.report.results.run import is_paced
from brainpace.analysis.report.results.session import Results
from brainpace.analysis.report.results.study import Study
from brainpace.analysis.report.words import counted, describe_conditions, listed, number_text
from brainpace.analysis.stats.tables import Row
from brainpace.version import __version__
from mmi.pacing.registry import has_messages


def render_page(
    study: Study,
    tests: Mapping[str, Sequence[Row]],
    svgs: Mapping[str, bytes],
    methods: str,
    skipped: Sequence[str],
) -> str:
    """The report as HTML. `tests` and `svgs` go by the names of their files."""
    runs = study.rows("runs")
    warned = [*runs, *study.erp_warnings]
    effects = summary.shown_effects(study, tests["effects"])
    comparisons = summary.shown_comparisons(study, tests["stats"])
    return _template().render(
        version=__version__,
        study=study,
        design=study.design,
        sources=Counter((session.operator["kind"], session.eeg["kind"]) for session in study.sessions),
        group_sizes=Counter(group for group in study.participants.values() if group),
        conditions=describe_conditions(study),
        not_compared=_not_compared(study),
        main_measures=study.main_measures,
        other_measures=study.other_measures,
        main=summary.main_results(study, effects, comparisons),
        means=partial(summary.means, study),
        effects=effects,
        comparisons=comparisons,
        paper=beside_the_paper(study, tests["stats"]) if study.is_the_papers else None,
        skipped=skipped,
        topics=by_topic(warned),
        warnings=[run | warning for run in warned for warning in run["warnings"]],
        runs=runs,
        paced=[run for run in runs if is_paced(run)],
        evidence=[diagnostics.as_row() for each in study.results for diagnostics in each.all_diagnostics],
        epochs=[row for each in study.results for row in _epoch_counts(each)],
        images={name: base64.b64encode(content).decode() for name, content in svgs.items()},
        methods=methods,
    )


def _not_compared(study: Study) -> list[str]:
    others = [run for run in study.rows("runs") if not study.design.compared([run])]
    return list(dict.fromkeys(run["condition"] for run in others))


def _epoch_counts(results: Results) -> Iterator[Row]:
    """For each run, how many epochs entered the ERPs and at which ISIs: the paper's table 1."""
    for run in results.rows["runs"]:
        if not has_messages(run["pacing"]):
            continue
        kept = [
            each for each in results.rows["trials"] if each["run"] == run["run"] and each["epoch"] == "kept"
        ]
        row = dict(run)
        for group in (SHORT, LONG):
            isis_s = [trial["isi_s"] for trial in kept if trial["isi_group"] == group]
            row[group] = f"{len(isis_s)} at {_format_range(isis_s)} s" if isis_s else None
        yield row


def _format_range(values: Sequence[float]) -> str:
    least = f"{min(values):.3g}"
    most = f"{max(values):.3g}"
    return least if least == most else f"{least} to {most}"


def _format_cell(value: object) -> str:
    """A value as a table shows it."""
    if isinstance(value, float):
        return number_text(value)
    if _is_empty(value):
        return "\N{EN DASH}"
    if isinstance(value, list):
        return "; ".join(map(str, value))
    return str(value)


def _is_empty(value: object) -> bool:
    return value is None or value in ("", [])


def _filled(columns: Mapping[str, str], rows: Sequence[Row]) -> dict[str, str]:
    """Those of a table's columns in which any row has a value."""
    return {key: title for key, title in columns.items() if not all(_is_empty(row.get(key)) for row in rows)}


def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"cell": _format_cell, "filled": _filled, "counted": counted, "listed": listed}
    environment.filters["figure_name"] = figure_name
    return environment.get_template("page.html")
