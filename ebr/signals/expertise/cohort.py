"""Two groups of participants, with the metrics of their recordings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from brainpace_common.errors import InputError
from ebr.core.arrays import Flags, Floats

# So that the quarter of each group that is held out is a whole person.
_MIN_PER_GROUP = 4


@dataclass(frozen=True)
class Cohort:
    """A row for each recording: its `metrics`, (n_recordings, 13), its label and its participant.

    `groups` names the labels False and True.
    """

    metrics: Floats
    labels: Flags
    people: NDArray[np.str_]
    groups: tuple[str, str]

    def __getitem__(self, keep: Flags) -> "Cohort":
        return Cohort(self.metrics[keep], self.labels[keep], self.people[keep], self.groups)


def gather(rows: Sequence[tuple[str, str, Floats]]) -> Cohort:
    """Make a cohort from each recording's (participant, label, metrics).

    Refuses anything but two groups that are large enough and share no participant.
    """
    groups = sorted({label for _, label, _ in rows})
    if len(groups) != 2:
        raise InputError(
            f"expertise takes exactly two labels, and the table has {', '.join(groups) or 'none'}"
        )
    first, second = groups
    members: dict[str, set[str]] = {first: set(), second: set()}
    for person, label, _ in rows:
        members[label].add(person)
    in_both = members[first] & members[second]
    if in_both:
        raise InputError(f"participant {min(in_both)} has both labels; give each participant one")
    for group, own_people in members.items():
        if len(own_people) < _MIN_PER_GROUP:
            raise InputError(
                f'too few participants labelled "{group}": {len(own_people)}, and {_MIN_PER_GROUP} needed'
            )
    people, labels, metrics = zip(*rows, strict=True)
    return Cohort(
        metrics=np.array(metrics),
        labels=np.array(labels) == second,
        people=np.array(people),
        groups=(first, second),
    )
