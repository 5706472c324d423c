"""Assemble a report and write its files."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits

from brainpace.analysis.measures.warnings import topic_warnings
from brainpace.analysis.report import tables
from brainpace.analysis.report.figures.selection import draw_svgs
from brainpace.analysis.report.methods import methods
from brainpace.analysis.report.page import render_page
from brainpace.analysis.report.results import statistics
from brainpace.analysis.report.results.session import analyse, condition_names
from brainpace.analysis.report.results.study import choose_plan, gather
from brainpace.session.people import with_days
from brainpace.session.store import Session, open_sessions
from brainpace_common.errors import InputError
from brainpace_common.files import write_new


def write_report(
    paths: Sequence[Path],
    out: Path,
    say: Callable[[str], None],
    progress: Callable[[Sequence[Session]], Iterable[Session]] = iter,
    settings: Sequence[str] = (),
) -> Path:
    """Analyse sessions, write the page, figures and tables to `out`, and return the page's path.

    Anything that cannot be analysed is listed on the page and reported through `say`. `settings` are
    `analysis.KEY=VALUE` overrides of the analysis plan.
    """
    _refuse_to_overwrite(out)
    skipped: list[str] = []

    def skip(why: str) -> None:
        skipped.append(why)
        say(f"Skipped: {why}")

    opened = open_sessions(paths, skip)
    sessions = with_days(opened)
    if any(dated.day != each.day and dated.day != 1 for dated, each in zip(sessions, opened, strict=True)):
        say("Note: sessions with the same ID are taken as one person's days, in the order of their dates.")
    if not sessions:
        raise InputError("there is no session to report on")
    plan = choose_plan(sessions, settings)
    names = condition_names(sessions)
    with threadpool_limits(1):
        analysed = (analyse(session, plan, names, skip) for session in progress(sessions))
        results = list(filter(None, analysed))
        if not results:
            raise InputError("there is no complete run to report on")
        study = gather(results, plan)
        tests = {"effects": statistics.effects(study), "stats": statistics.comparisons(study)}
    of_runs = [each for each in topic_warnings(study.rows("runs")) if each.topic in ("plug-in", "units")]
    for warning in (*study.warnings, *of_runs, *topic_warnings(study.erp_warnings)):
        say(str(warning))
    svgs = draw_svgs(study)
    paragraph = methods(study, tests, len(skipped))
    page = render_page(study, tests, svgs, paragraph, skipped)
    files = tables.csv_files(study, tests)

    (out / "figures").mkdir(parents=True)
    for name, content in svgs.items():
        write_new(out / "figures" / f"{name}.svg", content)
    for name, content in files.items():
        write_new(out / f"{name}.csv", content)
    write_new(out / "methods.txt", f"{paragraph}\n".encode("utf-8", "replace"))
    write_new(out / "index.html", page.encode("utf-8", "replace"))
    return out / "index.html"


def _refuse_to_overwrite(out: Path) -> None:
    if out.is_file():
        raise InputError(f"{out} is a file, which is never overwritten; choose a folder for --out")
    csv_names = [f"{table}.csv" for table in tables.NAMES]
    for name in ("index.html", "figures", "methods.txt", *csv_names):
        if (out / name).exists():
            raise InputError(f"{out} already holds {name}, which is never overwritten; choose another --out")
