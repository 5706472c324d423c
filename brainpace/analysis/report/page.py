"""Render page.html as a self-contained page with embedded figures."""

import base64
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import jinja2

from brainpace.analysis.erps.averages import LONG, SHORT
from brainpace.analysis.measures.warnings import by_topic
from brainpace.analysis.report import summary
from brainpace.analysis.report.comparison import beside_the_paper
from brainpace.analysis.report.figures.selection import figure_name
from brainpace.analysis.report.results.run import is_paced
from brainpace.analysis.report.results.session import Results
from brainpace.analysis.report.results.study import Study
from brainpace.analysis.report.words import counted, describe_conditions, listed, number_text
from brainpace.analysis.stats.tables import Row, group_by
from brainpace.version import __version__
from mmi.pacing.registry import has_messages


def render_page(
    study: Study,
    tests: Mapping[str, Sequence[Row]],
    svgs: Mapping[str, bytes],
    methods: str,
    skipped: Sequence[str],
) -> str:
    """Return the report as HTML. `tests` and `svgs` are keyed by file name, without the extension."""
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
        not_compared=list(group_by((run for run in runs if not study.design.compared([run])), "condition")),
        main_measures=study.main_measures,
        other_measures=study.other_measures,
        main=summary.main_results(study, effects, comparisons),
        means=partial(summary.means, study),
        effects=effects,
        comparisons=comparisons,
        paper=beside_the_paper(study, tests["stats"]) if study.has_paper_design else None,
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


def _epoch_counts(results: Results) -> Iterator[Row]:
    """Yield each run with the number and the ISI range of its accepted epochs, as in the paper's table 1."""
    trials = group_by(results.rows["trials"], "run", "epoch", "isi_group")
    for run in results.rows["runs"]:
        if has_messages(run["pacing"]):
            short, long = (trials.get((run["run"], "kept", group)) for group in (SHORT, LONG))
            yield run | {SHORT: _count_at_isis(short), LONG: _count_at_isis(long)}


def _count_at_isis(trials: Sequence[Row] | None) -> str | None:
    if not trials:
        return None
    isis_s = [trial["isi_s"] for trial in trials]
    ends = dict.fromkeys((f"{min(isis_s):.3g}", f"{max(isis_s):.3g}"))
    return f"{len(trials)} at {' to '.join(ends)} s"


def _format_cell(value: object) -> str:
    """Format a value for a table cell."""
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
    """Return the columns in which at least one row has a value."""
    return {key: title for key, title in columns.items() if not all(_is_empty(row.get(key)) for row in rows)}


def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"cell": _format_cell, "filled": _filled, "counted": counted, "listed": listed}
    environment.filters["figure_name"] = figure_name
    return environment.get_template("page.html")
