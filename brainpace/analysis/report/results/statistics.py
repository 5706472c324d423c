"""A study's tests: the rows of effects.csv and stats.csv. Each participant counts once."""

from collections.abc import Sequence
from itertools import combinations

from brainpace.analysis.erps.isi_groups import LONG, SHORT
from brainpace.analysis.measures.interface import Measure
from brainpace.analysis.measures.warnings import topic_warnings
from brainpace.analysis.report.results.run import is_paced
from brainpace.analysis.report.results.study import Study
from brainpace.analysis.stats.comparisons import (
    between_conditions,
    between_groups,
    between_participants,
    friedman,
    spearman,
    wilcoxon_pairs,
    with_holm,
)
from brainpace.analysis.stats.design import Stratum
from brainpace.analysis.stats.effects import ANOVA, MIXED_MODEL, effect_rows
from brainpace.analysis.stats.layout import DAY, GROUP
from brainpace.analysis.stats.tables import Row, Table, tabulate
from brainpace_common.warnings import as_json
from mmi.tasks.kinds import BASIC_KINDS

# The columns of trials.csv that get a mixed model.
OF_TRIALS = (
    Measure("log_rt_s", "Reaction time of single trials", "behaviour", "log s"),
    Measure("p300_uv", "P300 amplitude of single trials", "erp", "µV"),
)
# Where the paper compared its participants with each other.
_BETWEEN_PARTICIPANTS = ("mean_isi_s", "median_rt_s", "balanced_accuracy")


def effects(study: Study) -> list[Row]:
    """The main effects and interactions of every measure, with the warnings of the rows that they rest on."""
    of_runs = as_json(topic_warnings(study.compared("runs")))
    of_erps = of_runs + as_json(topic_warnings(study.design.compared(study.erp_warnings)))
    rows = []
    for measure in (*study.measures, *OF_TRIALS):
        if measure in OF_TRIALS:
            found = effect_rows(study.compared("trials"), measure.name, MIXED_MODEL)
        elif measure.matched:
            found = effect_rows(study.candidates(measure), measure.name, why_not=_why_unmatched)
        else:
            found = effect_rows(study.candidates(measure), measure.name)
        if not found and measure in study.planned_measures:
            because = "there is nothing to compare" if study.values(measure) else "nobody has a value"
            found = [
                {"measure": measure.name, "model": ANOVA, "n": 0, "p": None, "left_out_because": because}
            ]
        rows += [row | {"warnings": of_erps if measure.topic == "erp" else of_runs} for row in found]
    return rows


def comparisons(study: Study) -> list[Row]:
    """The tests within each group on each day, and then those between the groups."""
    rows = []
    for stratum in study.design.strata:
        rows += [row | vars(stratum) for row in _within(study, stratum)]
    for day in dict.fromkeys(stratum.day for stratum in study.design.strata):
        for measure in study.measures:
            if not measure.matched:
                on_the_day = [row for row in study.values(measure) if row.get("day") == day]
                rows += [row | {"day": day} for row in between_groups(on_the_day, measure.name)]
    return rows


def erp_table(study: Study, stratum: Stratum, measure: Measure) -> Table:
    """A measure in each ERP, by the name of its condition or its ISI group."""
    named = []
    paced = _paced_conditions(study)
    for row in stratum.own(study.erps(measure)):
        name = row["condition"]
        if row["isi_group"] in (SHORT, LONG):
            name = _isi_group_name(row["isi_group"], row["condition"], paced)
        named.append(row | {"name": name})
    return tabulate(named, "name", measure.name)


def accuracy_names(rows: Sequence[Row]) -> list[Row]:
    """The rows of accuracy.csv with a `name` such as "online (ISI-25)", and any condition it needs."""
    n_classified = len({row["condition"] for row in rows if row["kind"] != "baseline"})
    named = []
    for row in rows:
        name = f"{row['kind']} ({row['trained_on']})"
        if n_classified > 1 and row["kind"] != "baseline":
            name = f"{name} in {row['condition']}"
        named.append(row | {"name": name})
    return named


