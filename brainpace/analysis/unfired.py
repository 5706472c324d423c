"""The timed events that a recorded run ended without."""

from collections.abc import Sequence

from brainpace.session.events import of_kind
from brainpace.study.scenario.runs import RunSettings
from brainpace_common.doubts import Doubt
from mmi.events import Event, IncidentOccurred


def unfired_doubts(run: RunSettings, events: Sequence[Event]) -> list[Doubt]:
    """A warning for each of a run's timed events that never fired, and one if probes were skipped."""
    logged = of_kind(events, IncidentOccurred)
    # Events fire in the order of time, and each logs one line. So the log's count tells how far the run came.
    all_due = [incident.ticks_due()[: len(logged)] for incident in run.events]
    in_turn = sorted((tick, position) for position, due in enumerate(all_due) for tick in due)
    fired = {position for _, position in in_turn[: len(logged)]}
    doubts = [
        Doubt("events", f"{incident} never fired, as the run had ended")
        for position, incident in enumerate(run.events)
        if position not in fired
    ]
    n_skipped = sum(incident.event == "ask_skipped" for incident in logged)
    if n_skipped:
        doubts.append(Doubt("probes", f"{n_skipped} of the probes were skipped, as the one before was open"))
    return doubts
