"""Checks across a scenario's sections. Each yields sentences that begin with the key that is at fault."""

from collections.abc import Iterator, Sequence

from brainpace.study.scenario.runs import RunSettings
from brainpace_common.settings import Settings
from ebr.core.settings import DetectorSettings
from mmi.core.settings import MessageSettings, ScriptedTask, TaskSettings
from mmi.run.timed_events import TimedEvent
from robots.map_validation import map_problems
from robots.settings import WorldSettings

Order = tuple[int, ...]

# A verdict needs this long to arrive, once its epoch is over.
_VERDICT_MARGIN_S = 0.5


def world_problems(runs: Sequence[RunSettings], world: WorldSettings) -> Iterator[str]:
    """Find maps that cannot be made or played on."""
    yield from map_problems(world)
    for i, run in enumerate(runs):
        if run.world and run.world != world:
            yield from (f"runs[{i}].{problem}" for problem in map_problems(run.world))


def factor_problems(runs: Sequence[RunSettings]) -> Iterator[str]:
    """Find runs that have only some of the factors, and labels that would pool different levels."""
    factors = list(dict.fromkeys(factor for run in runs for factor in run.factors))
    for i, run in enumerate(runs):
        if run.factors and (lacking := [factor for factor in factors if factor not in run.factors]):
            yield f"runs[{i}].factors lacks {', '.join(lacking)}, which other runs have; add each"
        if run.label and any(other.label == run.label and other.factors != run.factors for other in runs[:i]):
            yield f"runs[{i}].label is that of a run with other factors; give it one of its own"


def pacing_problems(
    runs: Sequence[RunSettings], messages: MessageSettings, detector: DetectorSettings
) -> Iterator[str]:
    """Find ISIs that are too short for a message, and detectors that cannot give what the runs ask."""
    for i, run in enumerate(runs):
        own = run.messages or messages
        if run.isi.shortest_s <= own.show_s:
            yield (
                f"runs[{i}].isi can fall to {run.isi.shortest_s:g} s{_why_so_short(run)}; "
                f"keep it longer than messages.show_s ({_value_of(own, 'show_s')})"
            )
        if run.start_from and detector.name != "blend":
            yield f"runs[{i}].start_from needs a detector that can learn more; set detector.name to blend"
        for number in run.train_on:
            if 1 <= number <= len(runs) and not runs[number - 1].has_tasks:
                yield f"runs[{i}].train_on names run {number}, which has no messages to train on"
        source = run.isi.own_run
        if source and source <= len(runs) and not runs[source - 1].has_tasks:
            yield f"runs[{i}].isi.run names run {source}, which has no messages and so no ISIs"
    sections = {"messages": messages} | {f"runs[{i}].messages": run.messages for i, run in enumerate(runs)}
    for where, section in sections.items():
        if section and section.verdict_timeout_s < detector.window_s + _VERDICT_MARGIN_S:
            margin = f"{_VERDICT_MARGIN_S:g} s"
            yield f"{where}.verdict_timeout_s must be at least {margin} longer than detector.window_s"


def _why_so_short(run: RunSettings) -> str:
    values = [f"{name} is {_value_of(run.isi, name)}" for name in run.isi.keys_of_shortest]
    return f", as {' and '.join(values)}" if values else ""


def _value_of(section: Settings, key: str) -> str:
    """Format a key's value, and say so if it is the default."""
    number = f"{getattr(section, key):g}"
    return number if key in section.model_fields_set else f"{number} by default"


def decoy_problems(runs: Sequence[RunSettings], messages: MessageSettings) -> Iterator[str]:
    """Find runs that train a detector, and whose ISIs never leave room for a decoy."""
    for i, run in enumerate(runs):
        own = run.messages or messages
        # A decoy keeps its guard on both sides. Counted from the response, the ISI need hold only the second.
        room_s = (2 if own.isi_from == "onset" else 1) * own.decoy_guard_s
        is_trained_on = any(i + 1 in other.train_on for other in runs)
        longest_s = _longest_gap_s(run, runs)
        if own.decoys and is_trained_on and longest_s <= room_s:
            yield (
                f"runs[{i}].isi is at most {longest_s:g} s, so this run would train a detector without any "
                f"decoy; make it longer than {room_s:g} s, or switch messages.decoys off"
            )


