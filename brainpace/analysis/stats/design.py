"""What a study compares: its conditions, groups and days, as its runs show them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from brainpace.analysis.stats.tables import Row
from mmi.pacing.registry import has_messages

# From a group, a run's number and the group's own name for its condition, to the name that all groups share.
CommonNames = dict[tuple[str | None, int, str], str]


@dataclass(frozen=True)
class Stratum:
    """One group on one day. A study without groups and days has a single one."""

    group: str | None
    day: int | None

    @classmethod
    def of(cls, row: Row) -> "Stratum":
        """The stratum that a row belongs to."""
        return cls(row.get("group"), row.get("day"))

    @property
    def name(self) -> str:
        """Such as "sham, day 2". Empty without groups and days."""
        day = f"day {self.day}" if self.day else None
        return ", ".join(filter(None, (self.group, day)))

    def own(self, rows: Iterable[Row]) -> list[Row]:
        """Those of the rows that belong to it. Without a day, it takes all days."""
        return [row for row in rows if row.get("group") == self.group and self.day in (None, row.get("day"))]


@dataclass(frozen=True)
class Design:
    """`names` gives each group's conditions the names by which they correspond between groups.

    In one that `spans_days`, people's conditions lie on different days.
    Its days are then no factor, and no strata.
    """

    names: CommonNames
    factors: tuple[str, ...]
    strata: tuple[Stratum, ...]
    spans_days: bool

    @property
    def conditions(self) -> list[str]:
        """In the order of the scenario."""
        return list(dict.fromkeys(self.names.values()))

    @property
    def groups(self) -> list[str]:
        """In the order of their first members."""
        return list(dict.fromkeys(stratum.group for stratum in self.strata if stratum.group))

    @property
    def days(self) -> list[int]:
        """Those that are compared. Empty if nobody has days."""
        return sorted({stratum.day for stratum in self.strata if stratum.day})

    @property
    def is_factorial(self) -> bool:
        """Whether there is more to it than one list of conditions."""
        return bool(self.factors) or len(self.strata) > 1

    def compared(self, rows: Iterable[Row]) -> list[Row]:
        """The rows that are of a condition, under its common name, and in the order of the conditions."""
        places = {name: place for place, name in enumerate(self.conditions)}
        named = []
        for row in rows:
            name = self.names.get((row.get("group"), row["run"], row["condition"]))
            if name is not None:
                named.append(row | {"condition": name, "day": None if self.spans_days else row.get("day")})
        return sorted(named, key=lambda row: places[row["condition"]])


def design_of(runs: Sequence[Row]) -> Design:
    """The design of these runs. If none of them is a condition, all that have tasks count as one."""
    compared = [run for run in runs if run.get("is_condition", True)]
    compared = compared or [run for run in runs if has_messages(run["pacing"])]
    in_order = sorted(compared, key=lambda run: run["run"])
    factors = dict.fromkeys(factor for run in in_order for factor in run.get("factors", ()))
    groups = list(dict.fromkeys(run.get("group") for run in runs))
    spans_days = _spans_days(compared)
    strata = {Stratum(run.get("group"), None if spans_days else run.get("day")) for run in runs}
    in_turn = sorted(strata, key=lambda stratum: (groups.index(stratum.group), stratum.day or 0))
    return Design(common_names(in_order), tuple(factors), tuple(in_turn), spans_days)


def _spans_days(runs: Sequence[Row]) -> bool:
    """Whether most of those who came more than once have no day with all their conditions."""
    played: dict[str, dict[int, set[str]]] = defaultdict(lambda: defaultdict(set))
    for run in runs:
        if run.get("day"):
            played[run["participant"]][run["day"]].add(run["condition"])
    returning = [list(by_day.values()) for by_day in played.values() if len(by_day) > 1]
    n_spread = sum(set.union(*days) not in days for days in returning)
    return 2 * n_spread > len(returning)


def common_names(runs: Sequence[Row]) -> CommonNames:
    """A run without a label can have another name in each group. Those become one: "adaptive / yoked".

    A name stays if every group has it for equally many runs. Other runs correspond by their numbers.
    """
    keys = list(dict.fromkeys((run.get("group"), run["run"], run["condition"]) for run in runs))
    groups = {group for group, _, _ in keys}
    n_runs = Counter((group, name) for group, _, name in keys)
    shared = {name for _, _, name in keys if len({n_runs[group, name] for group in groups}) == 1}
    others_by_number = defaultdict(list)
    for _, number, name in keys:
        if name not in shared:
            others_by_number[number].append(name)
    return {
        (group, number, name): name if name in shared else " / ".join(dict.fromkeys(others_by_number[number]))
        for group, number, name in keys
    }
