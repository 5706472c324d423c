"""Groups and days are never pooled. Whatever sums up several people is worked out for each on its own."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from brainpace.analysis.report.analysis import Person, Row


def strata(people: Sequence[Person]) -> list[list[Person]]:
    """The people of each group on each day. Without groups and days, all are one stratum."""
    by_name = defaultdict(list)
    for person in people:
        by_name[person.stratum].append(person)
    return list(by_name.values())


def in_each_stratum(people: Sequence[Person], rows_of: Callable[[Sequence[Person]], list[Row]]) -> list[Row]:
    """A table's rows for each stratum in turn, with its `group` and `day`."""
    return [members[0].session.group_and_day | row for members in strata(people) for row in rows_of(members)]
