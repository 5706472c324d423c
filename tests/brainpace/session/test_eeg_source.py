from dataclasses import replace

import pytest

from brainpace.session.eeg_source import refuse_another_device
from brainpace_common.errors import InputError
from ebr.core.channels import Channel, pick
from ebr.io.native.files import EegWriter, read_native
from tests.support.announcements import device_file, labelled, resolved

FIRST = "channels: [Fz, Cz, Pz]\nreference: left ear\n"


def test_a_resumed_visit_may_not_read_its_eeg_in_another_way(calibrated, tmp_path):
    def resolution_with(text):
        return resolved(labelled(["1", "2", "3"]), device_file(tmp_path, text))

    session = replace(calibrated, eeg={"kind": "lsl", "device": resolution_with(FIRST).device.model_dump()})
    refuse_another_device(session, resolution_with(f"{FIRST}mains_hz: 50\n"), is_named=True)
    for text, cause in [
        (FIRST.replace("left ear", "Fpz"), "another reference"),
        (FIRST.replace("Cz", "Oz"), "Cz where the device has Oz"),
        (f"{FIRST}scale_uv: 0.5\n", "another scale for Fz"),
        (f"{FIRST}delay_s: 0.02\n", "a delay of 0 s"),
    ]:
        with pytest.raises(InputError, match=cause):
            refuse_another_device(session, resolution_with(text), is_named=True)


def test_a_session_without_a_device_gets_no_new_scale_or_reference(calibrated, tmp_path):
    counts = labelled(["Cz", "Pz"], factor="0.1")
    with pytest.raises(InputError, match="scale_uv: 1"):
        refuse_another_device(calibrated, resolved(counts), is_named=False)
    as_before = resolved(counts, device_file(tmp_path, "others: keep\nscale_uv: 1\n"))
    refuse_another_device(calibrated, as_before, is_named=True)
    assert [channel.scale_uv for channel in as_before.device.channels] == [1, 1]
    subtracting = resolved(counts, device_file(tmp_path, "others: keep\nsubtract: [Cz]\n"))
    with pytest.raises(InputError, match="no reference subtracted"):
        refuse_another_device(calibrated, subtracting, is_named=True)


def test_a_run_keeps_the_names_by_which_an_older_model_knows_its_channels(tmp_path):
    writer = EegWriter(tmp_path, 250, [Channel("bank-A1", "eeg", "A1"), Channel("A3", "eeg", "A3")], "")
    writer.close()
    assert pick(["A3", "A1"], read_native(tmp_path, []).channels, "it", "the model") == [1, 0]
