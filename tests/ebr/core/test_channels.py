from ebr.core.channels import describe_channels


def test_channel_names_and_types():
    labels = ["EEG Fp1-Ref", "C3..", "T3", "EEG A2-A1", "ECG ECG", "VEOG", "Right AUX", "Status", "CZ"]
    found = describe_channels(labels, ["eeg"] * len(labels))
    assert [channel.name for channel in found if channel.type == "eeg"] == ["Fp1", "C3", "T7", "Cz"]
