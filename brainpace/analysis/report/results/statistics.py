"""Run a study's tests, which give the rows of effects.csv and stats.csv. Each participant counts once."""

from collections.abc import Sequence
from itertools import combinations

from brainpace.analysis.erps.averages import LONG, SHORT
from brainpace.analysis.measures.interface import Measure
from brainpace.analysis.measures.warnings import topic_warnings
from brainpace.analysis.report.results.run import is_paced
from brainpace.analysis.report.results.study import Study
from brainpace.analysis.stats import comparisons as tests
from brainpace.analysis.stats.design import Stratum
from brainpace.analysis.stats.effects import ANOVA, MIXED_MODEL, effect_rows
from brainpace.analysis.stats.layout import DAY, GROUP
from brainpace.analysis.stats.tables import Row, Table, group_by, tabulate
from brainpace_common.warnings import as_json
from mmi.tasks.kinds import BASIC_KINDS

# The columns of trials.csv that get a mixed model.
TRIAL_MEASURES = (
    Measure("log_rt_s", "Reaction time of single trials", "behaviour", "log s"),
    Measure("p300_uv", "P300 amplitude of single trials", "erp", "µV"),
)
# The measures on which the paper compared its participants with each other.
_BETWEEN_PARTICIPANTS = ("mean_isi_s", "median_rt_s", "balanced_accuracy")


def effects(study: Study) -> list[Row]:
    """Test each measure's main effects and interactions. Each row carries the warnings about its data."""
    run_warnings = as_json(topic_warnings(study.compared("runs")))
    erp_warnings = run_warnings + as_json(topic_warnings(study.design.compared(study.erp_warnings)))
    rows = []
    for measure in (*study.measures, *TRIAL_MEASURES):
        if measure in TRIAL_MEASURES:
            found = effect_rows(study.compared("trials"), measure.name, MIXED_MODEL)
        elif measure.matched:
            found = effect_rows(study.candidates(measure), measure.name, why_not=_why_unmatched)
        else:
            found = effect_rows(study.candidates(measure), measure.name)
        if not found and measure in study.planned_measures:
            untested = {"measure": measure.name, "model": ANOVA, "n": 0, "p": None}
            found = [untested | {"left_out_because": _why_untested(study, measure)}]
        warnings = erp_warnings if measure.topic == "erp" else run_warnings
        rows += [row | {"warnings": warnings} for row in found]
    return rows


def comparisons(study: Study) -> list[Row]:
    """Run the tests within each group on each day, and then the tests between groups."""
    rows = []
    for stratum in study.design.strata:
        rows += [row | vars(stratum) for row in _stratum_tests(study, stratum)]
    for day in dict.fromkeys(stratum.day for stratum in study.design.strata):
        for measure in study.measures:
            if not measure.matched:
                on_the_day = [row for row in study.values(measure) if row.get("day") == day]
                rows += [row | {"day": day} for row in tests.between_groups(on_the_day, measure.name)]
    return rows


def erp_table(study: Study, stratum: Stratum, measure: Measure) -> Table:
    """Tabulate an ERP measure by condition and by ISI group."""
    named = []
    paced = _paced_conditions(study)
    for row in stratum.select(study.erps(measure)):
        name = row["condition"]
        if row["isi_group"] in (SHORT, LONG):
            name = _isi_group_name(row["isi_group"], row["condition"], paced)
        named.append(row | {"name": name})
    return tabulate(named, "name", measure.name)


def accuracy_names(rows: Sequence[Row]) -> list[Row]:
    """Add a `name` such as "online (ISI-25)" to rows of accuracy.csv, with the condition if ambiguous."""
    n_classified = len({row["condition"] for row in rows if row["kind"] != "baseline"})
    named = []
    for row in rows:
        name = f"{row['kind']} ({row['trained_on']})"
        if n_classified > 1 and row["kind"] != "baseline":
            name = f"{name} in {row['condition']}"
        named.append(row | {"name": name})
    return named


def _why_untested(study: Study, measure: Measure) -> str:
    if study.values(measure):
        return "there is nothing to compare"
    if any(run.get(measure.name) is not None for run in study.rows("runs")):
        return "it has values only in runs that are not conditions"
    return "nobody has a value"


