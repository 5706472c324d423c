"""Present and record the movement reader's calibration trials."""

import random
from pathlib import Path

from brainpace.lab.equipment import Equipment
from brainpace.virtual.perception import Activity
from ebr.lsl.library import now_s
from ebr.markers import Marker
from mmi.pages import Page

MOVE, REST = "S 11", "S 12"
_CUE_S = 3.0
_SILENCE_S = (4.0, 6.0)


def present(
    equipment: Equipment, folder: Path, n_sequences: int, n_trials: int, seed: int, is_attended: bool
) -> None:
    """Sequences of one kind, in random order. A trial is a silence and then a tone, as eyes are closed."""
    rng, texts = random.Random(seed), equipment.texts
    kinds = [MOVE, REST] * n_sequences
    rng.shuffle(kinds)

    def hold(page: Page, duration_s: float, is_moving: bool = False) -> None:
        until_s = now_s() + duration_s
        while now_s() < until_s:
            equipment.feel(Activity(0.0, is_moving))
            equipment.stage.show_page(page)
            equipment.next_frame()

    equipment.stage.open_sound()
    folder.mkdir(parents=True, exist_ok=True)
    tape = equipment.recorder.start_tape(
        folder, f"Movement cues by Brainpace: {equipment.describe_eeg()['kind']} EEG."
    )
    while tape.zero_s is None:
        equipment.show_waiting()
    for number, kind in enumerate(kinds, 1):
        key = "cue_move" if kind == MOVE else "cue_rest"
        page = Page(texts[f"{key}_title"], texts[key], progress=f"{number} / {len(kinds)}")
        while is_attended:
            equipment.stage.show_page(Page(page.title, page.body, buttons=(("start", texts["start"], True),)))
            frame = equipment.next_frame()
            if equipment.stage.clicked(frame.inputs) or "start" in frame.requests:
                break
        for _ in range(n_trials):
            hold(page, rng.uniform(*_SILENCE_S))
            equipment.stage.sound(is_high=False, duration_s=_CUE_S)
            stamp = now_s()
            tape.markers.append(Marker(kind, stamp - tape.zero_s))
            equipment.markers.send(kind, stamp)
            hold(page, _CUE_S, is_moving=kind == MOVE)
        hold(page, _SILENCE_S[0])
    equipment.recorder.stop_tape()
