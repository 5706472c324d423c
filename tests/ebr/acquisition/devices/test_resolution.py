import numpy as np
import pytest

from brainpace_common.errors import InputError
from ebr.acquisition.devices.model import Device
from ebr.acquisition.devices.resolution import resolve
from ebr.core.channels import Channel, describe_channels, is_on_scalp
from tests.support.announcements import (
    EPOC_SITES,
    biosemi,
    device_file,
    emotiv,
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

EIGHT = [f"Ch{number}" for number in range(1, 9)]


def test_a_labelled_stream_keeps_its_names_and_types_even_if_it_is_flat():
    stream = labelled(["EEG FP1-Ref", "T3", "C3", "A1", "A2", "VEOG", "Cz", "Cz", "Status", "Right AUX"])
    resolution = resolved(stream, probe=np.zeros((500, 10)))
    channels = tuple(Channel(channel.name, channel.type) for channel in resolution.device.channels)
    assert channels == describe_channels(stream.labels, stream.types)
    assert resolution.findings == ()
    assert not resolution.needs_file


def test_housekeeping_is_never_eeg():
    assert names(resolved(emotiv(EPOC_SITES, name="relayed"))) == EPOC_SITES


def test_pins_are_not_taken_for_sites():
    resolution = resolved(biosemi("ABCDEF"))
    assert len(names(resolution)) == 6 * 32
    assert not any(is_on_scalp(name) or name in ("A1", "A2") for name in names(resolution))
    assert {"bank-C3", "bank-A1", "A3", "B1"} <= set(names(resolution))
    assert "--device biosemi-32 or biosemi-64" in said(resolution)
    assert resolution.needs_file


def test_sites_beside_a_bank_of_inputs_stay_sites():
    sites = ["C3", *[f"F{number}" for number in range(1, 11)]]
    assert names(resolved(labelled([*sites, "A1", "A2", "A3", "A4"])))[:11] == sites


@pytest.mark.parametrize("label", ["", "Ch{}", "{}", "EEG {}", "channel_{}", "EXG Channel {}"])
def test_unlabelled_channels_that_are_unlike_eeg_are_misc(label):
    resolution = resolved(labelled([label.format(n) for n in range(17)]), probe=unicorn_samples())
    assert [channel.type for channel in resolution.device.channels] == ["eeg"] * 8 + ["misc"] * 9
    assert warnings(resolution) == [("device", "warn"), ("channels", "warn")]
    assert resolution.needs_file


def test_screening_goes_by_microvolts_and_leaves_what_it_refuses_unscaled():
    probe = unicorn_samples().astype(float)
    probe[:, :8] /= 1000
    probe[:, 8:14] /= 1000
    resolution = resolved(unlabelled(17), unit="mV", probe=probe)
    assert names(resolution) == EIGHT
    assert scales(resolution) == [1000] * 8 + [1] * 9


def test_an_electrode_at_the_rail_stays_eeg_and_one_at_zero_is_reported():
    probe = noise(8)
    probe[:, 2] = -187_500
    probe[:, 5] = 0
    resolution = resolved(unlabelled(8), probe=probe)
    assert names(resolution, "misc") == ["Ch6"]
    assert "Ch6 (constant). To fix: if one is an electrode, put the cap on" in said(resolution)


@pytest.mark.parametrize("probe", [np.zeros((500, 8)), np.zeros((0, 8)), np.full((500, 8), np.nan)])
def test_unlabelled_channels_that_cannot_be_judged_hold_the_run_back(probe):
    resolution = resolved(unlabelled(8), probe=probe)
    assert ("channels", "fail") in warnings(resolution)
    assert names(resolution) == EIGHT


def test_the_electrodes_of_a_named_device_are_eeg_before_the_cap_is_on():
    resolution = resolved(unlabelled(8), "unicorn", probe=np.zeros((500, 8)))
    assert len(names(resolution)) == 8
    assert warnings(resolution) == []


@pytest.mark.parametrize(
    ("stated", "factor", "option", "scale"),
    [
        ("volts", "", None, 1e6),
        ("-6", "", None, 1),
        ("volts", "", "mV", 1e3),
        ("counts", "", "nV", 1e-3),
        ("", "", "uV", 1),
        ("mV", "0.5", None, 500),
        ("INT_16", "0,500000", None, 0.5),
        ("INT_16", "0.1", "uV", 0.1),
    ],
)
def test_the_scale_is_the_unit_times_the_factor(stated, factor, option, scale):
    resolution = resolved(labelled(["Cz", "Status"], unit=stated, factor=factor), unit=option)
    assert scales(resolution) == [pytest.approx(scale), 1]
    assert warnings(resolution) == []


@pytest.mark.parametrize(
    ("stated", "factor"),
    [("counts", ""), ("INT_16", ""), ("counts", "1"), ("uV", "0"), ("uV", "nan"), ("INT_16", "high")],
)
def test_an_unknown_unit_fails(stated, factor):
    resolution = resolved(labelled(["Cz"], unit=stated, factor=factor))
    assert warnings(resolution) == [("units", "fail")]
    assert "--eeg-unit" in said(resolution)
    assert "--device" in said(resolution)
    assert resolution.needs_file


def test_no_unit_is_microvolts_with_a_warning():
    resolution = resolved(labelled(["Cz"], unit=""))
    assert scales(resolution) == [1]
    assert warnings(resolution) == [("units", "warn")]


def test_a_bad_unit_option_is_refused():
    with pytest.raises(InputError, match="not a unit of voltage"):
        resolved(labelled(["Cz"]), unit="counts")


def test_the_option_outranks_the_channels_scale_which_outranks_the_devices(tmp_path):
    path = device_file(tmp_path, "scale_uv: 0.02\nchannels: [Fz, {name: Cz, scale_uv: 3}]")
    stream = labelled(["", ""], unit="counts")
    assert scales(resolved(stream, path)) == [0.02, 3]
    assert warnings(resolved(stream, path)) == []
    assert scales(resolved(stream, path, unit="mV")) == [1000, 1000]


def test_a_unit_that_contradicts_the_streams_is_warned_of():
    resolution = resolved(labelled([""] * 8, unit="volts"), "unicorn")
    assert scales(resolution) == [1] * 8
    assert warnings(resolution) == [("units", "warn")]


@pytest.mark.parametrize(
    ("stream", "device", "cause"),
    [
        (unlabelled(16), "unicorn", "it has 16 channels, and the device 8 or 17"),
        (unlabelled(8, 500), "unicorn", "it has 500 Hz, and the device 250 Hz"),
        (unlabelled(9), "emotiv", "it lacks Timestamp, Counter, Interpolate, and has 9 channels without"),
        (labelled(EPOC_SITES[:8]), "cyton", "its channel 1 is labelled AF3, and the device has Fp1"),
    ],
)
def test_a_stream_that_does_not_fit_is_refused_with_the_cause(stream, device, cause):
    with pytest.raises(InputError, match=f"does not fit the device {device}: {cause}"):
        resolved(stream, device)


def test_numbered_channels_in_another_order_are_not_named_by_their_position():
    assert names(resolved(labelled(EIGHT), "cyton"))[0] == "Fp1"
    with pytest.raises(InputError, match="numbered out of order: Ch8, Ch7"):
        resolved(labelled(EIGHT[::-1]), "cyton")


def test_another_sender_that_labels_the_same_sites_is_matched_by_them():
    sites = ["PO8", "Oz", "PO7", "Pz", "C4", "Cz", "C3", "Fz"]
    assert names(resolved(labelled(["Battery", *sites]), "unicorn")) == sites


def test_a_channel_that_is_left_out_does_not_take_a_listed_name(tmp_path):
    path = device_file(tmp_path, "channels: [{label: Fp1, name: Cz}]")
    resolution = resolved(labelled(["Cz", "Fp1"]), path)
    assert names(resolution, "misc") == ["Cz#1"]
    assert names(resolution) == ["Cz"]


@pytest.mark.parametrize("line", ["subtract: M1", "types: {M1: eog}", "counter: {channel: M1}"])
def test_a_key_that_names_no_channel_is_refused(tmp_path, line):
    with pytest.raises(InputError, match="names M1, but the channels are Fz, Cz"):
        resolved(labelled(["Fz", "Cz"]), device_file(tmp_path, f"others: keep\n{line}"))


def test_a_counter_is_used_only_if_it_counts(tmp_path):
    path = device_file(tmp_path, "channels: [N, Cz]\nunit: uV\ncounter: {channel: N, period: 4, step: 2}")
    probe = noise(2)
    assert resolved(unlabelled(2), path, probe=probe).device.counter is None
    assert warnings(resolved(unlabelled(2), path, probe=probe)) == [("device", "warn")]

    probe[:, 0] = 2 * np.arange(len(probe)) % 4
    resolution = resolved(unlabelled(2), path, probe=probe)
    assert resolution.device.counter.channel == "N"
    assert names(resolution) == ["Cz"]


def test_a_dead_reference_is_warned_of():
    probe = noise(41, 512)
    probe[:, 32] = 262_144
    assert "the reference is flat at Cz" in said(resolved(biosemi("A"), "biosemi-32", probe=probe))


@pytest.mark.parametrize(
    ("stream", "device", "probe"),
    [
        (unlabelled(17), None, unicorn_samples()),
        (unlabelled(17), "unicorn", unicorn_samples()),
        (biosemi("ABC"), "biosemi-64", None),
        (biosemi("ABC"), None, None),
        (labelled(["Cz", "Cz", "", "Ch3"], unit="INT_16", factor="0.5"), None, None),
    ],
)
def test_an_explicit_device_survives_json_and_needs_no_probe(stream, device, probe):
    explicit = resolved(stream, device, probe=probe).device
    assert tuple(channel.label for channel in explicit.channels) == stream.labels

    stored = Device.model_validate_json(explicit.model_dump_json())
    assert resolve(stream, stored, None, np.zeros((0, len(stream.labels)))).device == explicit
