"""All that is foreseen of a study, group by group."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from brainpace.analysis.measures.registry import unknown_measure_warnings
from brainpace.planning.checks.design import blinding_warnings, design_warnings
from brainpace.planning.checks.events import event_warnings
from brainpace.planning.checks.texts import text_warnings
from brainpace.planning.checks.training import training_failures, training_warnings
from brainpace.planning.checks.unused_keys import unused_key_warnings
from brainpace.study.scenario.model import Scenario
from brainpace.training.reader_warnings import planned_warnings
from brainpace_common.errors import InputError
from brainpace_common.warnings import ResultWarning


def refuse_sure_failures(study: Scenario, runs: Mapping[str | None, Collection[int]] | None = None) -> None:
    """Raise an `InputError` if a run cannot be trained, however well the visit goes.

    `runs` are those that each group is to play. Left out, they are all.
    """
    failures = []
    for group, scenario in study.by_group().items():
        numbers = range(1, len(scenario.runs) + 1) if runs is None else sorted(runs[group])
        failures.append([warning for number in numbers for warning in training_failures(scenario, number)])
    if any(failures):
        raise InputError("\n".join(warning.text for warning in _with_groups(study, failures)))


def design_check_warnings(study: Scenario, texts: Mapping[str, str]) -> list[ResultWarning]:
    """The warnings of every group. `texts` are those of the participants' language."""
    groups = study.by_group()
    warnings = _with_groups(study, [list(_warnings_of(scenario, texts)) for scenario in groups.values()])
    unknown = unknown_measure_warnings(list(groups.values()), study.analysis)
    return [
        *warnings,
        *_alike_groups(groups),
        *_yoked_to_no_loop(groups),
        *blinding_warnings(study),
        *unknown,
    ]


def _warnings_of(scenario: Scenario, texts: Mapping[str, str]) -> Iterator[ResultWarning]:
    checks: list[Callable[[Scenario, int], Iterable[ResultWarning]]]
    checks = [training_warnings, _reader_warnings, event_warnings, unused_key_warnings]
    runs_by_warning = defaultdict(list)
    for number in range(1, len(scenario.runs) + 1):
        for warning in dict.fromkeys(warning for check in checks for warning in check(scenario, number)):
            runs_by_warning[warning].append(str(number))
    for warning, numbers in runs_by_warning.items():
        noun = "Run" if len(numbers) == 1 else "Runs"
        yield replace(warning, text=f"{noun} {', '.join(numbers)}: {warning.text}")
    yield from design_warnings(scenario)
    yield from text_warnings(scenario, texts)


def _reader_warnings(scenario: Scenario, number: int) -> list[ResultWarning]:
    return [warning for reader in scenario.run(number).readers for warning in planned_warnings(reader)]


def _with_groups(study: Scenario, by_group: list[list[ResultWarning]]) -> list[ResultWarning]:
    """Each once. One that only some groups have names them."""
    warnings = []
    for warning in dict.fromkeys(warning for own in by_group for warning in own):
        names = [name for name, own in zip(study.groups, by_group, strict=False) if warning in own]
        if len(names) == len(study.groups):
            warnings.append(warning)
        else:
            noun = "Group" if len(names) == 1 else "Groups"
            warnings.append(replace(warning, text=f"{noun} {', '.join(names)}. {warning.text}"))
    return warnings


def _alike_groups(groups: Mapping[str | None, Scenario]) -> Iterator[ResultWarning]:
    names = list(groups)
    keys = [scenario.model_dump() for scenario in groups.values()]
    for at, name in enumerate(names):
        first = keys.index(keys[at])
        if first < at:
            text = f"Groups {names[first]} and {name} have the same settings; give one the keys that differ"
            yield ResultWarning("design", text)


def _yoked_to_no_loop(groups: Mapping[str | None, Scenario]) -> Iterator[ResultWarning]:
    """A group replays the one just before it in the list, which may not be the one that was meant."""
    for (before_name, before), (name, scenario) in pairwise(groups.items()):
        for number, source in scenario.partners_runs().items():
            isi = before.run(source).isi
            if isi.timing in ("constant", "random"):
                text = (
                    f"Run {number} of the group {name} would replay the {isi.mode} ISIs of the group "
                    f"{before_name}, which the previous participant is in; list {name} right after the group "
                    "that it is to replay"
                )
                yield ResultWarning("yoking", text)