def _why_unmatched(factors: Sequence[str]) -> str | None:
    if GROUP in factors or DAY in factors:
        return "the number of epochs biases it, and is matched only within a session"
    return None


def _within(study: Study, stratum: Stratum) -> list[Row]:
    rows = []
    for measure in study.measures:
        if measure.topic == "erp":
            rows += _of_erps(study, stratum, measure)
        else:
            rows += between_conditions(stratum.own(study.values(measure)), measure.name)
    runs = stratum.own(study.compared("runs"))
    rows += _of_accuracies(accuracy_names(stratum.own(study.compared("accuracy"))))
    rows += _correlations(runs)
    for name in _BETWEEN_PARTICIPANTS:
        own = [run for run in runs if is_paced(run)] if name == "mean_isi_s" else runs
        by_run = tabulate(own, "run", name)
        if len(by_run) > 1:
            rows.append(between_participants(name, by_run))
    return rows


def _paced_conditions(study: Study) -> list[str]:
    return list(dict.fromkeys(run["condition"] for run in study.compared("runs") if is_paced(run)))


def _isi_group_name(isi_group: str, condition: str, paced: Sequence[str]) -> str:
    return isi_group if len(paced) == 1 else f"{condition}, {isi_group}"


def _of_erps(study: Study, stratum: Stratum, measure: Measure) -> list[Row]:
    """Each two conditions, and long against short ISIs. Each of those also against its like of two fixed."""
    paced = _paced_conditions(study)
    runs = [run for run in study.compared("runs") if run["condition"] not in paced]
    fixed = list(dict.fromkeys(run["condition"] for run in runs))
    pairs = list(combinations(fixed if study.is_the_papers else study.design.conditions, 2))
    for condition in paced:
        pairs.append((_isi_group_name(LONG, condition, paced), _isi_group_name(SHORT, condition, paced)))
    isis_s = {run["condition"]: run["mean_isi_s"] for run in runs if run["mean_isi_s"]}
    if len(paced) == 1 and len(fixed) == len(set(isis_s.values())) == 2:
        pairs += zip(sorted(isis_s, key=isis_s.__getitem__), (SHORT, LONG), strict=True)
    table = erp_table(study, stratum, measure)
    whole = {name: table[name] for name in study.design.conditions if name in table}
    overall = [friedman(measure.name, whole)] if len(whole) > 2 else []
    return overall + wilcoxon_pairs(measure.name, table, pairs)


def _of_accuracies(rows: Sequence[Row]) -> list[Row]:
    """Compare a condition's online accuracies, and each transfer with its baseline and its online one."""
    by_name = {row["name"]: row for row in rows}
    online = [name for name, row in by_name.items() if row["kind"] == "online"]
    pairs = [(a, b) for a, b in combinations(online, 2) if by_name[a]["condition"] == by_name[b]["condition"]]
    for name, row in by_name.items():
        if row["kind"] == "transfer":
            pairs.append((f"baseline ({row['trained_on']})", name))
            pairs.append((name.replace("transfer", "online", 1), name))
    return wilcoxon_pairs("balanced_accuracy", tabulate(rows, "name", "balanced_accuracy"), pairs)


def _correlations(runs: Sequence[Row]) -> list[Row]:
    """In each paced condition: the mean ISI with the runtime, and each of them with the types of task."""
    rows = []
    for condition in dict.fromkeys(run["condition"] for run in runs if is_paced(run)):
        own = [run for run in runs if run["condition"] == condition]
        rows.append(_correlation(own, "mean_isi_s", "runtime_s"))
        for column in ("mean_isi_s", "runtime_s"):
            rows += with_holm([_correlation(own, column, f"n_{task}") for task in BASIC_KINDS])
    return rows


def _correlation(runs: Sequence[Row], *columns: str) -> Row:
    condition = runs[0]["condition"]
    table = {column: tabulate(runs, "condition", column).get(condition, {}) for column in columns}
    return spearman(f"{condition} runs", table)
