"""The blocks that are presented outside a run, with mock equipment and a virtual clock."""

from functools import partial
from types import SimpleNamespace
from unittest import mock

import pytest

from brainpace.lab.console.controls import Frame, Stopped
from brainpace.lab.equipment import Equipment
from brainpace.lab.hardware import real_screens
from brainpace.lab.setup import Setup
from brainpace.live.visit import calibrations
from mmi.core.view import Stimulus

SFREQ_HZ = 100


def record_cues(monkeypatch, folder, eeg_until_s, requests=()):
    """Record two short sequences from a stream that stops at `eeg_until_s`. Returns the printed lines."""
    clock = SimpleNamespace(now_s=0.0)
    equipment = mock.MagicMock()
    equipment.wait_to_start = partial(Equipment.wait_to_start, equipment)
    equipment.recording = partial(Equipment.recording, equipment)
    equipment.display_delay_s = 0.0
    equipment.recorder.inlet.sfreq_hz = SFREQ_HZ
    equipment.screens.show_stimulus = lambda _: clock.now_s
    recording = equipment.recorder.start_recording.return_value
    recording.zero_s = 0.0 if eeg_until_s else None
    recording.writer.n_samples = 0

    def next_frame():
        clock.now_s += 0.1
        assert clock.now_s < 100, "the recording never ends"
        recording.writer.n_samples = round(min(clock.now_s, eeg_until_s) * SFREQ_HZ)
        return Frame(requests=set(requests))

    equipment.next_frame = equipment.show_waiting = next_frame
    monkeypatch.setattr(calibrations, "Equipment", lambda *_: equipment)
    monkeypatch.setattr(calibrations, "now_s", lambda: clock.now_s)
    printed = []
    calibrations.record_cued_trials(folder, 1, 1, Setup(headless=True), "en", printed.append)
    return printed


def test_a_sequence_of_cues_without_its_eeg_is_reported(monkeypatch, tmp_path):
    assert record_cues(monkeypatch, tmp_path, eeg_until_s=100) == []
    (line,) = record_cues(monkeypatch, tmp_path, eeg_until_s=15)  # a sequence lasts 11 to 13 s
    assert line.startswith("Sequence 2 is incomplete: only ")


def test_the_wait_for_the_first_eeg_of_the_cues_can_be_aborted(monkeypatch, tmp_path):
    with pytest.raises(Stopped, match="not started: no EEG arrives"):
        record_cues(monkeypatch, tmp_path, eeg_until_s=0, requests=["abort"])


def test_the_mouse_cursor_is_hidden_during_a_stimulus(monkeypatch):
    display = mock.MagicMock()
    monkeypatch.setattr(real_screens, "Display", lambda _: display)
    monkeypatch.setattr(real_screens, "parse_screen_map", lambda _: None)
    monkeypatch.setattr(real_screens, "stimulus_sprites", lambda *_: [])
    real_screens.RealScreens(None, {}, has_patch=False, tracker=None).show_stimulus(Stimulus("dot"))
    display.show_cursor.assert_called_once_with(False)