def _why_unmatched(factors: Sequence[str]) -> str | None:
    if GROUP in factors or DAY in factors:
        return "the number of epochs biases it, and is matched only within a session"
    return None


def _stratum_tests(study: Study, stratum: Stratum) -> list[Row]:
    rows = []
    for measure in study.measures:
        if measure.topic == "erp":
            rows += _erp_tests(study, stratum, measure)
        else:
            rows += tests.between_conditions(stratum.select(study.values(measure)), measure.name)
    runs = stratum.select(study.compared("runs"))
    rows += _accuracy_tests(accuracy_names(stratum.select(study.compared("accuracy"))))
    rows += _correlations(runs)
    for name in _BETWEEN_PARTICIPANTS:
        own = [run for run in runs if is_paced(run)] if name == "mean_isi_s" else runs
        by_run = tabulate(own, "run", name)
        if len(by_run) > 1:
            rows.append(tests.between_participants(name, by_run))
    return rows


def _paced_conditions(study: Study) -> list[str]:
    return list(group_by(filter(is_paced, study.compared("runs")), "condition"))


def _isi_group_name(isi_group: str, condition: str, paced: Sequence[str]) -> str:
    return isi_group if len(paced) == 1 else f"{condition}, {isi_group}"


def _erp_tests(study: Study, stratum: Stratum, measure: Measure) -> list[Row]:
    """Compare each pair of conditions, and long with short ISIs.

    With one paced and two fixed conditions, each ISI group is also compared with the corresponding fixed ISI.
    """
    paced = _paced_conditions(study)
    runs = [run for run in study.compared("runs") if run["condition"] not in paced]
    fixed = list(group_by(runs, "condition"))
    pairs = list(combinations(fixed if study.has_paper_design else study.design.conditions, 2))
    for condition in paced:
        pairs.append((_isi_group_name(LONG, condition, paced), _isi_group_name(SHORT, condition, paced)))
    isis_s = {run["condition"]: run["mean_isi_s"] for run in runs if run["mean_isi_s"]}
    if len(paced) == 1 and len(fixed) == len(set(isis_s.values())) == 2:
        pairs += zip(sorted(isis_s, key=isis_s.__getitem__), (SHORT, LONG), strict=True)
    table = erp_table(study, stratum, measure)
    whole = {name: table[name] for name in study.design.conditions if name in table}
    overall = [tests.friedman(measure.name, whole)] if len(whole) > 2 else []
    return overall + tests.wilcoxon_pairs(measure.name, table, pairs)


def _accuracy_tests(rows: Sequence[Row]) -> list[Row]:
    """Compare a condition's online accuracies, and each transfer with its baseline and online accuracy."""
    by_name = {row["name"]: row for row in rows}
    online = [name for name, row in by_name.items() if row["kind"] == "online"]
    pairs = [(a, b) for a, b in combinations(online, 2) if by_name[a]["condition"] == by_name[b]["condition"]]
    for name, row in by_name.items():
        if row["kind"] == "transfer":
            pairs.append((f"baseline ({row['trained_on']})", name))
            pairs.append((name.replace("transfer", "online", 1), name))
    return tests.wilcoxon_pairs("balanced_accuracy", tabulate(rows, "name", "balanced_accuracy"), pairs)


def _correlations(runs: Sequence[Row]) -> list[Row]:
    """In each paced condition, correlate the mean ISI with the runtime, and both with the task counts."""
    rows = []
    for condition in group_by(filter(is_paced, runs), "condition"):
        own = [run for run in runs if run["condition"] == condition]
        rows.append(_correlation(own, "mean_isi_s", "runtime_s"))
        for column in ("mean_isi_s", "runtime_s"):
            rows += tests.with_holm([_correlation(own, column, f"n_{task}") for task in BASIC_KINDS])
    return rows


def _correlation(runs: Sequence[Row], *columns: str) -> Row:
    condition = runs[0]["condition"]
    table = {column: tabulate(runs, "condition", column).get(condition, {}) for column in columns}
    return tests.spearman(f"{condition} runs", table)
