"""All the checks of one run, in order."""

from collections.abc import Iterator, Sequence

from brainpace.replay.verify.behaviour import event_differences, reaction_time_differences
from brainpace.replay.verify.eeg import reading_differences, verdict_differences
from brainpace.session.log import read_facts
from brainpace.session.progress import changed_files
from brainpace.session.store import Session
from brainpace_common.errors import InputError
from brainpace_common.plugins import NotInstalledError
from mmi.events.kinds import Event
from mmi.events.log import read_events


def verify_runs(session: Session, numbers: Sequence[int]) -> Iterator[tuple[str, str | None]]:
    """Yield the name and first difference of each run and then of its extras, such as `1.extra-1`."""
    for number in numbers:
        for variant in (session, *session.extras_of(number)):
            name = variant.run_folder(number).name.removeprefix("run-")
            difference = first_difference(variant, number)
            installed = session.scenario.plugin_versions() if difference else {}
            for plugin, version in installed.items():
                if session.plugin_versions.get(plugin, version) != version:
                    difference = f"{difference}\nThe code of {plugin} has changed since the session began"
            yield name, difference


def first_difference(session: Session, number: int) -> str | None:
    """Describe the first difference from the log, if any. An unfinished run is checked up to its end."""
    folder = session.run_folder(number)
    try:
        events = read_events(folder)
        is_live = read_facts(folder).get("driver") == "live"
        return next(_differences(session, number, events, is_live), None)
    except NotInstalledError:  # a missing plug-in does not mean that the run differs
        raise
    except InputError as error:
        return str(error)
    except (LookupError, TypeError, ValueError) as error:
        return f"its log or its EEG is damaged ({error!r})"


def _differences(session: Session, number: int, events: Sequence[Event], is_live: bool) -> Iterator[str]:
    yield from event_differences(session, number, events, is_live)
    yield from reaction_time_differences(events)
    if session.scenario.run(number).has_detector:
        yield from verdict_differences(session, number, events, is_live)
    yield from reading_differences(session, number, events)
    for name in changed_files(session.run_folder(number)):
        yield f"{name} has been changed since the run ended"
