"""Scenarios as people first write them."""

import pytest

from brainpace.study.reading.loader import load_scenario
from brainpace_common.errors import InputError

FIXED = "isi: {mode: fixed}"
RUNS = f"runs:\n  - {FIXED}\n"
ITEM = RUNS + "visit:\n  before:\n    - name: mood\n      items:\n        - %s\n"
SECOND = f"runs:\n  - {{label: first, {FIXED}}}\n  - %s\n"
EVENT = RUNS + "    events: [%s]\n"


@pytest.fixture
def load(tmp_path):
    def load(text, *settings):
        (tmp_path / "s.yaml").write_text(text, "utf-8")
        return load_scenario(str(tmp_path / "s.yaml"), settings)

    return load


def test_words_of_a_fixed_set_take_any_case_and_either_spelling(load):
    form = """
extends: {}
detector: {{name: {}}}
world: {{robots: [{}: {}, name: Mule]}}
messages: {{place: {}, isi_from: {}}}
visit: {{after_run: {}}}
runs:
  - {{label: pause, rest: {{eyes: {}}}, duration_s: 60}}
  - {{label: first, isi: {{mode: {}}}, script: [task: {}]}}
  - isi: {{mode: fixed}}
    train_on: {}
    readers: [{{name: {}, low: 1, high: 2}}]
    autopilot: {{when: {}, by: {}}}
    events: [{{at_s: 1, event: {}, robot: {}}}, {{at_s: 2, event: ask, questionnaire: {}}}]
"""
    plain = "paper blend colour pink centre response [tlx] closed behaviour send [2] task-load overloaded"
    loose = "Paper Blend color PINK Center Response TLX Closed Behavior SEND First Task_Load Overloaded"
    expected = load(form.format(*plain.split(), "behaviour", "robot_fails", "Mule", "isa"))
    assert load(form.format(*loose.split(), "behavior", "Robot fails", "mule", "ISA")) == expected
    assert load(RUNS, "runs[0].isi.mode=RANDOM").run(1).isi.mode == "random"


def test_a_users_own_words_keep_their_spelling(load):
    run = load(f"runs: [{{label: Behavior, factors: {{color: Center}}, {FIXED}}}]").run(1)
    assert (run.label, run.factors) == ("Behavior", {"color": "Center"})


@pytest.mark.parametrize("runs", ["1, 2", "1-2", "first, 2"])
def test_runs_can_be_listed_without_brackets(load, runs):
    text = SECOND % FIXED + f"  - isi: {{mode: adaptive}}\n    train_on: {runs}\n"
    assert load(text).run(3).train_on == (1, 2)


