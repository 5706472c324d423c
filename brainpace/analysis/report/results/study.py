"""Combine the sessions of a report into one study, with its design, analysis plan and measures."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from brainpace.analysis.erps.averages import LONG, SHORT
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

_PAPER_CONDITIONS = {("ISI-25", "fixed"), ("ISI-15", "fixed"), ("adaptive", "adaptive")}


@dataclass(frozen=True)
class Study:
    """A report's sessions. `warnings` concern the whole study.

    `is_as_planned` is true if `plan` is the analysis plan that every session stored.
    """

    results: Sequence[Results]
    plan: AnalysisSettings
    is_as_planned: bool
    design: Design
    measures: list[Measure]
    warnings: list[ResultWarning]

    @property
    def sessions(self) -> list[Session]:
        """The sessions that have a complete run."""
        return [each.session for each in self.results]

    @property
    def name(self) -> str:
        """The name of the scenario, or of each scenario if they differ."""
        return ", ".join(dict.fromkeys(session.scenario.name for session in self.sessions))

    @property
    def participants(self) -> dict[str, str | None]:
        """Each participant's group, by ID."""
        return {session.participant: session.group for session in self.sessions}

    @property
    def n_days(self) -> int:
        """The largest number of days on which any participant came."""
        visits = {(session.participant, session.day) for session in self.sessions}
        return max(Counter(participant for participant, _ in visits).values())

    @property
    def is_simulated(self) -> bool:
        """Whether the operator or the EEG of any session was simulated."""
        return any(session.is_simulated for session in self.sessions)

    @property
    def has_paper_design(self) -> bool:
        """Whether the study has exactly the conditions of Kirchner et al. 2016, and no groups."""
        return all(_has_paper_design(session.scenario) for session in self.sessions)

    @property
    def planned_measures(self) -> list[Measure]:
        """The measures that the plan selects for the main results."""
        return main_measures(self.measures, self.plan)

    @property
    def main_measures(self) -> list[Measure]:
        """The planned measures for which there are values."""
        return [measure for measure in self.planned_measures if self.values(measure)]

    @property
    def other_measures(self) -> list[Measure]:
        """The remaining measures that have values, except those that are constant over several rows."""
        main = self.main_measures
        others = [measure for measure in self.measures if measure not in main]
        return [measure for measure in others if _is_informative(self.values(measure), measure.name)]

    @property
    def erp_warnings(self) -> list[Row]:
        """A row for each run with messages, holding the warnings about its session's ERPs."""
        return [
            run | {"warnings": as_json(each.cleaned.warnings)}
            for each in self.results
            for run in each.rows["runs"]
            if has_messages(run["pacing"])
        ]

    def rows(self, table: str) -> list[Row]:
        """Return all sessions' rows of a table."""
        return rows_of(self.results, table)

    def compared(self, table: str) -> list[Row]:
        """Return the rows of a table that belong to a condition."""
        return self.design.compared(self.rows(table))

    def values(self, measure: Measure) -> list[Row]:
        """Return the conditions' rows in which the measure has a value."""
        return [row for row in self.candidates(measure) if row.get(measure.name) is not None]

    def candidates(self, measure: Measure) -> list[Row]:
        """Return the conditions' rows that could have the measure, including those where it is missing."""
        if measure.topic != "erp":
            return self.compared("runs")
        return [row for row in self.erps(measure) if row["isi_group"] not in (SHORT, LONG)]

    def erps(self, measure: Measure) -> list[Row]:
        """Return the conditions' rows of erp.csv, with the value to be tested under the measure's name.

        Epoch counts are matched within a session, so a participant whose conditions are in different sessions
        has no matched value.
        """
        n_sessions = Counter(session.participant for session in self.sessions)
        rows = []
        for row in self.compared("erp"):
            is_spread = self.design.spans_days and n_sessions[row["participant"]] > 1
            is_known = row["is_tested"] and not (measure.matched and is_spread)
            rows.append(row | {measure.name: row.get(measure.matched or measure.name) if is_known else None})
        return rows


def choose_plan(sessions: Sequence[Session], settings: Sequence[str]) -> AnalysisSettings:
    """Return the plan that most sessions store, with the `analysis.KEY=VALUE` settings applied."""
    for setting in settings:
        if not setting.strip().startswith(("analysis.", "analysis=")):
            raise InputError(f"--set {setting}: a report can change only the keys under analysis")
    ((plan, _),) = Counter(session.scenario.analysis for session in sessions).most_common(1)
    if not settings:
        return plan
    alone = Scenario.model_validate({"runs": [{"isi": {"mode": "fixed"}}], "analysis": plan})
    return vary(alone, settings).analysis


def gather(results: Sequence[Results], plan: AnalysisSettings) -> Study:
    """Combine the sessions' results, and add to each run's row the ratings and scores that followed it."""
    sessions = [each.session for each in results]
    scenarios = [session.scenario for session in sessions]
    measures = measures_of(scenarios, plan)
    for each in results:
        _add_answers(each, measures)
    is_as_planned = all(scenario.analysis == plan for scenario in scenarios)
    warnings = [*unknown_measure_warnings(scenarios, plan), *_session_warnings(sessions)]
    if not is_as_planned:
        text = "this analysis differs from the plan stored with the sessions; say so when you publish it"
        warnings.append(ResultWarning("plan", text))
    return Study(results, plan, is_as_planned, design_of(rows_of(results, "runs")), measures, warnings)


def _is_informative(rows: Sequence[Row], name: str) -> bool:
    return len(rows) == 1 or len({row[name] for row in rows}) > 1


def _add_answers(results: Results, measures: Sequence[Measure]) -> None:
    answers = results.rows["questionnaires"]
    numbers = {(row["run"], (row["questionnaire"], row["item"])): row["number"] for row in answers}
    for run in results.rows["runs"]:
        run |= {measure.name: numbers.get((run["run"], measure.item)) for measure in measures if measure.item}


def _session_warnings(sessions: Sequence[Session]) -> list[ResultWarning]:
    warnings = []
    designs = {session.group: session.scenario.as_designed() for session in sessions}
    if any(session.scenario.as_designed() != designs[session.group] for session in sessions):
        text = "these sessions have different scenarios; runs are pooled by their condition's name"
        warnings.append(ResultWarning("design", text))
    versions = {version for session in sessions for version in session.plugin_versions.items()}
    for name, count in sorted(Counter(name for name, _ in versions).items()):
        if count > 1:
            text = f"these sessions were recorded with {count} versions of {name}, and are pooled"
            warnings.append(ResultWarning("plug-in", text))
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


def _has_paper_design(scenario: Scenario) -> bool:
    numbers = [number for number in range(1, len(scenario.runs) + 1) if scenario.is_condition(number)]
    conditions = {(scenario.condition(number), scenario.run(number).isi.mode) for number in numbers}
    return conditions == _PAPER_CONDITIONS and not scenario.groups
