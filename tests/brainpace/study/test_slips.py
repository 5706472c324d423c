"""Scenarios that are valid, but do not say what their writer meant."""

import pytest

from brainpace.live.visit.plan import VisitOptions, plan_new_visit
from brainpace.study.reading.loader import load_scenario
from tests.support.cli import as_json, brainpace, refusal, sets

RUNS = "runs: [isi: {mode: fixed}]\n"
OPTIONS = RUNS + "visit:\n  before:\n    - name: own\n      items:\n        - {id: a, text: A, options: %s}\n"
YOKED = "runs:\n  - isi: {mode: yoked, isis_s: %s}\n"


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8", name="s.yaml"):
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return write


def warnings(*words):
    return [warning["text"] for warning in as_json("check", *words)["warnings"]]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("[\u201cMore, by far\u201d, \u201cLess\u201d]", ("More, by far", "Less")),
        ("[\u201eJa, oft, sehr\u201c, Nein]", ("Ja, oft, sehr", "Nein")),
        ("[\u2018It\u2019s fine, thanks\u2019, 'Well, no']", ("It\u2019s fine, thanks", "Well, no")),
        ("[\u00abOui, souvent\u00bb, \u00abNon\u00bb]", ("Oui, souvent", "Non")),
    ],
)
def test_curly_quotes_hold_a_choice_together_with_a_warning(typed, meant, write):
    path = write(OPTIONS % typed)
    assert load_scenario(str(path)).visit.before[0].items[0].options == meant
    (warning,) = warnings(path)
    assert warning.startswith(f"{path}:6: the curly quotes")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (YOKED % "[7,5, 12,25, 9]", "decimal comma"),
        (YOKED % "[7,5]", "decimal comma"),
        (YOKED % "[7,5,12,5]", "decimal comma"),
        (RUNS + "detector: {svm_c: [1,5, 10]}", "decimal comma"),
        (OPTIONS % "[Yes, very much, No]", "the 3 choices Yes | very much | No"),
        (RUNS + "name: \u201cPilot\u201d", "curly quotes of"),
        (RUNS + "name: Pr\u00c3\u00bcfung", "garbled"),
        ("runs: [isi: {mode: fixed, isi_s: 2500}]", "write 2500 ms"),
        (RUNS + "tasks: {low_energy_pct: 0.4}", "if it is a share, write 40"),
        (RUNS + "messages: {warn_after_s: 1.200}", "if the point marks thousands, write 1200"),
    ],
)
def test_a_likely_slip_is_named_by_check_and_by_run(text, said, write, tmp_path):
    path = write(text)
    (warning,) = [each for each in warnings(path) if each.startswith(str(path))]
    assert said in warning
    told = []
    plan_new_visit(VisitOptions(tmp_path, "01", str(path), ["blind=true"], None, "human", 0), told.append)
    assert [each.text for each in told] == [warning]


@pytest.mark.parametrize(
    "text",
    [
        YOKED % "[7.5, 12, 9]",
        YOKED % "[10,15,20]",
        YOKED % "[10,15,20,25]",
        YOKED % "[7.5,12.5]",
        OPTIONS % '["Yes, very much", No]',
        OPTIONS % "[never, sometimes, often]",
        OPTIONS % "[\u201cFast\u201d is right, Slow is right]",
        "runs: [isi: {mode: fixed, isi_s: 2500 ms, jitter_s: 0}]\nname: Pr\u00fcfung",
        "runs: [isi: {mode: fixed}, isi: {mode: fixed}, {isi: {mode: adaptive}, train_on: [1,2]}]",
    ],
)
def test_what_is_written_as_meant_gets_no_warning(text, write):
    assert warnings(write(text)) == []


def test_a_guessed_encoding_is_named_for_each_file_with_a_line_to_look_at(write):
    write("name: own\nitems: [{id: a, text: M\u00fcde}]\n", "cp1252", "own.yaml")
    path = write(RUNS + "visit: {before: [own.yaml]}\nname: Pr\u00fcfung\n", "cp1252")
    first, second = warnings(path)
    assert (
        "s.yaml:3: the file is not UTF-8, so it is read as Windows-1252, and this line as name: Pr\u00fcfung"
        in first
    )
    assert "own.yaml:2" in second


def test_run_and_simulate_print_a_slip_in_an_option(write, tmp_path):
    slip = sets("runs[0].isi.isis_s=[7,5, 8,5]", "tasks.per_run=1")
    path = write(YOKED % "[9]")
    assert "decimal comma" in brainpace("simulate", path, "--out", tmp_path / "a", "--jobs", 1, *slip).err
    live = "--participant", "01", "--out", tmp_path / "b", "--eeg", "nowhere"
    assert "decimal comma" in refusal("run", path, *live, *slip)


def test_check_says_when_a_group_would_replay_a_control(write):
    runs = "runs: [{label: test, isi: {mode: behaviour}}]\ngroups:\n  loop: {}\n"
    control = "  control:\n    runs[test].isi: {mode: fixed}\n"
    replay = "  replay:\n    runs[test].isi: {mode: yoked, participant: previous}\n"
    (warning,) = warnings(write(runs + control + replay))
    assert "the group replay would replay the fixed ISIs of the group control" in warning
    assert warnings(write(runs + replay + control)) == []


def test_a_key_with_thousands_of_dots_is_refused(write):
    key = ".".join(["a"] * 400)
    assert "nested more than 20 deep" in refusal("check", *sets(f"{key * 10}=1"))
    assert "nested more than 20 deep" in refusal(
        "check", write(f"{RUNS}groups:\n  a:\n    ? {key * 10}\n    : 1\n")
    )
    assert "unknown key" in refusal("check", write(f"{RUNS}? {key * 10}\n: 1\n"))
