"""The identity of a recording must not pass for a state."""

import shutil
from statistics import fmean

import numpy as np
import pytest

from ebr.core.markers import Marker
from ebr.io.recording import in_memory
from ebr.signals import movement, task_load, workload
from ebr.signals.model import load_state_model
from ebr.signals.registry import LIVE
from ebr.signals.validation import recordings_or_blocks
from tests.support.cli import as_json, brainpace, refusal
from tests.support.eeg import recording_of, save_as_brainvision

NAMES = ("P3", "P4", "C3", "C4")
RATE_HZ = 128.0
SEEDS = range(12)
METHOD = task_load.Method(drop_weakest=0)


def made_up(rng, load_uv=0.0, duration_s=45, gain_sd=0.25):
    """Noise whose channels have gains of this recording's own. Load is a 10 Hz rhythm on one channel."""
    times_s = np.arange(round(duration_s * RATE_HZ)) / RATE_HZ
    samples = rng.normal(0, 10, (len(times_s), len(NAMES))) * rng.lognormal(0, gain_sd, len(NAMES))
    samples[:, 0] += load_uv * np.sin(2 * np.pi * 10 * times_s)
    return recording_of(samples, RATE_HZ, names=NAMES)


def two_a_class(seed, load_uv):
    rng = np.random.default_rng(seed)
    return task_load.gather([made_up(rng), made_up(rng)], [made_up(rng, load_uv), made_up(rng, load_uv)])


