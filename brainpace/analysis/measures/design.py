"""The measures that only some designs have: of probes and of the autopilot. And factors as columns."""

from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from brainpace.analysis.measures.columns import factor_columns
from brainpace.session.events import first_messages, of_kind
from brainpace.study.scenario.model import Scenario
from mmi.events.kinds import Event, Handover, ProbeAnswered


def design_measures(events: Sequence[Event], scenario: Scenario, number: int) -> dict[str, float | None]:
    """Those that a run has. The scenario alone decides which they are.

    Where any run has an autopilot, all but rests have its measures, so that they can be compared.
    """
    run = scenario.run(number)
    measures = _of_probes(events, scenario, number)
    if run.rest is None and any(other.autopilot.when != "never" for other in scenario.runs):
        measures |= _of_autopilot(events)
    return measures


def with_factor_columns(runs: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The rows of a table, with a column for each factor. One whose name is taken becomes `factor_NAME`."""
    taken = {column for run in runs for column in run} - {"factors"}
    columns = factor_columns((factor for run in runs for factor in run.get("factors", ())), taken)
    rows = []
    for run in runs:
        row: dict[str, Any] = {}
        for key, value in run.items():
            if key == "factors":
                row |= {column: value.get(factor) for factor, column in columns.items()}
            else:
                row[key] = value
        rows.append(row)
    return rows


def _of_probes(events: Sequence[Event], scenario: Scenario, number: int) -> dict[str, float | None]:
    measures: dict[str, float | None] = {}
    for probe in filter(None, (event.as_probe() for event in scenario.run(number).events)):
        name = probe.questionnaire
        asked = [answer for answer in of_kind(events, ProbeAnswered) if answer.questionnaire == name]
        scales = {question.item for question in probe.questions if question.ends}
        if scales:
            ratings = [each.answer for each in asked if each.item in scales and isinstance(each.answer, int)]
            measures[f"probe_{name}_mean"] = fmean(ratings) if ratings else None
        if any(question.about for question in probe.questions):
            scored = [answer.is_correct for answer in asked if answer.is_correct is not None]
            measures[f"probe_{name}_correct"] = fmean(scored) if scored else None
        measures[f"probe_{name}_unanswered"] = sum(answer.answer is None for answer in asked)
    return measures


def _of_autopilot(events: Sequence[Event]) -> dict[str, float | None]:
    handovers = of_kind(events, Handover)
    taken = {handover.task_id for handover in handovers if handover.to == "autopilot"}
    n_shown = len(first_messages(events))
    return {
        "autopilot_share": len(taken) / n_shown if n_shown else None,
        "autopilot_failed": sum(bool(handover.fails) for handover in handovers),
        "autopilot_taken_back": sum(handover.reason == "taken_back" for handover in handovers),
    }
