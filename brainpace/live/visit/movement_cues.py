"""Present and record the movement reader's calibration trials."""

import random
import secrets
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from brainpace.lab.equipment import Equipment
from brainpace.lab.setup import Setup
from brainpace.session.store import Session
from brainpace.simulation.perception import Activity
from brainpace.study.languages import load_texts
from brainpace.study.reading.loader import load_scenario
from ebr.acquisition.lsl.library import now_s
from ebr.core.markers import Marker
from mmi.views.page import Page

MOVE = "S 11"
REST = "S 12"
_CUE_S = 3.0
_SILENCE_S = (4.0, 6.0)


def record_cued_trials(
    folder: Path, n_sequences: int, n_trials: int, setup: Setup, language: str, say: Callable[[str], None]
) -> None:
    """Record `n_sequences` of moving and as many of keeping still, in random order. May raise Stopped."""
    rng = random.Random(secrets.randbelow(2**32))
    kinds = [MOVE, REST] * n_sequences
    rng.shuffle(kinds)
    texts = load_texts(language)
    # It is never stored. It only gives synthetic EEG its settings.
    stand_in = Session(folder, "cues", 0, load_scenario("paper"), {}, {})
    with closing(Equipment(setup, texts, say, stand_in)) as equipment:
        equipment.screens.open_sound()
        folder.mkdir(parents=True, exist_ok=True)
        comment = f"Movement cues by Brainpace: {equipment.describe_eeg()['kind']} EEG."
        recording = equipment.recorder.start_recording(folder, comment)
        while recording.zero_s is None:
            equipment.show_waiting()
        for number, kind in enumerate(kinds, 1):
            key = "cue_move" if kind == MOVE else "cue_rest"
            page = Page(texts[f"{key}_title"], texts[key], progress=f"{number} / {len(kinds)}")
            if not setup.headless:
                _wait_for_start(equipment, page)
            # A trial is a silence and then a tone, as the eyes are closed.
            for _ in range(n_trials):
                _hold(equipment, page, rng.uniform(*_SILENCE_S))
                equipment.screens.play_tone(is_high=False, duration_s=_CUE_S)
                timestamp = now_s()
                recording.mark(Marker(kind, timestamp - recording.zero_s))
                equipment.markers.send(kind, timestamp)
                _hold(equipment, page, _CUE_S, is_moving=kind == MOVE)
            _hold(equipment, page, _SILENCE_S[0])


def _wait_for_start(equipment: Equipment, page: Page) -> None:
    with_button = Page(page.title, page.body, buttons=(("start", equipment.texts["start"], True),))
    while True:
        equipment.screens.show_page(with_button)
        if equipment.is_started(equipment.next_frame()):
            return


def _hold(equipment: Equipment, page: Page, duration_s: float, is_moving: bool = False) -> None:
    until_s = now_s() + duration_s
    while now_s() < until_s:
        if equipment.synthetic:
            equipment.synthetic.set_activity(Activity(0.0, is_moving))
        equipment.screens.show_page(page)
        equipment.next_frame()
