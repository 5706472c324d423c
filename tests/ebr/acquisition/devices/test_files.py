import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainpace_common.errors import InputError
from ebr.acquisition.devices.files import load_device
from ebr.acquisition.devices.model import Device
from ebr.acquisition.devices.template import device_template
from tests.support.announcements import (
    biosemi,
    device_file,
    labelled,
    names,
    resolved,
    unicorn_samples,
    unlabelled,
    warnings,
)

ROOT = Path(__file__).parents[4]
MANUAL = ROOT / "docs" / "devices.md"


def test_names_are_spelt_as_standard_and_show_their_type(tmp_path):
    device = load_device(device_file(tmp_path, "channels: [FP1, T3, VEOG, {name: x, type: EMG}]"))
    assert [channel.name for channel in device.channels] == ["Fp1", "T7", "VEOG", "x"]
    assert [channel.type for channel in device.channels] == ["eeg", "eeg", "eog", "emg"]
    assert device.name == "mine"


def test_extending_a_device_confirms_it_and_replaces_what_is_given(tmp_path):
    path = device_file(tmp_path, "extends: cyton\nscale_uv: 0.02\nmains_hz: 60 Hz\ndelay_s: 20 ms")
    changes = {
        "name": "mine",
        "caution": None,
        "unit": None,
        "scale_uv": 0.02,
        "mains_hz": 60,
        "delay_s": 0.02,
    }
    assert load_device(path) == load_device("cyton").model_copy(update=changes)


def test_a_file_extends_a_file_beside_it(tmp_path):
    device_file(tmp_path, "extends: biosemi-32\nmains_hz: 50", "lab.yaml")
    device = load_device(device_file(tmp_path, "extends: lab.yaml\nsubtract:"))
    assert device.mains_hz == 50
    assert device.reference_in_use == "CMS"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("extends: cyton\nmain_hz: 50", r'mine.yaml:2: unknown key "main_hz"; did you mean "mains_hz"'),
        ("extends: cyton\nunit: counts", r"mine.yaml:2: unit is 'counts'; use V, mV, uV or nV"),
        ("extends: cyton\ndelay_s: 20", r"mine.yaml:2: delay_s is \"20\", but should be less"),
        ("extends: cyton\nformat_version: 2", r"mine.yaml:2: format_version is 2.*update Brainpace"),
        ("channels: [Cz]\nunit: uV\nscale_uv: 1", r"mine.yaml:3: scale_uv and unit are both given"),
        ("channels:\n- T3\n- T7", r"mine.yaml:3: channels\[1\] is a second 'T7'"),
        ("channels:\n- Cz\n- {name: x, type: gyro}", r"mine.yaml:3: channels\[1\].type is \"gyro\".*'misc'"),
        ("channels:\n- Cz\n- {type: eeg}", r"mine.yaml:3: channels\[1\].name is missing"),
        ("channels: Fz Cz", r"mine.yaml:1: channels is \"Fz Cz\", but should be a list"),
        (
            "extends: cyton\ncounter: {channel: N, period: 2, step: 2}",
            r"mine.yaml:2: counter has a step of 2",
        ),
        ("name: x", r"mine.yaml:1: channels are missing"),
        ("\nextends: citon", r'mine.yaml:2: no device "citon".*shipped name .*cyton-daisy'),
        ("extends: mine.yaml", r"mine.yaml:1: extends goes in a circle"),
        ("extends: [cyton]", r"mine.yaml:1: extends takes one name or file"),
        ("- Cz", r"mine.yaml:1: a device file is a set of `key: value` lines"),
    ],
)
def test_a_fault_is_reported_once_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as caught:
        load_device(device_file(tmp_path, text))
    assert len(str(caught.value).splitlines()) == 1


