"""All that is foreseen of a study, group by group."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from brainpace.analysis.measures.outcomes import unknown_measure_doubts
from brainpace.planning.checks.blinding import blinding_doubts
from brainpace.planning.checks.design import design_doubts
from brainpace.planning.checks.events import event_doubts
from brainpace.planning.checks.texts import text_doubts
from brainpace.planning.checks.training import training_doubts, training_failures
from brainpace.planning.checks.unused_keys import unused_key_doubts
from brainpace.study.scenario.model import Scenario
from brainpace.training.reader_warnings import planned_doubts
from brainpace_common.errors import InputError
from brainpace_common.warnings import Doubt


def refuse_sure_failures(study: Scenario, runs: Mapping[str | None, Collection[int]] | None = None) -> None:
    """Raise an `InputError` if a run cannot be trained, however well the visit goes.

    `runs` are those that each group is to play. Left out, they are all.
    """
    failures = []
    for group, scenario in study.by_group().items():
        numbers = range(1, len(scenario.runs) + 1) if runs is None else sorted(runs[group])
        failures.append([doubt for number in numbers for doubt in training_failures(scenario, number)])
    if any(failures):
        raise InputError("\n".join(doubt.text for doubt in _with_groups(study, failures)))


def foreseen_doubts(study: Scenario, texts: Mapping[str, str]) -> list[Doubt]:
    """The warnings of every group. `texts` are those of the participants' language."""
    groups = study.by_group()
    doubts = _with_groups(study, [list(_doubts_of(scenario, texts)) for scenario in groups.values()])
    unknown = unknown_measure_doubts(list(groups.values()), study.analysis)
    return [*doubts, *_alike_groups(groups), *_yoked_to_no_loop(groups), *blinding_doubts(study), *unknown]


def _doubts_of(scenario: Scenario, texts: Mapping[str, str]) -> Iterator[Doubt]:
    checks: list[Callable[[Scenario, int], Iterable[Doubt]]]
    checks = [training_doubts, _reader_doubts, event_doubts, unused_key_doubts]
    runs_by_doubt = defaultdict(list)
    for number in range(1, len(scenario.runs) + 1):
        for doubt in dict.fromkeys(doubt for check in checks for doubt in check(scenario, number)):
            runs_by_doubt[doubt].append(str(number))
    for doubt, numbers in runs_by_doubt.items():
        noun = "Run" if len(numbers) == 1 else "Runs"
        yield replace(doubt, text=f"{noun} {', '.join(numbers)}: {doubt.text}")
    yield from design_doubts(scenario)
    yield from text_doubts(scenario, texts)


def _reader_doubts(scenario: Scenario, number: int) -> list[Doubt]:
    return [doubt for reader in scenario.run(number).readers for doubt in planned_doubts(reader)]


def _with_groups(study: Scenario, by_group: list[list[Doubt]]) -> list[Doubt]:
    """Each once. One that only some groups have names them."""
    doubts = []
    for doubt in dict.fromkeys(doubt for own in by_group for doubt in own):
        names = [name for name, own in zip(study.groups, by_group, strict=False) if doubt in own]
        if len(names) == len(study.groups):
            doubts.append(doubt)
        else:
            noun = "Group" if len(names) == 1 else "Groups"
            doubts.append(replace(doubt, text=f"{noun} {', '.join(names)}. {doubt.text}"))
    return doubts


def _alike_groups(groups: Mapping[str | None, Scenario]) -> Iterator[Doubt]:
    names = list(groups)
    keys = [scenario.model_dump() for scenario in groups.values()]
    for at, name in enumerate(names):
        first = keys.index(keys[at])
        if first < at:
            text = f"Groups {names[first]} and {name} have the same settings; give one the keys that differ"
            yield Doubt("design", text)


def _yoked_to_no_loop(groups: Mapping[str | None, Scenario]) -> Iterator[Doubt]:
    """A group replays the one just before it in the list, which may not be the one that was meant."""
    for (before_name, before), (name, scenario) in pairwise(groups.items()):
        for number, source in scenario.partners_runs().items():
            mode = before.run(source).isi.mode
            if mode in ("fixed", "random"):
                text = (
                    f"Run {number} of the group {name} would replay the {mode} ISIs of the group "
                    f"{before_name}, which the previous participant is in; list {name} right after the group "
                    "that it is to replay"
                )
                yield Doubt("yoking", text)
