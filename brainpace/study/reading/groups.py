"""A scenario's `groups`: each is the scenario once more, with some keys overridden."""

import re
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import replace
from itertools import pairwise
from typing import Any

from brainpace.study.compose import set_key
from brainpace.study.reading.named_files import run_sections
from brainpace.study.scenario.model import MAX_GROUPS, Scenario
from brainpace_common.documents.document import Document, KeyPath, Origin, is_within, spell
from brainpace_common.documents.words import respell
from brainpace_common.errors import InputError

# Turns a raw document into a scenario, or else into None and the document's problems.
Resolve = Callable[[Document], Scenario | None]

_SAME_FOR_ALL = ("groups", "blind", "name", "format_version", "analysis")


def resolve_with_groups(document: Document, resolve: Resolve) -> Scenario | None:
    """Resolve a raw document, and a copy of it for each group. All problems go to `document`.

    In the result, a group's overrides are the whole sections in which it differs, fully written out.
    """
    variants = _split_off_groups(document)
    for each in (document, *variants.values()):
        respell(each.data, Scenario)
    _refuse_yoking_to_nobody(next(iter(variants.values()), document))
    for each in (document, *variants.values()):
        _refuse_two_sources(each)
    common = resolve(document)
    shared_problems = set(document.problems)
    resolved = {}
    for name, variant in variants.items():
        resolved[name] = resolve(variant)
        document.guesses += variant.guesses
        own_problems = [problem for problem in variant.problems if problem not in shared_problems]
        document.problems += [(origin, f'in group "{name[:40]}", {text}') for origin, text in own_problems]
    if common is None or document.problems:
        return None
    groups = {name: _differences(common, scenario) for name, scenario in resolved.items() if scenario}
    for (_, before), (name, scenario) in pairwise(resolved.items()):
        if before and scenario:
            document.problems += _partner_problems(before, scenario, variants[name])
    return None if document.problems else common.model_copy(update={"groups": groups})


def _split_off_groups(document: Document) -> dict[str, Document]:
    """Return a document for each group, and leave only the groups' names in the original.

    A part with the wrong form is left in place, so that validation reports it.
    """
    groups = document.data.get("groups")
    if not isinstance(groups, dict) or len(groups) > MAX_GROUPS:
        return {}
    well_formed = {name: keys or {} for name, keys in groups.items() if isinstance(keys or {}, dict)}
    document.data["groups"] = groups | {name: {} for name in well_formed}
    return {name: _overridden(document, name, well_formed.get(name, {})) for name in groups}


def _overridden(document: Document, group: str, overrides: dict[str, Any]) -> Document:
    variant = replace(deepcopy(document), data=_unshared(document.data))
    # As with --set: choosing a detector drops the keys of the one before, so it comes first.
    for key in sorted(overrides, key=lambda key: key != "detector.name"):
        path = ("groups", group, key)
        origin = document.origin_of(path)
        section = re.split(r"[.\[]", key)[0]
        if section in _SAME_FOR_ALL:
            variant.problems.append((origin, f"{section} cannot be set, as it is the same for all groups"))
            continue
        try:
            set_key(variant, key, _part_of(document, path, overrides[key]), origin)
        except InputError as error:
            variant.problems.append((origin, str(error).removeprefix(f"{origin}: ")))
    return variant


def _unshared(data: Any) -> Any:
    """Return a copy in which no section is shared, as it can be through a YAML anchor."""
    if isinstance(data, dict):
        return {key: _unshared(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_unshared(entry) for entry in data]
    return data


def _part_of(document: Document, path: KeyPath, data: Any) -> Document:
    """Return the value at a path as a separate document, which keeps its line numbers."""
    origins = {at[len(path) :]: origin for at, origin in document.origins.items() if is_within(at, path)}
    return Document(_unshared(data), {(): document.origin_of(path)} | origins)


def _differences(common: Scenario, group: Scenario) -> dict[str, Any]:
    shared = common.model_dump(mode="json")
    return {key: value for key, value in group.model_dump(mode="json").items() if value != shared[key]}


def _yoked_to_previous(document: Document) -> list[tuple[KeyPath, dict[str, Any]]]:
    sections = [((*path, "isi"), run.get("isi")) for path, run in run_sections(document)]
    return [
        (path, isi)
        for path, isi in sections
        if isinstance(isi, dict) and isi.get("participant") == "previous"
    ]


def _refuse_yoking_to_nobody(first_group: Document) -> None:
    for path, _ in _yoked_to_previous(first_group):
        first_group.blame(
            (*path, "participant"),
            f"{spell(path)} is yoked to the previous participant, and participant 1 has none; "
            "under groups, list first a group that sets its own pace",
        )


def _partner_problems(
    before: Scenario, scenario: Scenario, written: Document
) -> Iterator[tuple[Origin, str]]:
    """Find runs that are yoked to a run that the previous group lacks, or whose ISIs are too short."""
    for number, source in scenario.partners_runs().items():
        path = ("runs", number - 1, "isi")
        yoked = f"{spell(path)} is yoked to run {source} of the group before"
        show_s = scenario.messages_of(number).show_s
        if source > len(before.runs) or not before.run(source).has_tasks:
            yield written.origin_of(path), f"{yoked}, which has no such run with messages; name one with run"
        elif (shortest_s := before.run(source).isi.shortest_s) <= show_s:
            remedy = f"keep that longer than messages.show_s ({show_s:g})"
            yield written.origin_of(path), f"{yoked}, whose ISI can fall to {shortest_s:g} s; {remedy}"


def _refuse_two_sources(document: Document) -> None:
    for path, isi in _yoked_to_previous(document):
        if isi.get("isis_s") or isi.get("recording"):
            text = f"{spell(path)} takes its ISIs from the previous participant; remove recording and isis_s"
            document.blame(path, text)
