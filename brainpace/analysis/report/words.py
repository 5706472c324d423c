"""Describe a study's conditions and format its numbers, for the page and the methods paragraph."""

from collections.abc import Iterator, Sequence

from brainpace.analysis.report.results.study import Study
from brainpace.analysis.stats.tables import Row, group_by
from brainpace.study.scenario.model import Scenario
from mmi.tasks.kinds import BASIC_KINDS

_MIN_P = 0.001
_MIN_SHOWN = 1e-9  # smaller values are rounding error


def listed(items: Sequence[str], last: str = "and") -> str:
    """Join items as in "a, b and c"."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} {last} {items[-1]}"


def counted(n: int, noun: str) -> str:
    """Return a count with its noun, such as "1 run" or "2 runs"."""
    return f"{n} {noun}" if n == 1 else f"{n} {noun}s"


def number_text(value: float) -> str:
    """Format a number with three significant digits, or two below 1. Integer digits are always kept."""
    if abs(value) >= 100:
        return f"{value:.0f}"
    if abs(value) >= 10:
        return f"{value:.1f}"
    return f"{value:.2g}" if _MIN_SHOWN < abs(value) < 0.1 else f"{value:z.2f}"


def df_text(df: float) -> str:
    """Format degrees of freedom with up to three significant digits, but never with an exponent."""
    return f"{df:.0f}" if df >= 100 else f"{df:.3g}"


def p_text(p: float | None) -> str | None:
    """Format a p-value as journals print it."""
    if p is None:
        return None
    return f"< {_MIN_P}" if p < _MIN_P else f"{p:.3f}"


def describe_conditions(study: Study) -> list[Row]:
    """Return a row for each condition, or several rows if its runs or groups differ."""
    runs = study.design.compared(
        run | {"scenario": each.session.scenario} for each in study.results for run in each.rows["runs"]
    )
    described = [run | _describe_run(run["scenario"], run["run"]) for run in runs]
    rows = []
    for alike in group_by(described, "condition", "levels", "length", "robots", "pacing", "more").values():
        groups = list(filter(None, group_by(alike, "group")))
        summary = {
            "group": ", ".join(groups) if len(groups) < len(study.design.groups) else None,
            "runs": sorted({run["run"] for run in alike}),
            "n": len({run["participant"] for run in alike}),
        }
        rows.append(alike[0] | summary)
    return rows


def _describe_run(scenario: Scenario, number: int) -> Row:
    run = scenario.run(number)
    per_run = scenario.tasks_of(number).per_run
    levels = ", ".join(f"{factor}: {level}" for factor, level in run.factors.items())
    if block := run.block_info:
        length = f"{block.duration_s:.0f} s"
        return {"levels": levels, "length": length, "robots": "", "pacing": block.description, "more": ""}
    return {
        "levels": levels,
        "length": f"{run.duration_s:g} s" if run.duration_s else counted(per_run, "task"),
        "robots": counted(len(scenario.world_of(number).looks), "robot"),
        "pacing": run.isi.describe(),
        "more": ", ".join(_extras(scenario, number)),
    }


def _extras(scenario: Scenario, number: int) -> Iterator[str]:
    run = scenario.run(number)
    autopilot = run.autopilot
    if autopilot.when != "never":
        when = "always" if autopilot.when == "always" else f"in overload (detected by {autopilot.by})"
        yield f"autopilot {when}, {autopilot.reliability:.0%} reliable"
    if scenario.messages_of(number).decoys:
        yield "decoys"
    yield from (f"{name} tasks" for name in scenario.tasks_of(number).kinds if name not in BASIC_KINDS)
    if run.tones:
        yield "counting tones"
    probes = [event.as_probe() for event in run.events]
    yield from dict.fromkeys(f"probe {probe.questionnaire}" for probe in probes if probe)
    yield from dict.fromkeys(
        event.event.replace("_", " ") for event in run.events if event.event not in ("ask", "marker")
    )
