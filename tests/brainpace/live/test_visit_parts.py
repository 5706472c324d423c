from pathlib import Path
from types import SimpleNamespace

import pytest

from brainpace.lab.controls import Frame
from brainpace.live import practice
from brainpace.live.timing import FrameTimes, Stamper
from brainpace.session.events import read_events
from brainpace.session.recordings import open_recording
from brainpace.study.languages import load_texts
from brainpace.study.questionnaires.files import shipped
from brainpace.study.questionnaires.form import Form
from brainpace.study.scenario.loader import load_scenario
from brainpace.study.scenario.virtual import VirtualSettings
from brainpace.virtual.operator import VirtualOperator
from brainpace_common.errors import InputError
from mmi.assets import ASSETS
from mmi.inputs import Key, Typed
from tests.support.sessions import copy_of


def test_weighted_tlx_counts_each_rating_by_the_pairs_it_won():
    texts = load_texts("de")
    form, ratings = Form(shipped("tlx_weighted"), texts, seed=1), [100, 0, 50, 25, 75, 20]
    by_rank = [texts[item.label] for item in shipped("tlx").items]
    for rating in ratings:
        assert form.page().buttons[1] == ("next", "Weiter", False)
        form.take(rating // 5, [])
        form.take("next", [])
    for _ in range(15):
        choices = form.page().choices
        form.take(choices.index(min(choices, key=by_rank.index)), [])
        form.take("next", [])
    assert form.is_complete
    weighted = (5 * 100 + 4 * 0 + 3 * 50 + 2 * 25 + 1 * 75) / 15
    assert form.result()["scores"] == {"raw": 45, "weighted": pytest.approx(weighted)}


def test_a_labs_own_questionnaire_is_read_beside_its_scenario(tmp_path):
    (tmp_path / "q.yaml").write_text("name: own\nitems: [{id: why, text: 'Why?'}]", encoding="utf-8")
    (tmp_path / "s.yaml").write_text("extends: paper\nvisit: {before: [q.yaml]}", encoding="utf-8")
    form = Form(load_scenario(str(tmp_path / "s.yaml")).visit.before[0], load_texts(), 0)
    assert form.page().body == "Why?"
    form.take(None, [Typed("größer!"), Key("backspace")])
    assert form.result()["answers"] == {"why": "größer"}


def test_shipped_questionnaires_are_whole_in_both_languages():
    assert load_texts("de").keys() == load_texts("en").keys()
    for item in (*shipped("tlx").items, *shipped("computer_use").items):
        ends = (item.scale.low, item.scale.high) if item.scale else ()
        assert {item.text, *item.options, *ends} <= load_texts().keys()


def test_a_language_is_one_file_and_a_gap_in_it_is_named(tmp_path):
    english, path = (ASSETS / "languages" / "en.yaml").read_text(encoding="utf-8"), tmp_path / "fr.yaml"
    path.write_text(english.replace("Thank you", "Merci à vous"), encoding="cp1252")
    assert load_texts(str(path))["thanks_title"] == "Merci à vous"
    for old, new, cause in (("finish:", "fin:", "lacks texts: finish"), ("{total}", "6", "must contain")):
        path.write_text(english.replace(old, new), encoding="utf-8")
        with pytest.raises(InputError, match=cause):
            load_texts(str(path))


def test_practice_guides_through_the_three_tasks(monkeypatch):
    state = SimpleNamespace(now_s=0.0, hints=[], view=None, operator=None)

    def next_frame():
        state.now_s += 0.02
        return Frame()

    def set_scene(layout, view):
        state.view, state.operator = (
            view,
            VirtualOperator(layout, 1.0, VirtualSettings(), 0, lambda: state.view),
        )

    def show_run(view, hint):
        is_new, state.view = view.message and not state.view.message, view
        if is_new:
            state.operator.see_message(state.now_s)
        state.hints += [hint] * ([hint] != state.hints[-1:])

    monkeypatch.setattr(practice, "now_s", lambda: state.now_s)
    stage = SimpleNamespace(
        set_scene=set_scene, show_run=show_run, commands=lambda *_: state.operator.act(state.now_s)
    )
    equipment = SimpleNamespace(stage=stage, next_frame=next_frame, texts={key: key for key in load_texts()})
    assert practice.practise(equipment, load_scenario("paper"))
    steps = [hint.removeprefix("hint_") for hint in state.hints if hint not in ("hint_watch", "hint_select")]
    assert steps == ["send", "done", "landmark", "done", "lander", "recharge", "done"]


def test_message_counts_from_the_light_and_a_pause_is_no_reaction_time():
    stamper = Stamper(zero_s=100, display_delay_s=0.03)
    (message,) = stamper.stamp([{"type": "message", "task_id": 1}], input_s=101, flip_s=101.01)
    stamper.stamp([{"type": "pause"}], 104, 104)
    stamper.stamp([{"type": "resume"}], 164, 164)
    (response,) = stamper.stamp([{"type": "response", "task_id": 1}], input_s=165, flip_s=165.01)
    assert (message["t"], response["t"], response["rt_s"]) == (1.04, 65, 3.96)


def test_a_skipped_frame_is_logged():
    frames = FrameTimes(period_s=0.01)
    assert [frames.add(t, t, t) for t in (0, 0.01, 0.04)] == [[], [], [{"type": "late_frame", "late_ms": 20}]]


def test_torn_last_records_are_tolerated(calibrated, tmp_path):
    folder = copy_of(calibrated, tmp_path).run_folder(1)
    whole, n_samples = read_events(folder), open_recording(folder).n_samples
    for name in ("events.jsonl", "eeg.eeg", "eeg.times"):
        Path(folder, name).write_bytes(Path(folder, name).read_bytes()[:-3])
    assert (read_events(folder), open_recording(folder).n_samples) == (whole[:-1], n_samples - 1)