def topics(result):
    return [warning["topic"] for warning in result["warnings"]]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Four recordings that differ only in identity."""
    rng = np.random.default_rng(0)
    return [save_as_brainvision(made_up(rng), tmp_path_factory.mktemp("identity")) for _ in range(4)]


@pytest.mark.parametrize(("n_low", "n_high", "n_folds"), [(2, 2, 2), (2, 5, 2), (7, 6, 5)])
def test_each_recording_is_held_out_whole_and_once_with_both_classes_on_both_sides(n_low, n_high, n_folds):
    recordings = np.repeat(np.arange(n_low + n_high), 3)
    labels = recordings >= n_low
    folds = recordings_or_blocks(recordings, labels, blocks=[]).splits
    assert len(folds) == n_folds
    assert (sum(test for _, test in folds) == 1).all()
    for learn, test in folds:
        assert set(recordings[learn]).isdisjoint(recordings[test])
        assert set(labels[learn]) == set(labels[test]) == {False, True}


def test_recordings_are_not_held_out_if_a_class_has_one_or_they_hold_both_classes():
    recordings = np.repeat(np.arange(4), 2)
    assert recordings_or_blocks(recordings, recordings >= 2, []).across == "recordings"
    assert recordings_or_blocks(recordings, recordings >= 3, []).across == "time blocks"
    assert recordings_or_blocks(recordings, np.arange(8) % 2 == 1, []).across == "time blocks"


def test_identity_alone_scores_high_within_recordings_and_at_chance_across_them():
    within = []
    across = []
    for seed in SEEDS:
        seconds = two_a_class(seed, load_uv=0)
        within.append(task_load.cross_validate(seconds, METHOD, task_load.within_recordings(seconds)))
        across.append(task_load.cross_validate(seconds, METHOD))
    assert fmean(within) > 0.75
    assert fmean(across) == pytest.approx(0.5, abs=0.12)


def test_a_planted_load_is_found_across_recordings():
    accuracies = [task_load.cross_validate(two_a_class(seed, load_uv=15), METHOD) for seed in SEEDS[:6]]
    assert fmean(accuracies) > 0.85


def test_task_load_says_what_it_validated_across(files):
    classes = "--low", files[0], "--low", files[1], "--high", files[2]
    unequal = as_json("state", "task-load", "evaluate", *classes)
    assert (unequal["validated_across"], topics(unequal)) == ("time blocks", ["one-recording"])
    assert "only one recording of high load. " in unequal["warnings"][0]["text"]

    enough = as_json("state", "task-load", "evaluate", *classes, "--high", files[3])
    assert (enough["validated_across"], topics(enough)) == ("recordings", [])
    assert enough["within_recordings_accuracy"] > enough["accuracy"] + 0.1


@pytest.mark.parametrize(
    ("labels", "people", "across", "expected"),
    [
        ((0, 1), "aa", "time blocks", ["one-recording"]),
        ((0, 0, 1), "abc", "people", ["one-recording"]),
        ((0, 0, 1, 1), "aaaa", "recordings", []),
        ((10, 12, 15, 80), "aaaa", "recordings", ["one-recording"]),
        ((70, 12, 15, 80), "aabb", "recordings", []),
    ],
)
@pytest.mark.slow
def test_workload_holds_out_what_it_can_and_warns_of_a_lone_side(
    labels, people, across, expected, monkeypatch
):
    monkeypatch.setattr(workload.evaluation, "regressor_names", lambda: ["forest"])
    rng = np.random.default_rng(0)
    entries = [
        workload.Labelled(made_up(rng, duration_s=22), person, label)
        for person, label in zip(people, labels, strict=True)
    ]
    result = workload.evaluate(workload.gather(entries, 50), use_ica=False, papers_target=False)
    assert (result["validated_across"], topics(result)) == (across, [*expected, "experimental"])
    # Only folds that cut through the recordings can learn these labels.
    assert (result["r2"] > 0.5) == (across == "time blocks")


@pytest.mark.parametrize(
    ("cues_by_recording", "across", "is_warned"),
    [
        (["12"], "time blocks", False),
        (["1", "2"], "time blocks", True),
        (["12", "2"], "time blocks", True),
        (["1", "2", "2", "1"], "recordings", False),
    ],
)
def test_movement_warns_only_where_the_recording_gives_the_class_away(cues_by_recording, across, is_warned):
    rng = np.random.default_rng(0)
    recordings = []
    for names in cues_by_recording:
        plain = made_up(rng)
        markers = [Marker(names[k % len(names)], 2 + 2 * k) for k in range(20)]
        recordings.append(in_memory("", RATE_HZ, plain.channels, *next(plain.chunks()), markers))
    model = movement.train(recordings, movement.Cues(["1"], ["2"]), NAMES)
    assert (model.facts["validated_across"], bool(model.warnings)) == (across, is_warned)


@pytest.mark.parametrize("reader", ["task-load", "workload"])
def test_the_warning_travels_from_training_through_the_file_to_apply(reader, files, tmp_path):
    model = tmp_path / "model"
    trained = as_json("state", reader, "train", "--low", files[0], "--high", files[1], "--out", model)
    warning, *others = load_state_model(model, LIVE).warnings
    assert trained["warnings"][0] == {"topic": "one-recording", "text": warning.text}
    expected_others = ["experimental"] if reader == "workload" else []
    assert topics(trained)[1:] == [other.topic for other in others] == expected_others
    assert str(warning) in brainpace("state", reader, "apply", files[2], "--model", model, "--json").err

    plain = brainpace(
        "state", reader, "train", "--low", files[0], "--high", files[1], "--out", tmp_path / "2"
    )
    assert str(warning) in plain.err
    assert "one-recording" not in plain.out


def test_a_copy_or_a_recording_without_epochs_does_not_count_as_a_second_one(files, tmp_path):
    copy = shutil.copytree(files[0].parent, tmp_path / "copy") / files[0].name
    table = tmp_path / "table.csv"
    table.write_text(f"participant,file,label\na,{files[0]},0\nb,{copy},1\n", encoding="utf-8")
    classes = "--low", files[0], "--high", files[2], "--high", files[3]
    for words in (
        ("task-load", "evaluate", *classes, "--low", copy),
        ("task-load", "evaluate", *classes, "--test-low", copy, "--test-high", files[1]),
        ("workload", "evaluate", *classes, "--low", copy),
        ("expertise", "evaluate", "--table", table, "--channel", "C3"),
        ("movement", "evaluate", "--train", files[0], "--test", copy, "--move", 1, "--rest", 2),
    ):
        assert "holds the same EEG as" in refusal("state", *words)

    blink = save_as_brainvision(made_up(np.random.default_rng(1), duration_s=0.5), tmp_path / "blink")
    assert "0 usable epochs" in refusal("state", "task-load", "evaluate", *classes, "--low", blink)
