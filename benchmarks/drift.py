"""What a change of gain does to `blend`'s verdicts on real EEG, and when it gets the warning `drift`."""

from dataclasses import replace
from statistics import fmean

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import report
from benchmarks.real_eeg import Study, studies
from ebr.core.settings import DetectorSettings
from ebr.detection.model.model import Model
from ebr.detection.online.detector import detect
from ebr.detection.online.drift import drift_in
from ebr.detection.training.training import train
from ebr.io.recording import Recording

_GAINS = 0.65, 1.4
_SETTLING_S = 30.0


def with_gain(recording: Recording, gain: float, from_s: float) -> Recording:
    """The recording, whose swings round each channel's offset suddenly change their size."""
    samples = recording.read(0, recording.n_samples).copy()
    first = int(np.searchsorted(recording.times_s(0, recording.n_samples), from_s))
    samples[first:] = samples[first] + gain * (samples[first:] - samples[first])
    return replace(recording, read=lambda start, stop: samples[start:stop])


def halves(study: Study, settings: DetectorSettings) -> tuple[Model, list[Recording], float]:
    """A model of the study's first half, the recordings that hold the second, and when that begins."""
    n_training = len(study.recordings) // 2
    if n_training:
        examples = replace(study, recordings=study.recordings[:n_training]).examples(settings)
        return train(examples, settings, with_evidence=False), study.recordings[n_training:], 0.0
    targets_s = study.recordings[0].onsets_s(study.target)
    split_s = targets_s[len(targets_s) // 2]
    examples = study.examples(settings)
    model = train(examples[examples.time_s < split_s - settings.window_s], settings, with_evidence=False)
    return model, study.recordings, split_s


def hit_rates(study: Study, settings: DetectorSettings) -> tuple[list[float], list[bool]]:
    """At the gain 1, then the others: the hit rate from 30 s after the change on, and whether it warns."""
    model, recordings, split_s = halves(study, settings)
    rates = []
    are_warned = []
    for gain in (1, *_GAINS):
        hits = []
        warnings = []
        for recording in recordings:
            targets_s = [onset_s for onset_s in recording.onsets_s(study.target) if onset_s >= split_s]
            standards_s = [onset_s for onset_s in recording.onsets_s(study.standard) if onset_s >= split_s]
            found = detect(with_gain(recording, gain, split_s), model, [*targets_s, *standards_s])
            targets = found[: len(targets_s)]
            hits += [bool(each.detected) for each in targets if each.onset_s >= split_s + _SETTLING_S]
            warnings += drift_in(model, targets, found[len(targets_s) :])
        rates.append(fmean(hits))
        are_warned.append(bool(warnings))
    return rates, are_warned


def main() -> None:
    """Measure each recording with the correction and without it."""
    moves = []
    for study in studies():
        for corrects in (True, False):
            rates, are_warned = hit_rates(study, DetectorSettings(name="blend", correct_gain=corrects))
            figures = [
                f"{rate:.2f}{' (warned)' if warned else ''}"
                for rate, warned in zip(rates, are_warned, strict=True)
            ]
            report(
                f"{study.name}, hit rate at 1, 0.65 and 1.4" if corrects else "  uncorrected",
                ", ".join(figures),
            )
            if corrects:
                moves += [abs(rate - rates[0]) for rate in rates[1:]]
    report("The largest move", f"{max(moves):.3f}", "0.05", max(moves) <= 0.05)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
