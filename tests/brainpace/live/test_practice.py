from types import SimpleNamespace

from brainpace.lab.console.controls import Frame
from brainpace.live.visit import practice
from brainpace.simulation.operator.behaviour import VirtualOperator
from brainpace.study.languages import load_texts
from brainpace.study.reading.loader import load_scenario
from brainpace.study.scenario.virtual import VirtualSettings


def practised(monkeypatch, *settings):
    """The hints of a whole practice, and the tasks of its cards."""
    state = SimpleNamespace(now_s=0.0, options=[], tasks=[], view=None, operator=None)

    def next_frame():
        state.now_s += 0.02
        return Frame()

    def set_scene(layout, messages, view):
        state.view = view
        state.operator = VirtualOperator(layout, 1.0, VirtualSettings(), 0, lambda: state.view)

    def show_run(view, hint):
        is_new = view.message and not state.view.message
        state.view = view
        if is_new:
            state.tasks.append(view.message.task)
            state.operator.see_message(state.now_s)
        if [hint] != state.options[-1:]:
            state.options.append(hint)

    monkeypatch.setattr(practice, "now_s", lambda: state.now_s)
    screens = SimpleNamespace(
        set_scene=set_scene, show_run=show_run, commands=lambda *_: state.operator.act(state.now_s)
    )
    equipment = SimpleNamespace(
        screens=screens, next_frame=next_frame, texts={key: key for key in load_texts()}
    )
    assert practice.practise(equipment, load_scenario("paper", settings))
    return [hint.removeprefix("hint_") for hint in state.options], state.tasks


def test_practice_guides_through_the_three_tasks(monkeypatch):
    options, _ = practised(monkeypatch)
    steps = [hint for hint in options if hint not in ("watch", "select")]
    assert steps == ["send", "done", "landmark", "done", "lander", "recharge", "done"]


def test_practice_ends_with_one_decoy_and_names_the_messages_place(monkeypatch):
    options, tasks = practised(monkeypatch, "messages.decoys=true", "messages.place=center")
    assert options[:2] == ["watch_centre", "select_centre"]
    assert options[-2:] == ["watch_centre", "decoy"]
    assert tasks.index("decoy") == len(tasks) - 1
