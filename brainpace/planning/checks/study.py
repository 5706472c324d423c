"""Run all design checks on each group of a study."""

import difflib
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from brainpace.analysis.measures.interface import RunLog
from brainpace.analysis.measures.registry import plugin_measures, unknown_measure_warnings
from brainpace.planning.checks.design import blinding_warnings, design_warnings
from brainpace.planning.checks.events import event_warnings
from brainpace.planning.checks.training import training_failures, training_problems
from brainpace.planning.checks.unused_keys import unused_key_warnings
from brainpace.session.store import Session
from brainpace.study.scenario.model import Scenario
from brainpace.training.reader_warnings import planned_warnings
from brainpace_common.errors import InputError
from brainpace_common.warnings import ResultWarning
from mmi.pacing.scheduled import ListedPacing

_TRIAL_S = 300.0  # how much of each run is simulated to try the plug-ins' measures
_LANGUAGE_KEY = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)+")


def refuse_sure_failures(study: Scenario, runs: Mapping[str | None, Collection[int]] | None = None) -> None:
    """Raise InputError if a run cannot be trained, however well the visit goes.

    `runs` maps each group to the numbers of the runs to check. By default, all runs are checked.
    """
    failures = []
    for group, scenario in study.by_group().items():
        numbers = range(1, len(scenario.runs) + 1) if runs is None else sorted(runs[group])
        texts = [text for number in numbers for text in training_failures(scenario, number)]
        failures.append([ResultWarning("training", text) for text in texts])
    if any(failures):
        raise InputError("\n".join(warning.text for warning in _with_groups(study, failures)))


def design_check_warnings(study: Scenario, texts: Mapping[str, str]) -> list[ResultWarning]:
    """Return the warnings of all groups. `texts` is the content of the participants' language file."""
    groups = study.by_group()
    return [
        *_with_groups(study, [list(_warnings_of(scenario, texts)) for scenario in groups.values()]),
        *_identical_groups(groups),
        *_yoked_to_open_loop(groups),
        *blinding_warnings(study),
        *unknown_measure_warnings(list(groups.values()), study.analysis),
    ]


def _warnings_of(scenario: Scenario, texts: Mapping[str, str]) -> Iterator[ResultWarning]:
    """Yield one group's warnings. A warning that several runs share is given once, with their numbers."""
    checks = _training_warnings, _measure_warnings, event_warnings, unused_key_warnings
    runs_by_warning = defaultdict(list)
    for number in range(1, len(scenario.runs) + 1):
        for warning in dict.fromkeys(warning for check in checks for warning in check(scenario, number)):
            runs_by_warning[warning].append(str(number))
    for warning, numbers in runs_by_warning.items():
        noun = "Run" if len(numbers) == 1 else "Runs"
        yield replace(warning, text=f"{noun} {', '.join(numbers)}: {warning.text}")
    yield from design_warnings(scenario)
    yield from _text_warnings(scenario, texts)


def _text_warnings(scenario: Scenario, texts: Mapping[str, str]) -> Iterator[ResultWarning]:
    """Warn of questionnaire texts that would not be shown as intended."""
    asked = list(scenario.visit.before)
    for number, run in enumerate(scenario.runs, 1):
        asked += scenario.asked_after(number)
        asked += [event.questionnaire for event in run.events if event.questionnaire]
    for questionnaire in dict.fromkeys(asked):
        shown = [questionnaire.title]
        for item in questionnaire.items:
            shown += [item.text, item.label or "", *item.options]
            if item.scale:
                shown += [item.scale.low, item.scale.high]
        for text in dict.fromkeys(shown):
            if _LANGUAGE_KEY.fullmatch(text) and text not in texts:
                yield ResultWarning("texts", f"In {questionnaire.name}, {_unknown_key(text, texts)}")
        for item in questionnaire.items:
            if "{robot}" in texts.get(item.text, item.text) and item.about != "robot_place":
                text = f"{item.id} contains {{robot}}, which is filled in only with about: robot_place"
                yield ResultWarning("texts", f"In {questionnaire.name}, {text}")


def _unknown_key(text: str, texts: Mapping[str, str]) -> str:
    close = difflib.get_close_matches(text, texts, n=1, cutoff=0.8)
    remedy = f'did you mean "{close[0]}"?' if close else "write it in full, or give your file to --language"
    return f'"{text}" is not a key of the language file, so it would be shown literally; {remedy}'


def _training_warnings(scenario: Scenario, number: int) -> Iterator[ResultWarning]:
    for text in training_problems(scenario, number):
        yield ResultWarning("training", text)
    for reader in scenario.run(number).readers:
        yield from planned_warnings(reader)


def _measure_warnings(scenario: Scenario, number: int) -> list[ResultWarning]:
    """Try the plug-ins' measures on the first minutes of a run, simulated at a fixed ISI and without EEG."""
    if not plugin_measures(scenario.analysis):
        return []
    from brainpace.analysis.measures.run import plugin_values
    from brainpace.simulation.run import play_without_eeg

    session = Session(Path(), "01", 0, scenario, {}, {"skill": 1.0})
    run = scenario.start_run(number, ListedPacing((scenario.usual_isi_s(number),)), seed=0)
    log = RunLog(play_without_eeg(session, number, run, _TRIAL_S), scenario, number)
    return plugin_values(scenario.analysis, log)[1]


def _with_groups(study: Scenario, by_group: list[list[ResultWarning]]) -> list[ResultWarning]:
    """Merge the groups' warnings. A warning that applies to only some groups is prefixed with their names."""
    warnings = []
    for warning in dict.fromkeys(warning for of_group in by_group for warning in of_group):
        names = [name for name, of_group in zip(study.groups, by_group, strict=False) if warning in of_group]
        if len(names) == len(study.groups):
            warnings.append(warning)
        else:
            noun = "Group" if len(names) == 1 else "Groups"
            warnings.append(replace(warning, text=f"{noun} {', '.join(names)}. {warning.text}"))
    return warnings


def _identical_groups(groups: Mapping[str | None, Scenario]) -> Iterator[ResultWarning]:
    names = list(groups)
    settings = [scenario.model_dump() for scenario in groups.values()]
    for name, own_settings in zip(names, settings, strict=True):
        twin = names[settings.index(own_settings)]
        if twin != name:
            text = f"Groups {twin} and {name} have the same settings; set the keys that should differ"
            yield ResultWarning("design", text)


def _yoked_to_open_loop(groups: Mapping[str | None, Scenario]) -> Iterator[ResultWarning]:
    """Warn if a yoked group would replay non-adaptive ISIs. It replays the group listed just before it."""
    for (before_name, before), (name, scenario) in pairwise(groups.items()):
        for number, source in scenario.partners_runs().items():
            isi = before.run(source).isi
            if isi.timing in ("constant", "random"):
                text = (
                    f"Run {number} of the group {name} would replay the {isi.mode} ISIs of the group "
                    f"{before_name}, because that group is listed before it; list {name} right after the "
                    "group whose ISIs it should replay"
                )
                yield ResultWarning("yoking", text)
