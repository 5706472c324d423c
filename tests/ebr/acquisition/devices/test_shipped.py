import mne
import numpy as np
import pytest

from brainpace_common.errors import InputError
from ebr.acquisition.devices.files import load_device, shipped_names
from ebr.acquisition.devices.model import Device
from ebr.acquisition.devices.recognition import recognise
from ebr.core.channels import is_on_scalp
from tests.support.announcements import (
    EPOC_SITES,
    INSIGHT_SITES,
    MUSE_SITES,
    biosemi,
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

UNICORN_SITES = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
CYTON_SITES = ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]


def test_the_shipped_names():
    expected = "biosemi-32 biosemi-64 brain-products cyton cyton-daisy emotiv muse unicorn"
    assert shipped_names() == expected.split()


@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_device_survives_json_and_guesses_nothing(name):
    device = load_device(name)
    assert Device.model_validate_json(device.model_dump_json()) == device
    assert device.name == name
    assert device.mains_hz is None
    assert device.delay_s == 0
    assert all(is_on_scalp(channel.name) for channel in device.channels if channel.type == "eeg")


def test_a_cyton_is_only_suggested_and_its_montage_is_to_be_confirmed():
    stream = unlabelled(8, source_id="openbcigui")
    assert recognise(stream) is None
    assert "--device cyton " in said(resolved(stream))

    resolution = resolved(stream, "cyton")
    assert names(resolution) == CYTON_SITES
    assert warnings(resolution) == [("device", "warn")]
    assert "default montage" in said(resolution)


def test_a_daisy_adds_eight_sites_at_half_the_rate():
    resolution = resolved(unlabelled(16, 125), "cyton-daisy")
    assert names(resolution) == [*CYTON_SITES, "F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4"]
    assert "default montage" in said(resolution)


def test_a_unicorn_is_recognised_by_its_serial_number():
    resolution = resolved(unlabelled(17, type="Data", source_id="UN-2021.05.36"), probe=unicorn_samples())
    assert resolution.device.name == "unicorn"
    assert names(resolution) == UNICORN_SITES
    assert resolution.device.counter.channel == resolution.device.channels[15].name
    assert warnings(resolution) == []
    assert not resolution.needs_file


def test_a_unicorns_split_stream_has_the_same_sites_and_no_counter():
    resolution = resolved(unlabelled(8, type="EEG", source_id="UN-2021.05.36"))
    assert names(resolution) == UNICORN_SITES
    assert resolution.device.counter is None


@pytest.mark.parametrize(
    "stream",
    [
        unlabelled(17, type="Data", source_id="other"),
        unlabelled(3, type="ACC", source_id="UN-2021.05.36"),
        unlabelled(4, type="EEG", source_id="UN-2021.05.36"),
        labelled(["X", "Y", "Z"], 52, manufacturer="Muse"),
        labelled(MUSE_SITES, 256),
        biosemi("AB"),
    ],
)
def test_what_is_not_certain_is_not_recognised(stream):
    assert recognise(stream) is None


@pytest.mark.parametrize(
    ("manufacturer", "more"),
    [("Muse", ["Right AUX"]), ("Interaxon", []), ("Interaxon", ["Right AUX", "Secondary Timestamp"])],
)
def test_a_muse_is_recognised_from_either_sender(manufacturer, more):
    resolution = resolved(labelled(MUSE_SITES + more, 256, manufacturer=manufacturer))
    assert resolution.device.name == "muse"
    assert names(resolution) == MUSE_SITES
    assert resolution.device.reference_in_use == "Fpz"


def test_a_muse_without_labels_has_its_electrodes_first():
    resolution = resolved(unlabelled(8, 0), "muse")
    assert [channel.name for channel in resolution.device.channels[:4]] == MUSE_SITES
    assert names(resolution) == MUSE_SITES


def test_the_device_gives_the_rate_that_the_stream_does_not():
    assert resolved(labelled(MUSE_SITES, 0), "muse").device.sfreq_hz == 256
    assert resolved(labelled(MUSE_SITES, 0)).device.sfreq_hz is None


@pytest.mark.parametrize("sites", [EPOC_SITES, INSIGHT_SITES])
def test_an_emotiv_has_only_its_electrodes_as_eeg(sites):
    resolution = resolved(emotiv(sites))
    assert resolution.device.name == "emotiv"
    assert names(resolution) == sites
    assert warnings(resolution) == []


@pytest.mark.parametrize(("n_sites", "banks"), [(32, "A"), (32, "ABCD"), (64, "AB"), (64, "ABCDEFGH")])
def test_biosemis_pins_get_the_sites_of_the_standard_cap(n_sites, banks):
    stream = biosemi(banks)
    probe = noise(len(stream.labels), 512)
    probe[:, 1 + n_sites :] = -262_144
    resolution = resolved(stream, f"biosemi-{n_sites}", probe=probe)

    sites = mne.channels.make_standard_montage(f"biosemi{n_sites}").ch_names
    assert [channel.name for channel in resolution.device.channels[1 : 1 + n_sites]] == sites
    assert names(resolution) == [site for site in sites if site != "Cz"]
    assert names(resolution, "stim") == ["Trig1"]
    assert resolution.device.reference_in_use == "Cz, subtracted in software"
    assert warnings(resolution) == []


def test_a_cap_that_may_be_larger_than_the_device_is_warned_of():
    resolution = resolved(biosemi("AB"), "biosemi-32")
    assert warnings(resolution) == [("channels", "warn")]
    assert "32 channels that the device leaves out" in said(resolution)


def test_a_cap_that_is_smaller_than_the_device_is_refused():
    with pytest.raises(InputError, match=r'"BioSemi" does not fit the device biosemi-64: it lacks B1, B2'):
        resolved(biosemi("A"), "biosemi-64")


@pytest.mark.parametrize("unit", ["INT_16", "microvolts"])
def test_a_raw_brainamp_stream_is_scaled(unit):
    stream = labelled(["Fz", "Cz", "triggerStream"], 500, unit, "0.100000", manufacturer="Brain Products")
    resolution = resolved(stream, probe=np.round(noise(3, 500) * 10).astype(np.int16))
    assert resolution.device.name == "brain-products"
    assert scales(resolution) == [0.1, 0.1, 1]
    assert warnings(resolution) == []


def test_brain_products_extra_channels_are_no_eeg():
    labels = ["Fz", "Cz", "ACC_X", "SampleCounter", "MkIdx"]
    assert names(resolved(labelled(labels, manufacturer="Brain Products"))) == ["Fz", "Cz"]
