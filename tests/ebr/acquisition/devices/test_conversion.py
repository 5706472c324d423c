import numpy as np
import pytest

from brainpace_common.errors import InputError
from ebr.acquisition.devices.conversion import Conversion
from ebr.acquisition.devices.files import load_device
from ebr.acquisition.devices.scales import rescaled
from ebr.core.channels import Channel
from ebr.preprocessing.quality import assess
from tests.support.announcements import (
    biosemi,
    device_file,
    labelled,
    noise,
    resolved,
    unicorn_samples,
    unlabelled,
)

CZ = 32  # in a BioSemi stream, whose first channel is the trigger


def conversion_for(stream, device=None, **options):
    return Conversion(resolved(stream, device, **options).device, stream.labels)


def test_samples_that_need_nothing_are_not_copied():
    raw = unicorn_samples()
    conversion = conversion_for(unlabelled(17), "unicorn", probe=raw)
    assert conversion(raw) is raw
    assert conversion.counter_column == 15
    assert conversion.channels[4] == Channel("Pz", "eeg")


def test_counts_become_microvolts_and_triggers_stay():
    conversion = conversion_for(labelled(["Cz", "Trigger"], unit="INT_16", factor="0.5"))
    converted = conversion(np.array([[-32768, 7], [11, 0]], np.int16))
    assert converted.dtype == np.float32
    assert converted.tolist() == [[-16384, 7], [5.5, 0]]
    assert conversion.counter_column is None


def test_a_restarted_stream_is_put_in_the_first_order(tmp_path):
    path = device_file(tmp_path, "others: keep\ncounter: {channel: Counter}")
    probe = np.column_stack([noise(2), np.arange(500)])
    device = resolved(labelled(["Fz", "T3", "Counter"], unit="mV"), path, probe=probe).device
    conversion = Conversion(device, ["Counter", "new", "T7", "FZ"])
    assert conversion(np.array([[1.0, 2, 3, 4]])).tolist() == [[4000, 3000, 1]]
    assert conversion.counter_column == 2


def test_missing_channels_are_named():
    device = resolved(labelled(["Fz", "Cz", "Pz"])).device
    with pytest.raises(InputError, match=r"lacks channels of this run: Fz, Pz\. It has Cz, Oz"):
        Conversion(device, ["Cz", "Oz"])
    with pytest.raises(InputError, match=r"Ch7, Ch8\. It has 6 channels without labels"):
        Conversion(resolved(unlabelled(8)).device, [""] * 6)


def test_a_restart_in_another_unit_is_followed_unless_the_unit_was_given():
    again = labelled(["Cz", "Fz"], unit="mV", factor="0.5")
    ones = np.ones((1, 2))
    device = rescaled(resolved(labelled(["Fz", "Cz"])).device, again)
    assert Conversion(device, again.labels)(ones).tolist() == [[500, 500]]
    device = rescaled(resolved(labelled(["Fz", "Cz"]), unit="uV").device, again)
    assert Conversion(device, again.labels)(ones).tolist() == [[0.5, 0.5]]


def test_a_restart_in_an_unknown_unit_is_refused():
    with pytest.raises(InputError, match='"counts" is no voltage'):
        rescaled(resolved(labelled(["Cz"])).device, labelled(["Cz"], unit="counts"))


def test_a_device_must_be_resolved_first():
    with pytest.raises(ValueError, match="not explicit"):
        Conversion(load_device("cyton"), [""] * 8)


def test_the_reference_is_subtracted_from_the_eeg_alone_and_keeps_its_own_values():
    raw = noise(41, 512).astype(np.float32)
    sent = raw.copy()
    converted = conversion_for(biosemi("A"), "biosemi-32")(raw)
    np.testing.assert_allclose(converted[:, 1:CZ], sent[:, 1:CZ] - sent[:, [CZ]], atol=1e-4)
    np.testing.assert_array_equal(converted[:, CZ:], sent[:, CZ:])
    np.testing.assert_array_equal(converted[:, 0], sent[:, 0])
    np.testing.assert_array_equal(raw, sent)


def test_a_reference_of_two_is_their_mean_in_microvolts(tmp_path):
    path = device_file(tmp_path, "channels: [Pz, M1, {name: M2, type: misc}]\nunit: mV\nsubtract: [M1, M2]")
    assert conversion_for(unlabelled(3), path)(np.array([[10, 1, 3]])).tolist() == [[8000, 1000, 3000]]


def test_a_dead_electrode_still_reads_as_flat():
    raw = noise(41, 512).astype(np.float32)
    raw[:, 5] = 262_143.97
    raw[:, 6] = -262_144
    converted = conversion_for(biosemi("A"), "biosemi-32")(raw)
    assert assess(converted[:, 4:8], 512) == ["good", "flat", "flat", "good"]


@pytest.mark.parametrize("size", [1, 7, 500])
def test_the_result_does_not_depend_on_the_chunks(tmp_path, size):
    path = device_file(tmp_path, "extends: biosemi-64\nscale_uv: 0.3\nsubtract: [EX1, EX2, Cz]")
    stream = biosemi("AB")
    conversion = Conversion(resolved(stream, path).device, stream.labels[::-1])
    raw = (noise(73, 512) + 9000).astype(np.float32)
    chunks = [conversion(raw[start : start + size]) for start in range(0, len(raw), size)]
    np.testing.assert_array_equal(np.concatenate(chunks), conversion(raw))
    assert conversion(raw[:0]).shape == (0, 73)
