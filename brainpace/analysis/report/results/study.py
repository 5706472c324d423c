"""All the sessions of a report as one study: its design, its plan and its measures."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from brainpace.analysis.erps.isi_groups import LONG, SHORT
from brainpace.analysis.measures.interface import Measure
from brainpace.analysis.measures.registry import main_measures, measures_of, unknown_measure_warnings
from brainpace.analysis.report.results.session import Results, rows_of
from brainpace.analysis.stats.design import Design, design_of
from brainpace.analysis.stats.tables import Row
from brainpace.session.store import Session
from brainpace.study.reading.loader import vary
from brainpace.study.scenario.analysis import AnalysisSettings
from brainpace.study.scenario.model import Scenario
from brainpace_common.errors import InputError
from brainpace_common.warnings import ResultWarning, as_json
from mmi.pacing.registry import has_messages

_PAPERS_CONDITIONS = {("ISI-25", "fixed"), ("ISI-15", "fixed"), ("adaptive", "adaptive")}


@dataclass(frozen=True)
class Study:
    """`warnings` are on the study as a whole. `is_as_planned` says that every session stores this `plan`."""

    results: Sequence[Results]
    plan: AnalysisSettings
    is_as_planned: bool
    design: Design
    measures: list[Measure]
    warnings: list[ResultWarning]

    @property
    def sessions(self) -> list[Session]:
        """Those that have a complete run."""
        return [each.session for each in self.results]

    @property
    def name(self) -> str:
        """That of its scenario, or of each of them."""
        return ", ".join(dict.fromkeys(session.scenario.name for session in self.sessions))

    @property
    def participants(self) -> dict[str, str | None]:
        """Each one's group, by their ID."""
        return {session.participant: session.group for session in self.sessions}

    @property
    def n_days(self) -> int:
        """The most days on which anybody came."""
        visits = {(session.participant, session.day) for session in self.sessions}
        return max(Counter(participant for participant, _ in visits).values())

    @property
    def is_simulated(self) -> bool:
        """Whether anything in any session was not real."""
        return any(session.is_simulated for session in self.sessions)

    @property
    def is_the_papers(self) -> bool:
        """Whether it has the conditions of Kirchner et al. 2016, and no others, factors or groups."""
        return all(_has_the_papers_design(session.scenario) for session in self.sessions)

    @property
    def planned_measures(self) -> list[Measure]:
        """Those that the report is to open with."""
        return main_measures(self.measures, self.plan)

    @property
    def main_measures(self) -> list[Measure]:
        """Those of them of which anybody has a value."""
        return [measure for measure in self.planned_measures if self.values(measure)]

    @property
    def other_measures(self) -> list[Measure]:
        """The rest that anybody has, unless there are several values and all are the same."""
        main = self.main_measures
        others = [measure for measure in self.measures if measure not in main]
        return [measure for measure in others if _says_something(self.values(measure), measure.name)]

    @property
    def erp_warnings(self) -> list[Row]:
        """A row for each run with messages, with the warnings on its session's ERPs."""
        return [
            run | {"warnings": as_json(each.eeg.warnings)}
            for each in self.results
            for run in each.rows["runs"]
            if has_messages(run["pacing"])
        ]

    def rows(self, table: str) -> list[Row]:
        """Everybody's rows of a table."""
        return rows_of(self.results, table)

    def compared(self, table: str) -> list[Row]:
        """Those of them that are of a condition."""
        return self.design.compared(self.rows(table))

    def values(self, measure: Measure) -> list[Row]:
        """The rows of conditions that have the measure, under its name."""
        return [row for row in self.candidates(measure) if row.get(measure.name) is not None]

    def candidates(self, measure: Measure) -> list[Row]:
        """The rows of conditions that could have the measure."""
        if measure.topic != "erp":
            return self.compared("runs")
        return [row for row in self.erps(measure) if row["isi_group"] not in (SHORT, LONG)]

    def erps(self, measure: Measure) -> list[Row]:
        """The conditions' rows of erp.csv, with the value that is tested under the measure's name.

        Epochs are matched within a session, so whoever's conditions lie in several has no matched value.
        """
        n_sessions = Counter(session.participant for session in self.sessions)
        rows = []
        for row in self.compared("erp"):
            is_spread = self.design.spans_days and n_sessions[row["participant"]] > 1
            is_known = row["is_tested"] and not (measure.matched and is_spread)
            rows.append(row | {measure.name: row.get(measure.matched or measure.name) if is_known else None})
        return rows


def choose_plan(sessions: Sequence[Session], settings: Sequence[str]) -> AnalysisSettings:
    """The plan that most sessions store, with these `analysis.KEY=VALUE` on top."""
    for setting in settings:
        if not setting.strip().startswith(("analysis.", "analysis=")):
            raise InputError(f"--set {setting}: a report can change only the keys under analysis")
    ((plan, _),) = Counter(session.scenario.analysis for session in sessions).most_common(1)
    if not settings:
        return plan
    alone = Scenario.model_validate({"runs": [{"isi": {"mode": "fixed"}}], "analysis": plan})
    return vary(alone, settings).analysis


def gather(results: Sequence[Results], plan: AnalysisSettings) -> Study:
    """Put the sessions together. Each run's row gets the ratings and scores that followed it."""
    sessions = [each.session for each in results]
    scenarios = [session.scenario for session in sessions]
    measures = measures_of(scenarios, plan)
    for each in results:
        _add_answers(each, measures)
    is_as_planned = all(scenario.analysis == plan for scenario in scenarios)
    warnings = [*unknown_measure_warnings(scenarios, plan), *_session_warnings(sessions)]
    if not is_as_planned:
        text = (
            "this analysis is not the one that every session's scenario planned; say so where you publish it"
        )
        warnings.append(ResultWarning("plan", text))
    return Study(results, plan, is_as_planned, design_of(rows_of(results, "runs")), measures, warnings)


def _says_something(rows: Sequence[Row], name: str) -> bool:
    return len(rows) == 1 or len({row[name] for row in rows}) > 1


def _add_answers(results: Results, measures: Sequence[Measure]) -> None:
    numbers = {
        (row["run"], (row["questionnaire"], row["item"])): row["number"]
        for row in results.rows["questionnaires"]
    }
    for run in results.rows["runs"]:
        run |= {measure.name: numbers.get((run["run"], measure.item)) for measure in measures if measure.item}


def _session_warnings(sessions: Sequence[Session]) -> list[ResultWarning]:
    warnings = []
    designs = {session.group: session.scenario.as_designed() for session in sessions}
    if any(session.scenario.as_designed() != designs[session.group] for session in sessions):
        text = "these sessions have different scenarios; runs are pooled by their condition's name"
        warnings.append(ResultWarning("design", text))
    played = Counter(
        (session.participant, session.day, number)
        for session in sessions
        for number in session.recorded_runs()
    )
    twice = dict.fromkeys(participant for (participant, _, _), count in played.items() if count > 1)
    if twice:
        text = f"{', '.join(twice)}: a run is in two sessions of one day, and their mean counts as one"
        warnings.append(ResultWarning("design", text))
    return warnings


def _has_the_papers_design(scenario: Scenario) -> bool:
    numbers = [number for number in range(1, len(scenario.runs) + 1) if scenario.is_condition(number)]
    conditions = {(scenario.condition(number), scenario.run(number).isi.mode) for number in numbers}
    return conditions == _PAPERS_CONDITIONS and not scenario.groups
