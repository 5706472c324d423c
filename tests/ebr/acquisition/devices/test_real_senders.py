"""What real senders announce, and the defences that do not depend on knowing them."""

from dataclasses import replace

import numpy as np
import pytest

from ebr.acquisition.devices.sample_checks import FirstSamples, check_values
from ebr.acquisition.devices.screening import why_too_small
from ebr.io.formats.reader import read_file
from tests.support.announcements import (
    CYTON_PINS,
    DSI_LABELS,
    device_file,
    from_brainflow,
    labelled,
    names,
    noise,
    resolved,
    said,
    scales,
    unicorn_samples,
    unlabelled,
    warnings,
)

REORDERED = ["O1", "O2", "P7", "P8", "C3", "C4", "Fp1", "Fp2"]


@pytest.mark.parametrize("factor", ["0.100000", "0,5", "10", "152.6"])
@pytest.mark.parametrize("option", [None, "uV"])
def test_a_brainamps_floats_are_in_microvolts_whatever_its_scaling_factor(factor, option):
    stream = labelled(["Fz", "Cz"], 500, factor=factor, sends_integers=False, manufacturer="Brain Products")
    resolution = resolved(stream, unit=option)
    assert (scales(resolution), warnings(resolution)) == ([1, 1], [])


def test_another_senders_factor_for_floats_is_left_out_with_a_warning_and_a_device_can_apply_it(tmp_path):
    stream = labelled(["Fz", "Cz"], factor="0.1", sends_integers=False)
    resolution = resolved(stream)
    assert (scales(resolution), warnings(resolution)) == ([1, 1], [("units", "warn")])
    assert "scaling factor of 0.1 is not applied" in said(resolution)
    resolution = resolved(stream, device_file(tmp_path, "others: keep\nscale_uv: 0.1\n"))
    assert (scales(resolution), warnings(resolution)) == ([0.1, 0.1], [])


def test_eeg_at_a_tenth_of_its_size_is_questioned_even_under_an_offset_drift_and_mains():
    times_s = np.arange(1000)[:, np.newaxis] / 500
    disturbance_uv = 3000 + 40 * times_s + 10 * np.sin(2 * np.pi * 50 * times_s)
    for seed in range(20):
        eeg_uv = noise(8, 500, seed=seed)
        assert why_too_small(eeg_uv + disturbance_uv, 500) is None
        assert "too small for scalp EEG" in why_too_small(eeg_uv / 10 + disturbance_uv, 500)


@pytest.mark.slow
def test_real_eeg_is_not_too_small_and_a_tenth_of_it_is(data):
    paths = [*data.glob("p300/*-speller/*.vhdr"), *data.glob("load/eegmat/*_2.edf")]
    assert len(paths) == 24
    for path in paths:
        recording = read_file(path)
        assert not [note for note in recording.notes if "too small" in note or "unlike" in note], path
        middle = recording.n_samples // 2
        samples_uv = recording.read(middle, middle + round(2 * recording.sfreq_hz))[:, :8]
        assert why_too_small(samples_uv / 10, recording.sfreq_hz), path


@pytest.mark.parametrize(
    ("listed", "eeg"),
    [
        (REORDERED, REORDERED),
        (
            "[Fz, Cz, Pz, P3, P4, Oz, {name: VEOG, type: eog}, {name: unused, type: misc}]",
            ["Fz", "Cz", "Pz", "P3", "P4", "Oz"],
        ),
    ],
)
def test_a_cytons_montage_is_the_same_through_brainflow_as_through_the_gui(listed, eeg, tmp_path):
    device = device_file(tmp_path, f"extends: cyton\nchannels: {listed}\n")
    through_brainflow = resolved(from_brainflow(CYTON_PINS), device)
    assert names(through_brainflow) == names(resolved(unlabelled(8), device)) == eeg
    assert [channel.label for channel in through_brainflow.device.channels] == [*CYTON_PINS, "Counter"]
    assert warnings(through_brainflow) == []


def test_brainflows_names_are_not_passed_off_as_sites():
    assert "does not say where on the head" in said(resolved(from_brainflow(["Fz", "Cz"])))


def test_a_montage_that_a_streams_labels_overrule_is_warned_of(tmp_path):
    resolution = resolved(
        labelled(CYTON_PINS), device_file(tmp_path, f"extends: cyton\nchannels: {REORDERED}\n")
    )
    assert names(resolution) == CYTON_PINS
    assert "the device lists them in another order; the labels are used" in said(resolution)


@pytest.mark.parametrize("share", [0.3, 0.6, 0.95, 1.0])
def test_a_unicorns_flag_counts_however_many_samples_are_lost(share):
    samples = unicorn_samples()
    for row in np.flatnonzero(np.arange(len(samples)) % 100 >= 100 * (1 - share)):
        samples[row, :8] = samples[max(row - 1, 0), :8]
        samples[row, 16] = 0
    resolution = resolved(unlabelled(17), "unicorn", probe=samples)
    assert resolution.device.filled.channel == "Validation"
    assert len(names(resolution)) == 8


def test_the_auxiliary_inputs_of_a_dsi_are_named_and_not_trained_on(tmp_path):
    resolution = resolved(labelled(DSI_LABELS, 300))
    assert names(resolution, "misc") == ["CM", "X3", "X2", "X1"]
    assert len(names(resolution)) == 20
    assert "not electrode sites, unlike those of the other channels: CM, X3, X2, X1" in said(resolution)
    kept = resolved(labelled(DSI_LABELS, 300), device_file(tmp_path, "others: keep\ntypes: {X1: eeg}\n"))
    assert "X1" in names(kept)


@pytest.mark.parametrize(
    "labels",
    [
        ["E1", "E2", "E3", "Cz"],
        ["Fp1-F7", "F7-T7", "Cz", "Pz", "Oz"],
        ["Fz", "Cz", "Pz", "Oz", "M1", "A2", "CB1", "EEG C3-M2"],
    ],
)
def test_electrodes_with_other_names_stay_eeg(labels):
    resolution = resolved(labelled(labels))
    assert (len(names(resolution)), warnings(resolution)) == (len(labels), [])


def test_a_channel_is_left_out_or_named_if_its_name_its_unit_or_its_values_are_unlike_eeg():
    stream = labelled(["left", "right", "tilt", "ramp", "switch", "Signal Quality", "x (g)", "loud"])
    stream = replace(stream, units=tuple("deg" if label == "tilt" else "uV" for label in stream.labels))
    probe = noise(8)
    probe[:, 3] = np.arange(500) % 100
    probe[:, 4] = np.arange(500) // 100 % 2
    probe[:, 7] *= 1000
    resolution = resolved(stream, probe=probe)
    assert names(resolution) == ["left", "right", "switch", "loud"]
    assert {level for _, level in warnings(resolution)} == {"warn"}
    for words in ("not a voltage: tilt", "ramp (counting)", "loud (far larger"):
        assert words in said(resolution)
    (finding,) = check_values(["left", "switch"], FirstSamples(probe[:, [0, 4]], 250))
    assert finding.text == "these are used as EEG, but their values are unlike it: switch (in steps)"


def test_a_slip_in_a_device_file_is_a_warning(tmp_path):
    device_file(tmp_path, "channels: [\u201cPz\u201d, Cz]\nunit: uV\n", "base.yaml")
    assert "base.yaml:1: the curly quotes" in said(
        resolved(unlabelled(2), device_file(tmp_path, "extends: base.yaml"))
    )
