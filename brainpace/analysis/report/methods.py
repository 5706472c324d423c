"""Write a paragraph for the methods section of a paper, from what the sessions recorded."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.metadata import version

from brainpace.analysis.measures.from_events import title_of
from brainpace.analysis.report.results.session import Results, rows_of
from brainpace.analysis.report.results.study import Study
from brainpace.analysis.report.words import counted, describe_conditions, listed
from brainpace.analysis.stats.comparisons import FRIEDMAN, SPEARMAN, WELCH, WILCOXON
from brainpace.analysis.stats.effects import ANOVA, MIXED_MODEL
from brainpace.analysis.stats.tables import Row
from brainpace.session.eeg_source import kept_device
from brainpace.session.progress import has_eog_calibration
from brainpace.study.scenario.analysis import AVERAGE, RECORDED
from brainpace.version import __version__
from brainpace_common.errors import InputError
from ebr.core.settings import DetectorSettings
from ebr.detection.methods import method as detector_method
from ebr.preprocessing.erp import BAND_HZ

_TESTS = {
    ANOVA: (
        "Participants' means were analysed by ANOVA, with type III sums of squares and the "
        "Greenhouse-Geisser correction."
    ),
    FRIEDMAN: "Friedman's test compared all conditions.",
    WILCOXON: "Pairs were compared by Wilcoxon's test, with Holm's correction.",
    WELCH: "Groups were compared in each condition by Welch's test, with Holm's correction.",
    SPEARMAN: "Correlations are Spearman's, with p from permutations.",
}
_TRIAL_LABELS = {"log_rt_s": "log reaction times", "p300_uv": "P300 amplitudes"}
_LIBRARIES = {"mne": "MNE-Python", "scipy": "SciPy", "statsmodels": "statsmodels"}


def methods(study: Study, tests: Mapping[str, Sequence[Row]], n_skipped: int) -> str:
    """Return the paragraph. Details that no session records are left to the author, in square brackets."""
    sentences = [
        *_participants(study),
        *_design(study),
        *_recording(study),
        *_detector(study),
        *_erps(study),
        *_exclusions(study, n_skipped),
        *_measures(study),
        *_statistics(study, tests),
        _versions(study),
    ]
    return " ".join(sentences)


def _either(values: Iterable[object]) -> str:
    """List the distinct values, as in "a, b or c"."""
    return listed(list(dict.fromkeys(map(str, values))), "or")


def _participants(study: Study) -> Iterator[str]:
    if study.is_simulated:
        kinds = [(session.operator["kind"], session.eeg["kind"]) for session in study.sessions]
        sources = _either(f"a {operator} operator and {eeg} EEG" for operator, eeg in kinds)
        yield f"SIMULATED: these sessions had {sources}, and are no evidence about people."
    participants = counted(len(study.participants), "participant")
    sentence = f"The study had {participants} [ages, consent, ethics approval]"
    if study.design.groups:
        sizes = Counter(study.participants.values())
        groups = listed([f"{name} (n = {n})" for name, n in sizes.items()])
        sentence += f", assigned in turn to the groups {groups}"
    if study.n_days > 1:
        sentence += f", with sessions on up to {study.n_days} days"
    yield f"{sentence}."
    if all(session.scenario.blind for session in study.sessions):
        yield "The experimenter's console showed neither the group nor the pacing."


def _design(study: Study) -> Iterator[str]:
    yield "They steered simulated robots and answered task messages, after Kirchner et al. (2016)."
    described = []
    for row in describe_conditions(study):
        name = f"{row['condition']} in the group {row['group']}" if row["group"] else row["condition"]
        parts = filter(None, (row["levels"], row["length"], row["robots"], row["pacing"], row["more"]))
        described.append(f"{name} ({'; '.join(parts)})")
    if described:
        yield f"The {'conditions were' if len(described) > 1 else 'condition was'} {listed(described)}."
    runs = [run for session in study.sessions for run in session.scenario.runs]
    blocks = dict.fromkeys(run.block_info.description for run in runs if run.block_info and run.block)
    if blocks:
        yield f"The visit included {listed(list(blocks))}."
    played = {
        tuple(each.session.in_order([run["run"] for run in each.rows["runs"]])) for each in study.results
    }
    n_orders = sum(len(order) == max(map(len, played)) for order in played)
    if n_orders > 1:
        yield f"The runs were assigned in {n_orders} orders, in turn."
    elif len(study.design.conditions) > 1 and len(study.participants) > 1 and not study.design.spans_days:
        yield "All were assigned the same order of runs."


def _recording(study: Study) -> Iterator[str]:
    channels = _either(counted(each.n_channels, "channel") for each in study.results)
    rates = _either(f"{each.sfreq_hz:.0f}" for each in study.results)
    sources = _either(_amplifier(each, study.plan.recorded_reference) for each in study.results)
    yield f"The EEG had {channels} at {rates} Hz, {sources}."


def _amplifier(results: Results, planned_reference: str | None) -> str:
    if results.session.eeg["kind"] != "lsl":
        return f"and was {results.session.eeg['kind']}"
    try:
        device = kept_device(results.session)
    except InputError:
        device = None
    name = f"{device.manufacturer} ({device.name})" if device and device.manufacturer else "[amplifier]"
    reference = planned_reference or (device and device.reference_in_use) or "[reference]"
    return f"from {name}, against {reference}"


def _detector(study: Study) -> Iterator[str]:
    classified = [diagnostics for each in study.results for diagnostics in each.all_diagnostics]
    for settings in {repr(diagnostics.settings): diagnostics.settings for diagnostics in classified}.values():
        yield _describe_detector(settings)
    trained_on = [row["trained_on"] for row in study.rows("accuracy") if row["kind"] == "online"]
    if trained_on:
        yield f"Each participant's detector was trained on these data: {_either(trained_on)}."
    ocular = [each.evidence.eyes for each in classified if each.evidence and each.evidence.eyes]
    n_removed = sum(each.are_removed for each in ocular)
    if n_removed:
        has_calibration = all(has_eog_calibration(session) for session in study.sessions)
        source = "an EOG calibration (saccades and blinks) and the runs" if has_calibration else "the runs"
        yield (
            f"In {n_removed} of {counted(len(classified), 'run')} with a detector, ocular artefacts were "
            f"projected out, using components estimated from {source}."
        )


def _describe_detector(settings: DetectorSettings) -> str:
    method = detector_method(settings).description.format(name=settings.name)
    sentence = (
        f"Online, the EEG was filtered causally from {settings.dc_cutoff_hz:g} to {settings.lowpass_hz:g} Hz "
        f"and resampled to {settings.rate_hz:g} Hz, and {settings.window_s:g} s after each first message "
        f"was classified by {method}"
    )
    if settings.correct_gain:
        sentence += ", with a correction for the background EEG amplitude"
    if settings.learn:
        sentence += "; the classifier was updated during the run"
    return f"{sentence}."


def _erps(study: Study) -> Iterator[str]:
    with_erps = [each for each in study.results if each.erps]
    if not with_erps:
        return
    plan = study.plan
    cleaned = [each.cleaned for each in with_erps]
    restored = [each.restored for each in cleaned if each.restored]
    references = {AVERAGE: "re-referenced to the average", RECORDED: "left on their reference"}
    reference = references.get(plan.reference[0], f"re-referenced to {listed(plan.reference)}")
    if plan.reference == (AVERAGE,) and not restored and all(each.n_channels == 1 for each in with_erps):
        reference = references[RECORDED]
    if restored:
        reference += f" after restoring {_either(restored)}"
    yield (
        f"For ERPs, the EEG was filtered from {BAND_HZ[0]:g} to {BAND_HZ[1]:g} Hz with zero phase. "
        "Epochs from -100 to 1000 ms around first messages that were answered in time were corrected for the "
        f"pre-stimulus baseline, and {reference}."
    )
    n_removed = sum(each.are_eyes_removed for each in cleaned)
    if n_removed:
        yield f"Ocular artefacts were projected out in {n_removed} of {counted(len(with_erps), 'session')}."
    yield (
        f"The P300 was measured at {_either('/'.join(each.sites) for each in cleaned)} from "
        f"{1000 * plan.from_s:g} to {1000 * plan.to_s:g} ms, as the mean amplitude, and as the peak and the "
        "50% area latency of averages with equal numbers of epochs."
    )


def _exclusions(study: Study, n_skipped: int) -> Iterator[str]:
    with_erps = [each for each in study.results if each.erps]
    epochs = Counter(trial["epoch"] for trial in study.design.compared(rows_of(with_erps, "trials")))
    if epochs:
        yield (
            f"Of {epochs['kept'] + epochs['rejected']} epochs in the conditions, {epochs['rejected']} were "
            f"rejected for missing EEG or values beyond ±{study.plan.reject_uv:g} µV."
        )
    if with_erps and len(with_erps) < len(study.results):
        yield f"{counted(len(study.results) - len(with_erps), 'session')} gave no ERP [say why]."
    n_small = sum(not row["is_tested"] for row in study.compared("erp"))
    if n_small:
        yield f"Averages of fewer than {study.plan.min_epochs} epochs were left out ({n_small})."
    if n_skipped:
        yield f"[Explain the {counted(n_skipped, 'item')} that the report lists as left out.]"


def _measures(study: Study) -> Iterator[str]:
    trials = study.compared("trials")
    if trials:
        n_missed = sum(trial["missed"] for trial in trials)
        yield (
            "The reaction time was a run's median, without the messages that had to be repeated "
            f"({n_missed} of the {len(trials)} shown)."
        )
    after_runs = [row["questionnaire"] for row in study.rows("questionnaires") if row["run"]]
    probes = [row["questionnaire"] for row in study.rows("probes")]
    for when, names in (("After runs", after_runs), ("During runs", probes)):
        if names:
            yield f"{when}, participants answered {listed(list(map(title_of, dict.fromkeys(names))))}."
    if study.plan.measures:
        yield f"The main measures were: {'; '.join(measure.label for measure in study.planned_measures)}."
    if not study.is_as_planned:
        yield "The analysis differs from the plan that was stored with the sessions [say how, and why]."


def _statistics(study: Study, tests: Mapping[str, Sequence[Row]]) -> Iterator[str]:
    """Describe the tests that were actually run, starting with those of the main results."""
    made = [row for rows in tests.values() for row in rows if row["p"] is not None]
    kinds = {row.get("model") or row["test"] for row in made if row.get("compared") != "between participants"}
    order = [ANOVA, FRIEDMAN, WILCOXON] if study.design.is_factorial else [FRIEDMAN, WILCOXON, ANOVA]
    for kind in (*order, WELCH, SPEARMAN):
        if kind in kinds:
            yield _TESTS[kind]
    of_trials = [_TRIAL_LABELS[row["measure"]] for row in made if row.get("model") == MIXED_MODEL]
    if of_trials:
        yield (
            f"Single trials' {listed(list(dict.fromkeys(of_trials)))} were fitted by linear mixed models "
            "(REML) with uncorrelated random intercepts and slopes, and tested on the participants' "
            "degrees of freedom."
        )
    if not made:
        return
    yield "Tests were two-sided at 5%, with no correction across measures."
    main = [measure.name for measure in study.planned_measures]
    notes = [note for row in made if row.get("model") and row["measure"] in main for note in row["note"]]
    if notes:
        yield f"Some analyses were made {listed(list(dict.fromkeys(notes)), 'or')}."


def _versions(study: Study) -> str:
    recorded = _either(session.software.get("brainpace", "[version]") for session in study.sessions)
    libraries = listed([f"{title} {version(name)}" for name, title in _LIBRARIES.items()])
    analysed = f"Brainpace {__version__}, {libraries}"
    used = {each for session in study.sessions for each in session.plugin_versions.items()}
    if used:
        recorded += f" and its plug-ins {listed([f'{name} ({code})' for name, code in sorted(used)])}"
    return f"Sessions were recorded with Brainpace {recorded}, and analysed with {analysed}."
