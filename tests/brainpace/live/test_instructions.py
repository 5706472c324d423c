from brainpace.live.visit.pages import instruction_pages, notes_on_run
from brainpace.study.languages import load_texts
from brainpace.study.reading.loader import load_scenario

TEXTS = load_texts()
REST = "runs[0]={rest: {eyes: closed}, duration_s: 90}"
FIXED = "runs=[isi: {mode: fixed}, isi: {mode: fixed}, isi: {mode: fixed}]"


def scenario(*settings):
    return load_scenario("two-minutes", [FIXED, *settings])


def pages(*settings):
    return [body for _, body in instruction_pages(scenario(*settings), TEXTS)]


def test_instructions_explain_what_any_run_has():
    usual = ["welcome", "tasks_help", "controls_help"]
    assert pages("runs[1].autopilot={when: never}") == usual
    assert pages("runs[2].autopilot={when: always}") == [*usual, "autopilot_help"]
    assert pages("runs[2].events=[{at_s: 5, event: ask, questionnaire: isa}]") == [*usual, "probes_help"]
    frozen = "runs[2].events=[{at_s: 5, event: ask, questionnaire: awareness, freeze: true}]"
    assert pages(frozen) == [*usual, "probes_help_freeze"]
    assert "decoys_help" in pages("runs[2].messages={decoys: true}")
    assert pages(REST, "runs[1].messages={place: center}")[0] == "welcome_centre"


def test_all_groups_read_the_same_instructions():
    study = scenario("groups={manual: {}, helped: {'runs[2].autopilot': {when: always}}}")
    manual, helped = (instruction_pages(group, TEXTS) for group in study.by_group().values())
    assert manual == helped
    assert ("autopilot_title", "autopilot_help") in manual


def test_the_break_announces_a_rest_and_a_message_that_moves():
    (note,) = notes_on_run(scenario(REST), 1, TEXTS)
    assert "lasts 1 min 30 s. Close your eyes" in note
    assert notes_on_run(scenario(REST), 2, TEXTS) == []
    moving = scenario("runs[1].messages={place: center}")
    assert notes_on_run(moving, 2, TEXTS) == [TEXTS["hint_watch_centre"]]
    assert notes_on_run(moving, 3, TEXTS) == [TEXTS["hint_watch"]]