MISTAKES = [
    # Indentation and dashes
    ("runs:\n  - label: x\n     " + FIXED, 3, "indentation is 5 spaces"),
    ("runs:\n  - label: x\n  " + FIXED, 3, "indentation is 2 spaces"),
    (RUNS + "   - " + FIXED, 3, "indentation is 3 spaces"),
    (RUNS + "world:\n  seed: 2\n robots: 3", 5, "indentation is 1 space"),
    (RUNS + "robots: 3", 3, 'if it belongs to "world", indent it'),
    (RUNS + "world:\n\trobots: 3", 4, "a tab"),
    (RUNS + "  " + FIXED, 3, "starts with a dash and a space"),
    (RUNS + "    " + FIXED, 3, "put a dash before it"),
    ("runs:\n  " + FIXED, 1, "start each entry with a dash"),
    ("runs:\n  -" + FIXED, 1, "a dash needs a space"),
    ("runs:\n  -label: x\n    " + FIXED, 2, "a dash needs a space after it"),
    ("runs:\n  \u2013 " + FIXED, 2, "plain dash"),
    (RUNS + "tasks:\n  - per_run: 3", 3, "remove the dashes"),
    ("runs:\n  - isi:\n    mode: fixed", 3, 'if it belongs to "isi"'),
    (" name: x\n" + RUNS, 1, "remove the spaces before it"),
    # Colons, commas and brackets
    ("name:pilot\n" + RUNS, 1, "a colon needs a space after it"),
    ("runs:\n  - isi: {mode:fixed}", 2, "a colon needs a space"),
    (RUNS + "tasks:\n  per_run:3", 3, "a colon needs a space"),
    ("name pilot\n" + RUNS, 1, "a key needs a colon after it"),
    (RUNS + "tasks = {per_run: 3}", 3, "a key needs a colon"),
    ("runs:\n  - isi: {mode: fixed isi_s: 9}", 2, "need a comma between them"),
    ("runs:\n  - isi: {mode: fixed\n  - " + FIXED, 2, "a bracket is not closed"),
    (f"runs:\n  - {FIXED}}}", 2, "closes nothing"),
    (RUNS + "groups: {a: {runs[0].tones: true}}", 3, '{"runs[0].tones": true}'),
    (RUNS + "    autopilot: {when: always, reliability: 80%}", 3, "0.8 for 80 %"),
    # Texts
    ("name: Pilot 2: delays\n" + RUNS, 1, "put the text in quotes"),
    ('name: "Pilot\n' + RUNS, 1, "a quote is not closed"),
    ("name: 'Ann's pilot'\n" + RUNS, 1, "in quotes"),
    (ITEM % "{id: a, text: All in all, was it hard?}", 7, "put the text in quotes"),
    (ITEM % "{id: a, text: Was it hard?, options: [yes, no]}", 7, "put the text in quotes"),
    (ITEM % "{id: a, text: All in all, it was hard}", 7, "a comma ends a text"),
    (ITEM % "{id: a, text: Robot #2 was slow}", 7, "put the text in quotes"),
    (ITEM % "{id: a, text: Rate this: the pace}", 7, "put the text in quotes"),
    (ITEM % "{id: a, text: x, options: [1: low, high]}", 7, "in quotes"),
    (ITEM % "{id: my item, text: x}", 7, "only letters, digits and _"),
    ("name: #1\n" + RUNS, 1, "starts with #, put it in quotes"),
    # What Word and web pages put in
    ("name:\u00a0pilot\n" + RUNS, 1, "no-break space"),
    (RUNS + "world:\n\u00a0\u00a0robots: 3", 4, "no-break space"),
    ("runs:\n  - isi: {mode:\u00a0fixed}", 2, "no-break space"),
    ("name: \u201cPilot: one\u201d\n" + RUNS, 1, "curly quotes"),
    ("runs:\n  - isi: {mode: \u201cfixed\u201d}", 2, "curly quotes"),
    (EVENT % "{at_s: \u201c1:30\u201d, event: marker, name: x}", 3, "curly quotes"),
    ("```yaml\n" + RUNS + "```", 1, "remove that line"),
    # A default is the cause
    ("runs:\n  - isi: {mode: fixed, isi_s: 6}", 2, "jitter_s is 5 by default"),
    (
        SECOND % "isi: {mode: behaviour, max_s: 20}",
        3,
        "start_s and min_s are not set, and so have their defaults",
    ),
    (SECOND % "isi: {mode: random, max_s: 4}", 3, "min_s is not set, and so has its default"),
    ("messages: {show_s: 6}\n" + SECOND % "isi: {mode: random}", 4, "min_s is 5 by default"),
    # One mistake, of which nothing more is made
    ("Runs:\n  - " + FIXED, 1, 'did you mean "runs"'),
    (SECOND % "{isi: {mode: adaptive}, trainon: [1]}", 3, 'did you mean "train_on"'),
    (SECOND % "{isi: {mode: adaptive}, train_on: [frist]}", 3, "not a run's label"),
    (SECOND % "{isi: {mode: adaptive}, train_on: [1.5]}", 3, "whole number"),
    (SECOND.replace("label", "lable") % "{isi: {mode: adaptive}, train_on: first}", 2, 'mean "label"'),
    (SECOND % FIXED + "orders: [[frist, 2]]", 4, "not a run's label"),
    (SECOND % "isi: {mode: fixed, isi_s: 4, jitter: 1}", 3, 'did you mean "jitter_s"'),
    (SECOND % "isi: {mode: steady}", 3, 'mode is "steady"; use one of fixed'),
    (SECOND % "{rest: {eyes: open}, duration_s: long}", 3, "should be a number"),
    (SECOND % "{rest: open, duration_s: 60}", 3, "{key: value}"),
    (SECOND % f"{{{FIXED}, autopilot: {{when: overloaded, by: eeg}}}}", 3, "'p300'"),
    (EVENT % "{at_s: 1, event: robot_fails, robt: blue}", 3, 'did you mean "robot"'),
    (EVENT % "{at: 1, event: robot_fails, robot: blue}", 3, 'did you mean "at_s"'),
    ("world: {seed: x}\n" + EVENT % "{at_s: 1, event: robot_fails, robot: Blue}", 1, "whole number"),
    ("world: {robots: 60}\n" + EVENT % "{at_s: 1, event: robot_fails, robot: red}", 1, "use 1 to 16"),
]


@pytest.mark.parametrize(("text", "line", "advice"), MISTAKES, ids=range(len(MISTAKES)))
def test_a_mistake_gets_one_error_that_says_what_to_change(load, text, line, advice):
    with pytest.raises(InputError) as refused:
        load(text)
    (error,) = str(refused.value).splitlines()
    assert f"s.yaml:{line}: " in error
    assert advice in error