def test_all_faults_are_reported_together(tmp_path):
    with pytest.raises(InputError) as caught:
        load_device(device_file(tmp_path, "mains_hz: x\nsfreq_hz: 0\nchannels: [Cz, Cz]"))
    assert re.findall(r"yaml:(\d)", str(caught.value)) == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("stream", "unit", "probe"),
    [
        (unlabelled(17), None, unicorn_samples()),
        (unlabelled(4, 0), "mV", None),
        (biosemi("ABC"), None, None),
        (labelled(["no", "null", "007", "", "a: #b", "Cz", "Cz"], unit="INT_16", factor="0.1"), None, None),
    ],
)
def test_a_starting_file_gives_the_same_channels_without_screening(tmp_path, stream, unit, probe):
    first = resolved(stream, unit=unit, probe=probe)
    second = resolved(stream, device_file(tmp_path, device_template(first)))
    assert second.device.channels == first.device.channels


def test_a_starting_file_does_not_turn_an_unknown_unit_into_microvolts(tmp_path):
    stream = labelled(["Cz"], unit="counts")
    text = device_template(resolved(stream))
    assert warnings(resolved(stream, device_file(tmp_path, text))) == [("units", "fail")]
    assert warnings(resolved(stream, device_file(tmp_path, text.replace("# scale_uv", "scale_uv")))) == []


def test_each_commented_key_of_a_starting_file_is_valid(tmp_path):
    text = device_template(resolved(unlabelled(2, 0)))
    keys = re.findall(r"^# (\w+): ", text, re.MULTILINE)
    assert len(keys) == 11
    for key in keys:
        device = load_device(device_file(tmp_path, text.replace(f"# {key}: ", f"{key}: ")))
        assert getattr(device, key)


def test_a_starting_file_keeps_what_a_named_device_knows(tmp_path):
    first = resolved(unlabelled(17), "unicorn", probe=unicorn_samples())
    path = device_file(tmp_path, device_template(first))
    assert resolved(unlabelled(17), path, probe=unicorn_samples()).device == first.device


def test_a_starting_file_keeps_a_muse_timed_by_arrival(tmp_path):
    stream = unlabelled(4, 256, manufacturer="Muse")
    first = resolved(stream)
    assert first.needs_file
    assert load_device(device_file(tmp_path, device_template(first))).timestamps == "arrival"


@given(words=st.lists(st.text(max_size=200), min_size=3, max_size=5))
@pytest.mark.slow
def test_a_senders_text_stays_text(tmp_path, words):
    name, manufacturer, *labels = words
    stream = labelled([*labels, "Cz"], name=name, manufacturer=manufacturer)
    first = resolved(stream)
    device = load_device(device_file(tmp_path, device_template(first)))
    assert device.name == (name or "unknown")
    assert device.manufacturer == (manufacturer or None)
    assert tuple(channel.label for channel in device.channels) == stream.labels


def test_the_manuals_examples_do_what_it_says(tmp_path):
    own, extended = re.findall(r"```yaml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    resolution = resolved(unlabelled(8), device_file(tmp_path, own))
    assert names(resolution) == ["Fz", "Cz", "Pz", "P3", "P4", "Oz"]
    assert names(resolution, "eog") == ["VEOG"]
    assert warnings(resolution) == []

    resolution = resolved(biosemi("AB"), device_file(tmp_path, extended))
    assert len(names(resolution)) == 64
    assert names(resolution, "eog") == ["EX3", "EX4"]
    assert resolution.device.reference_in_use == "mean of EX1 and EX2, subtracted in software"


def test_the_manual_has_every_key():
    manual = MANUAL.read_text(encoding="utf-8")
    assert [key for key in Device.model_fields if f"| `{key}` |" not in manual] == []


def test_devices_need_neither_scipy_nor_mne_nor_lsl():
    code = (
        "import sys, ebr.acquisition.devices.template, ebr.acquisition.devices.conversion;"
        "print(sorted({'scipy', 'mne', 'pylsl'} & set(sys.modules)))"
    )
    output = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, encoding="utf-8")
    assert output.strip() == "[]"
