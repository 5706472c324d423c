"""Check that a scenario's plug-ins are installed, and that they accept their options.

These checks are not part of the models, so that a session opens on a machine without its plug-ins.
They run before validation, so they skip any part of the document that has the wrong form.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from difflib import get_close_matches
from typing import Any

from brainpace.study.reading.named_files import entries_of, run_sections
from brainpace_common import plugins
from brainpace_common.documents.document import Document, KeyPath, spell
from brainpace_common.documents.words import match_word
from brainpace_common.errors import InputError
from ebr.core.settings import BUILT_IN, SignalSettings
from ebr.signals.registry import SIGNALS, PluginSignal
from mmi.blocks.registry import BLOCKS, NamedBlock
from mmi.core.settings import MAX_TASKS
from mmi.tasks.kinds import TASK_KINDS


def check_plugins(document: Document) -> None:
    """Create each plug-in once, and add what fails to the document's problems. Units must be stripped."""
    data = document.data
    detector = data.get("detector")
    if isinstance(detector, dict) and detector.get("name") not in BUILT_IN:
        _check_factory(document, ("detector",), plugins.DETECTORS, BUILT_IN)
    _check_tasks(document, ("tasks",))
    for i in range(len(entries_of(data.get("visit"), "explain_tasks", MAX_TASKS))):
        _is_installed(document, ("visit", "explain_tasks", i), TASK_KINDS.names())
    for name in data["signals"] if isinstance(data.get("signals"), dict) else ():
        _check_signal(document, ("signals", name))
    for path, run in run_sections(document):
        if document.value_at((*path, "isi", "mode")) == "plugin":
            _check_factory(document, (*path, "isi"), plugins.PACING, ())
        _check_tasks(document, (*path, "tasks"))
        _check_tasks(document, path)
        _describe_block(document, (*path, "block"), run)


def _install_or_use(names: Sequence[str]) -> str:
    return (f"use one of {', '.join(names)}, or " if names else "") + "install the package that offers it"


def _is_installed(document: Document, path: KeyPath, names: Sequence[str]) -> bool:
    """Whether the name at a path is among `names`. If it is another text, that is reported."""
    name = document.value_at(path)
    if isinstance(name, str) and name not in names:
        document.blame(
            path, f'{spell(path)} is "{name[:40]}", which is not installed; {_install_or_use(names)}'
        )
    return isinstance(name, str) and name in names


@contextmanager
def _blaming(document: Document, path: KeyPath, options: KeyPath) -> Iterator[None]:
    """Report a plug-in's errors as problems of its section, or of the option that caused them."""
    try:
        yield
    except plugins.OptionError as error:
        for option, text in error.faults.items():
            document.blame((*options, option), f"{spell(options)}: {text}")
    except InputError as error:
        document.blame(options, f"{spell(path)}: {error}")


def _check_factory(document: Document, path: KeyPath, group: str, built_in: Sequence[str]) -> None:
    section = document.value_at(path)
    options = section.get("options", {})
    if not _is_installed(document, (*path, "name"), [*built_in, *plugins.installed(group)]):
        return
    if isinstance(options, dict):
        with _blaming(document, path, (*path, "options")):
            made = plugins.make(group, section["name"], options, seed=0)
            must_return = f'the plug-in "{section["name"]}" must return'
            if group == plugins.PACING and not callable(made):
                raise InputError(f"{must_return} a function of event and ISI")
            if group == plugins.DETECTORS and not hasattr(made, "fit"):
                raise InputError(f"{must_return} a scikit-learn classifier")


def _check_tasks(document: Document, path: KeyPath) -> None:
    """Check the kinds of task in the `mix` and the `script` of a section."""
    mix = document.value_at((*path, "mix"))
    for name in [name for name in mix if name not in TASK_KINDS.built_in] if isinstance(mix, dict) else ():
        names = TASK_KINDS.names()
        if name in names:
            with _blaming(document, (*path, "mix"), (*path, "mix", name)):
                TASK_KINDS[name]
        else:
            close = get_close_matches(name.lower(), names, n=1)
            remedy = f'did you mean "{close[0]}"?' if close else _install_or_use(names)
            document.blame((*path, "mix", name), f'unknown key "{name[:60]}"; {remedy}')
            del mix[name]
    script = entries_of(document.value_at(path), "script", MAX_TASKS)
    names = TASK_KINDS.names() if script else []
    for i, entry in enumerate(script):
        at = (*path, "script", i)
        if isinstance(entry, dict) and isinstance(entry.get("task"), str):
            name = entry["task"] = match_word(entry["task"], names)
            with _blaming(document, at, at):
                is_installed = _is_installed(document, (*at, "task"), names)
                if is_installed and not TASK_KINDS[name].has_landmark and entry.get("landmark"):
                    text = f"{spell(at)}.landmark has no effect on a {name} task; remove it"
                    document.blame((*at, "landmark"), text)


def _check_signal(document: Document, path: KeyPath) -> None:
    if _is_installed(document, (*path, "kind"), SIGNALS.names()):
        with _blaming(document, path, path):
            PluginSignal(SignalSettings(**document.value_at(path)))


def _describe_block(document: Document, path: KeyPath, run: dict[str, Any]) -> None:
    """Try a run's block, and write its description into the document."""
    if not isinstance(run.get("block"), dict):
        return
    section = run["block"]
    # If the block fails, this lets the rest of the scenario be checked.
    section["info"] = {"condition": "block", "description": ""}
    if _is_installed(document, (*path, "name"), BLOCKS.names()):
        with suppress(ValueError, TypeError), _blaming(document, path, (*path, "options")):
            duration_s = float(run["duration_s"]) if run.get("duration_s") else None
            block = NamedBlock(name=section["name"], options=section.get("options", {}))
            section["info"] = block.describe(duration_s).model_dump()