def _longest_gap_s(run: RunSettings, runs: Sequence[RunSettings]) -> float:
    """Return the longest gap between two messages of a run. It is infinite if it cannot be known."""
    source = run.isi.own_run
    if source and source <= len(runs):
        return runs[source - 1].isi.isi_range_s[1]  # a yoked run copies no jitter
    return run.isi.longest_s


def name_problems(runs: Sequence[RunSettings], tasks: TaskSettings, world: WorldSettings) -> Iterator[str]:
    """Find scripted tasks and events that name a robot or a landmark which the world does not have."""
    lists: list[tuple[str, Sequence[ScriptedTask | TimedEvent], WorldSettings]] = []
    lists.append(("tasks.script", tasks.script, world))
    for i, run in enumerate(runs):
        own_world = run.world or world
        lists.append((f"runs[{i}].script", run.script, own_world))
        lists.append((f"runs[{i}].events", run.events, own_world))
        if (run.tasks or run.world) and not run.script and run.has_tasks:
            lists.append((f"runs[{i}].tasks.script", (run.tasks or tasks).script, own_world))
    for where, entries, their_world in lists:
        robot_names = [name for name, _ in their_world.looks]
        n_landmarks = len(their_world.landmarks)
        for i, entry in enumerate(entries):
            if entry.robot is not None and entry.robot not in robot_names:
                known = f"{', '.join(robot_names)} (world.robots)"
                yield f"{where}[{i}].robot is {entry.robot!r:.40}; use one of {known}"
            if isinstance(entry, ScriptedTask) and entry.landmark and entry.landmark > n_landmarks:
                yield f"{where}[{i}].landmark is {entry.landmark}; use 1 to {n_landmarks} (world.landmarks)"


def order_problems(
    runs: Sequence[RunSettings],
    counterbalance: Sequence[int],
    orders: Sequence[Order],
    played: Sequence[Order],
) -> Iterator[str]:
    """Find orders that cannot be played.

    `counterbalance` and `orders` are the scenario's keys, and `played` are the orders that follow from them.
    """
    numbers = list(range(1, len(runs) + 1))
    if orders and counterbalance:
        yield "counterbalance cannot go with orders; keep one"
    existing = set(counterbalance) & set(numbers)
    if len(existing) < len(counterbalance):
        yield f"counterbalance must name runs from 1 to {len(numbers)}, each once at most"
        return
    for i, order in enumerate(orders):
        if sorted(order) != numbers:
            yield f"orders[{i}] must name each run from 1 to {len(numbers)} once"
    whole_orders = [order for order in played if sorted(order) == numbers]
    for number, run in enumerate(runs, start=1):
        yield from _too_early_problems(run, number, whole_orders)


def _too_early_problems(run: RunSettings, number: int, orders: Sequence[Order]) -> Iterator[str]:
    """Find the runs that this run needs, but that come after it in some order."""
    for needed in run.needs:
        wrong_orders = [order for order in orders if needed not in order[: order.index(number)]]
        if not wrong_orders:
            continue
        where = f"runs[{number - 1}].{_key_that_names(needed, run)}"
        cause = f"names run {needed}, which does not come before run {number}"
        if len(orders) > 1:
            cause += f" in the order {list(wrong_orders[0])}"
        yield f"{where} {cause}; name an earlier one"


def _key_that_names(needed: int, run: RunSettings) -> str:
    if needed in run.train_on:
        return "train_on"
    if run.isi.own_run == needed:
        return "isi.run"
    return "readers"
