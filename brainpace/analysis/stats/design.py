"""The design of a study (its conditions, groups and days), inferred from the recorded runs."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from brainpace.analysis.stats.tables import Row, group_by, sets_by_key
from mmi.pacing.registry import has_messages

# (group, run number, the group's name for the condition) -> the name that all groups share
CommonNames = dict[tuple[str | None, int, str], str]


@dataclass(frozen=True)
class Stratum:
    """One group on one day. A study without groups and days has a single stratum."""

    group: str | None
    day: int | None

    @classmethod
    def of(cls, row: Row) -> "Stratum":
        """Return the stratum that a row belongs to."""
        return cls(row.get("group"), row.get("day"))

    @property
    def name(self) -> str:
        """A name such as "sham, day 2", which is empty in a study without groups and days."""
        day = f"day {self.day}" if self.day else None
        return ", ".join(filter(None, (self.group, day)))

    def label(self, prefix: str) -> str:
        """Return `prefix` followed by the stratum's name, such as "adaptive, sham, day 2"."""
        return ", ".join(filter(None, (prefix, self.name)))

    def select(self, rows: Iterable[Row]) -> list[Row]:
        """Return the rows that belong to this stratum. A stratum without a day includes all days."""
        return [row for row in rows if row.get("group") == self.group and self.day in (None, row.get("day"))]


@dataclass(frozen=True)
class Design:
    """What a study compares. `names` matches the conditions of different groups.

    If `spans_days` is true, each participant's conditions were recorded on different days. The day is then
    neither a factor nor part of a stratum.
    """

    names: CommonNames
    factors: tuple[str, ...]
    strata: tuple[Stratum, ...]
    spans_days: bool

    @property
    def conditions(self) -> list[str]:
        """The conditions, in the order of the scenario."""
        return list(dict.fromkeys(self.names.values()))

    @property
    def groups(self) -> list[str]:
        """The groups, in the order of their first members."""
        return list(dict.fromkeys(stratum.group for stratum in self.strata if stratum.group))

    @property
    def days(self) -> list[int]:
        """The days that are compared, if any."""
        return sorted({stratum.day for stratum in self.strata if stratum.day})

    @property
    def is_factorial(self) -> bool:
        """Whether the design has factors, groups or days."""
        return bool(self.factors) or len(self.strata) > 1

    def compared(self, rows: Iterable[Row]) -> list[Row]:
        """Return the rows that belong to a condition, under its common name and sorted by condition."""
        positions = {name: position for position, name in enumerate(self.conditions)}
        named = []
        for row in rows:
            name = self.names.get((row.get("group"), row["run"], row["condition"]))
            if name is not None:
                named.append(row | {"condition": name, "day": None if self.spans_days else row.get("day")})
        return sorted(named, key=lambda row: positions[row["condition"]])


def design_of(runs: Sequence[Row]) -> Design:
    """Infer the design from runs. If no run is marked as a condition, all runs with tasks are compared."""
    compared = [run for run in runs if run.get("is_condition", True)]
    compared = compared or [run for run in runs if has_messages(run["pacing"])]
    in_order = sorted(compared, key=lambda run: run["run"])
    factors = dict.fromkeys(factor for run in in_order for factor in run.get("factors", ()))
    groups = list(group_by(runs, "group"))
    spans_days = _spans_days(compared)
    strata = {Stratum(run.get("group"), None if spans_days else run.get("day")) for run in runs}
    sorted_strata = sorted(strata, key=lambda stratum: (groups.index(stratum.group), stratum.day or 0))
    return Design(common_names(in_order), tuple(factors), tuple(sorted_strata), spans_days)


def _spans_days(runs: Sequence[Row]) -> bool:
    """Return whether most participants with several days have no day that includes all their conditions."""
    by_day = [
        sets_by_key((run["day"], run["condition"]) for run in own if run.get("day"))
        for own in group_by(runs, "participant").values()
    ]
    returning = [list(conditions.values()) for conditions in by_day if len(conditions) > 1]
    n_spread = sum(set.union(*days) not in days for days in returning)
    return 2 * n_spread > len(returning)


def common_names(runs: Sequence[Row]) -> CommonNames:
    """Give a common name, such as "adaptive / yoked", to unlabelled runs whose names differ by group.

    A name is kept if every group uses it for the same number of runs. Other runs are matched by number.
    """
    keys = list(group_by(runs, "group", "run", "condition"))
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
