"""The warning `one-recording`: a reader may have learnt which recording it is, in place of the state."""

from collections.abc import Sequence

from brainpace_common.doubts import Doubt

TOPIC = "one-recording"
# What the warning calls the two classes of load.
LOW_LOAD = "low load"
HIGH_LOAD = "high load"


def one_recording_doubts(reader: str, lone_classes: Sequence[str]) -> tuple[Doubt, ...]:
    """The warning for a reader whose `lone_classes` each rest on one recording. Empty if there are none."""
    if not lone_classes:
        return ()
    lone = " and one of ".join(lone_classes)
    text = (
        f"The {reader} reader has only one recording of {lone}. Any two recordings differ, even of the same "
        "task, so its readings and its accuracy may show which recording it is, and not the state. "
        "Record each class twice or more, in an order such as A, B, B, A."
    )
    return (Doubt(TOPIC, text),)
