"""The grid of a sweep: one cell for each combination of the values that `--vary` lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import yaml

from brainpace.planning.checks.study import refuse_sure_failures
from brainpace.study.reading.loader import load_scenario
from brainpace.study.scenario.model import Scenario
from brainpace.study.scenario.order import choose_runs_by_group
from brainpace_common.errors import InputError

_MAX_CELLS = 1000


@dataclass(frozen=True)
class Group:
    """The scenario and the runs that the members of one group play."""

    scenario: Scenario
    runs: list[int]


@dataclass(frozen=True)
class Cell:
    """One combination of the varied keys' values, and the scenario that results. Numbers start at 1."""

    number: int
    values: dict[str, str]  # by scenario key, as the user wrote them
    scenario: Scenario
    groups: dict[str | None, Group]  # a study without groups has the single key None

    @property
    def runs(self) -> list[int]:
        """The runs that any group plays."""
        return sorted({number for group in self.groups.values() for number in group.runs})

    def group_of(self, participant: str) -> Group:
        """Return the group that a participant belongs to."""
        return self.groups[self.scenario.group_of(participant)]


def make_cells(scenario: str, settings: Sequence[str], varied: Sequence[str], runs: str | None) -> list[Cell]:
    """Load and check the scenario of every cell. Each item of `varied` is like `virtual.p300_uv=15,30`."""
    axes = dict(_parse_axis(text) for text in varied)
    if len(axes) < len(varied):
        raise InputError("--vary names a key twice; give all its values at once")
    cells = []
    for number, combination in enumerate(product(*axes.values()), 1):
        if number > _MAX_CELLS:
            raise InputError(f"the grid has more than the limit of {_MAX_CELLS} cells")
        values = dict(zip(axes, combination, strict=True))
        overrides = [f"{key}={value}" for key, value in values.items()]
        loaded = load_scenario(scenario, [*settings, *overrides])
        chosen = choose_runs_by_group(loaded, runs)
        refuse_sure_failures(loaded, chosen)
        groups = {name: Group(own, sorted(chosen[name])) for name, own in loaded.by_group().items()}
        cells.append(Cell(number, values, loaded, groups))
    return cells


def _parse_axis(text: str) -> tuple[str, list[str]]:
    """Split `key=a,b,c` into the key and the text of each value.

    The values are parsed as YAML, because a value such as `[1, 2]` can contain commas.
    """
    key, _, values = text.partition("=")
    as_list = f"[{values}]"
    try:
        root = yaml.compose(as_list, Loader=yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError):
        root = None
    if not isinstance(root, yaml.SequenceNode) or not root.value:
        raise InputError(f"--vary {text}: write it as key=a,b,c, such as virtual.p300_uv=15,30")
    return key.strip(), [as_list[item.start_mark.index : item.end_mark.index] for item in root.value]
