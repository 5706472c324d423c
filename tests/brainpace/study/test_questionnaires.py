import json
from pathlib import Path

import pytest

from brainpace.study.languages import load_texts
from brainpace.study.questionnaires.form import Form
from brainpace.study.questionnaires.model import Item, Questionnaire, shipped
from brainpace.study.reading.loader import load_scenario
from brainpace_common.errors import InputError
from mmi.assets import ASSETS
from mmi.views.inputs import Key, Typed


def test_weighted_tlx_counts_each_rating_by_the_pairs_it_won():
    texts = load_texts("de")
    form = Form(shipped("tlx_weighted"), texts, seed=1)
    ratings = [100, 0, 50, 25, 75, 20]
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


def test_a_comment_box_is_in_no_pair_and_no_score():
    ratings = shipped("tlx").items[:2]
    items = (ratings[0], Item(id="remark", text="Anything else?"), ratings[1])
    form = Form(Questionnaire(name="own", score="weighted", items=items), load_texts(), 0)
    assert form.page().progress == "1 / 4"
    for clicked, typed in ((4, ""), (None, "tired"), (8, ""), (0, "")):
        form.take(clicked, [Typed(typed)])
        form.take("next", [])
    assert form.is_complete
    result = form.result()
    assert result["answers"] == {"mental": 20, "remark": "tired", "physical": 40}
    (pair,) = result["pairs"]
    assert result["scores"] == {"raw": 30, "weighted": result["answers"][pair["chosen"]]}


def test_a_labs_own_questionnaire_is_read_beside_its_scenario(tmp_path):
    (tmp_path / "q.yaml").write_text("name: own\nitems: [{id: why, text: 'Why?'}]", encoding="utf-8")
    (tmp_path / "s.yaml").write_text("extends: paper\nvisit: {before: [q.yaml]}", encoding="utf-8")
    form = Form(load_scenario(str(tmp_path / "s.yaml")).visit.before[0], load_texts(), 0)
    assert form.page().body == "Why?"
    form.take(None, [Typed("größer!"), Key("backspace")])
    assert form.result()["answers"] == {"why": "größer"}


def test_shipped_questionnaires_are_whole_in_both_languages():
    assert load_texts("de").keys() == load_texts("en").keys()
    for item in (
        *shipped("tlx").items,
        *shipped("computer_use").items,
        *shipped("isa").items,
        *shipped("awareness").items,
    ):
        ends = (item.scale.low, item.scale.high) if item.scale else ()
        assert {item.text, *item.options, *ends} <= load_texts().keys()


def test_a_language_is_one_file_and_a_gap_in_it_is_named(tmp_path):
    english = (ASSETS / "languages" / "en.yaml").read_text(encoding="utf-8")
    path = tmp_path / "fr.yaml"
    path.write_text(english.replace("Thank you", "Merci à vous"), encoding="cp1252")
    assert load_texts(str(path))["thanks_title"] == "Merci à vous"
    for old, new, cause in (("finish:", "fin:", "lacks texts: finish"), ("{total}", "6", "must contain")):
        path.write_text(english.replace(old, new), encoding="utf-8")
        with pytest.raises(InputError, match=cause):
            load_texts(str(path))


def test_a_language_file_of_the_first_release_gets_english_for_later_texts(tmp_path):
    visit = min((Path(__file__).parents[2] / "format-1").rglob("visit-1.jsonl"))
    released_keys = json.loads(visit.read_bytes().splitlines()[0])["texts"]
    german = load_texts("de")
    path = tmp_path / "lab.yaml"
    path.write_text(json.dumps({key: german[key] for key in released_keys}), encoding="utf-8")
    texts = load_texts(str(path))
    assert texts.keys() == german.keys()
    assert texts["next"] == "Weiter"
    assert texts["task_decoy"] == load_texts()["task_decoy"]
