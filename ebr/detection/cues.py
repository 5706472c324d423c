"""A run's markers, as a detector is told of them."""

from dataclasses import dataclass

from ebr.markers import Marker, marker_key


@dataclass(frozen=True)
class Cue:
    """A marker with the task that it belongs to, which pairs a response with its message."""

    marker: Marker
    task_id: int

    @property
    def is_first_message(self) -> bool:
        """Whether a task's message shows for the first time."""
        return marker_key(self.marker.name) == "1"

    @property
    def is_decoy(self) -> bool:
        """Whether something shows that looks like a message, and needs no answer."""
        return marker_key(self.marker.name) == "4"

    @property
    def is_question(self) -> bool:
        """Whether a question appears or goes. The EEG round it is no standard."""
        return marker_key(self.marker.name) in ("5", "6")
