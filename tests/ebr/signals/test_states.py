from statistics import fmean

import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor

from benchmarks.states import counters, movers
from ebr.io.formats.reader import read_file
from ebr.signals import expertise, forest, movement, task_load
from ebr.signals.epochs import band_power, welch
from ebr.signals.expertise.evaluation import permutation_test
from ebr.signals.model import load_state_model
from ebr.signals.online import OnlineReader
from ebr.signals.registry import LIVE
from ebr.signals.validation import by_person, time_blocks
from tests.support import rhythms
from tests.support.cli import as_json, refusal, succeed
from tests.support.eeg import recording_of

CUES = "--move", 1, "--rest", 2


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    home = tmp_path_factory.mktemp("states")
    made = {
        f"{side}{k}": rhythms.save(home / f"{side}{k}", level, seed=k + 9 * level)
        for side, level in (("low", 0), ("high", 1))
        for k in range(3)
    }
    return made | {
        f"cued{k}": rhythms.save(home / f"cued{k}", 0, 230, seed=20 + k, cues=rhythms.trials())
        for k in range(2)
    }


def test_folds_keep_their_margin_and_their_people_apart():
    for learn, test in time_blocks(np.repeat([0, 1], [100, 50]), 5, margin=5):
        for part in (slice(100), slice(100, 150)):
            assert np.abs(np.flatnonzero(learn[part])[:, None] - np.flatnonzero(test[part])).min() == 6
    people = np.array(list("aabbccddeeff"))
    assert all(not set(people[learn]) & set(people[test]) for learn, test in by_person(people, 5))


def test_band_power_of_a_sine():
    spectrum = welch(4 * np.sin(2 * np.pi * 10 * np.arange(256) / 128), 128, 1.0)
    assert (band_power(*spectrum, (8, 12)), band_power(*spectrum, (13, 30))) == pytest.approx(
        (8, 0), abs=1e-6
    )


def test_a_stored_forest_predicts_as_scikit_learn_does():
    x, new = np.random.default_rng(0).normal(size=(2, 200, 5))
    fitted = RandomForestRegressor(10, random_state=0).fit(x, x[:, 0] * x[:, 1])
    assert forest.predict(forest.as_array(fitted), new) == pytest.approx(fitted.predict(new))


def test_alarm_arithmetic_agrees_with_a_simulation():
    hits = np.random.default_rng(0).random((20_000, 200)) < 0.7
    first = np.lib.stride_tricks.sliding_window_view(hits, 4, axis=1).all(axis=2).argmax(axis=1) + 4
    assert movement.detection_curve(0.7) == pytest.approx(
        [(first <= k).mean() for k in range(1, 19)], abs=0.01
    )
    assert movement.trials_to_alarm(0.7) == pytest.approx(first.mean(), rel=0.02)


def test_task_load_is_found_also_on_a_separate_recording(files, tmp_path):
    pairs = (
        "--low",
        files["low0"],
        "--high",
        files["high0"],
        "--test-low",
        files["low1"],
        "--test-high",
        files["high1"],
    )
    found = as_json("state", "task-load", "evaluate", *pairs, "--figures", tmp_path)
    assert min(found["accuracy"], found["pseudo_online_accuracy"]) > 0.85
    assert found["shuffled_accuracy"] == pytest.approx(0.5, abs=0.15)
    assert (tmp_path / "patterns.svg").exists()


def test_files_that_differ_only_by_their_missing_directions_are_at_chance():
    rng = np.random.default_rng(0)
    recordings = []
    for _ in range(2):
        gone = np.linalg.qr(rng.normal(size=(16, 2)))[0]
        samples = rng.normal(0, 10, (15_000, 16))
        recordings.append(recording_of(samples - samples @ gone @ gone.T, 125.0))
    seconds = task_load.gather(recordings[:1], recordings[1:])
    assert task_load.cross_validate(seconds, task_load.Method(drop_weakest=0)) > 0.95
    assert task_load.cross_validate(seconds, task_load.Method()) == pytest.approx(0.5, abs=0.1)


@pytest.mark.slow
def test_workload_learns_a_label_across_people_and_the_papers_target_is_exposed(files, tmp_path):
    rows = [
        f"p{k};{files[f'{side}{k}']};{rating}"
        for k in range(3)
        for side, rating in (("low", "12,5"), ("high", 80))
    ]
    (tmp_path / "t.csv").write_text("\n".join(["Participant;File;Label", *rows]), encoding="utf-16")
    found = as_json(
        "state", "workload", "evaluate", "--table", tmp_path / "t.csv", "--figures", tmp_path / "figures"
    )
    assert (found["validated_across"], found["accuracy"] > 0.8) == ("people", True)
    assert found["shuffled"]["accuracy"] == pytest.approx(0.5, abs=0.07)
    assert list(found["regions"]["frontal"]) == ["forest", "svr", "linear", "xgboost"]
    assert max(found["importances"]["occipital"].items(), key=lambda item: item[1])[0] == "alpha"
    assert len(list(tmp_path.glob("figures/*.svg"))) == 3

    pair = "--low", files["low0"], "--high", files["high0"]
    papers = as_json("state", "workload", "evaluate", *pair, "--paper-target", "--ica")
    scores = papers["regions"]["parietal"]
    assert scores["forest"]["r2"] > 0.9 > 0.4 > scores["forest without the target's features"]["r2"]
    assert "says nothing about workload" in papers["warning"]


def test_movement_is_found_with_the_papers_windows(files, tmp_path):
    found = as_json(
        "state",
        "movement",
        "evaluate",
        "--train",
        files["cued0"],
        "--test",
        files["cued1"],
        *CUES,
        "--figures",
        tmp_path,
    )
    assert (found["accuracy"] > 0.9, found["erd_s"], found["ers_s"]) == (True, [0, 4], [4, 6])
    assert [point["probability"] > 0 for point in found["detection_curve"][2:4]] == [False, True]


@pytest.mark.parametrize("name", LIVE)
@pytest.mark.slow
def test_a_reader_gives_the_same_in_chunks_as_from_the_file(name, files, tmp_path):
    source = (
        (files["cued0"], *CUES) if name == "movement" else ("--low", files["low0"], "--high", files["high0"])
    )
    succeed("state", name, "train", *source, "--out", tmp_path / "model")
    moving = rhythms.save(tmp_path / "moving", 1, 45, seed=5, cues=[("S  1", 7 * k) for k in range(6)])
    offline = as_json("state", name, "apply", moving, "--model", tmp_path / "model")
    recording = read_file(moving)
    reader = OnlineReader(name, load_state_model(tmp_path / "model", LIVE), 160, recording.channels, "")
    online = [found.value for chunk in recording.chunks(113) for found in reader.push(*chunk)]
    assert online == pytest.approx([row["value"] for row in offline])
    assert fmean(online) > 0.6
    assert [row["alarm"] for row in offline[2:4]] == [False, name == "movement"]
    assert "is a model of" in refusal("state", "expertise", "apply", moving, "--model", tmp_path / "model")


@pytest.mark.slow
def test_expertise_takes_four_people_a_group():
    metrics = np.random.default_rng(0).normal(size=(8, len(expertise.METRICS)))
    cohort = expertise.gather([(str(k), "ab"[k % 2], own + 4 * (k % 2)) for k, own in enumerate(metrics)])
    assert expertise.evaluate(cohort)["accuracy"] == 1


def test_permutations_that_tie_with_the_observed_accuracy_count_despite_rounding():
    """A balanced accuracy of 8/12 differs in its last bit, depending on how the errors fall in the groups."""
    metrics = np.random.default_rng(3).normal(size=(12, len(expertise.METRICS)))
    cohort = expertise.gather([(str(k), "ab"[k % 2], own + 0.5 * (k % 2)) for k, own in enumerate(metrics)])
    result = permutation_test(cohort)
    assert (result["lda_accuracy"], result["p"]) == pytest.approx((8 / 12, 0.25))


@pytest.mark.slow
def test_expertise_finds_a_planted_band_and_ranks_it_first(tmp_path):
    rows = ["participant,file,label"]
    for k in range(10):
        rhythms.save(
            tmp_path / f"p{k}",
            0,
            30,
            seed=k,
            extra=lambda t, k=k: 2.5 * (k % 2) * np.sin(2 * np.pi * 20.5 * t),
        )
        rows.append(f"{k:03},p{k}/eeg.vhdr,{'skilled' if k % 2 else 'novice'}")
    (tmp_path / "t.csv").write_text("\n".join(rows), encoding="utf-8")
    found = as_json(
        "state", "expertise", "evaluate", "--table", tmp_path / "t.csv", "--figures", tmp_path / "figures"
    )
    assert (len(found["classifiers"]), len(found["shapley"]), found["accuracy"]) == (7, 13, 1)
    assert (
        next(iter(found["shapley"]))
        == min(found["comparisons"], key=lambda row: row["p"])["metric"]
        == "beta 2"
    )
    assert found["permutation"]["p"] < 0.05
    assert found["permutation"]["shuffled_accuracy"] == pytest.approx(0.5, abs=0.1)

    (tmp_path / "eight.csv").write_text("\n".join(rows[:9]), encoding="utf-8")
    succeed("state", "expertise", "train", "--table", tmp_path / "eight.csv", "--out", tmp_path / "model")
    labels = [
        as_json("state", "expertise", "apply", tmp_path / f"p{k}/eeg.vhdr", "--model", tmp_path / "model")[
            "label"
        ]
        for k in (8, 9)
    ]
    assert labels == ["novice", "skilled"]


def test_missing_channels_one_class_and_too_little_data_are_refused(files, tmp_path):
    short = rhythms.save(tmp_path / "short", duration_s=9)
    table = tmp_path / "t.csv"
    table.write_text(f"participant,file,label\na,{files['low0']},x\nb,{files['low1']},x\n", encoding="utf-8")
    out = "--out", tmp_path / "model"
    cases = {
        "one class only": ("task-load", "evaluate", "--low", files["low0"]),
        "too little data": ("task-load", "train", "--low", short, "--high", files["high0"], *out),
        "named twice": ("task-load", "evaluate", "--low", short, "--high", short),
        "same label": ("workload", "evaluate", "--table", table),
        "lacks channels of this reader: C5": (
            "movement",
            "train",
            files["cued0"],
            *CUES,
            "--channels",
            "C3,C4,C5,Cz",
            *out,
        ),
        'no marker "7"': ("movement", "train", files["cued0"], "--move", 7, "--rest", 2, *out),
        "exactly two labels": ("expertise", "evaluate", "--table", table),
    }
    for cause, words in cases.items():
        assert cause in refusal("state", *words)


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("Anna,5", "anna,70", 't.csv:3: participants "Anna" and "anna" look like one'),
        ("007,5", "7,70", 'participants "007" and "7" look like one'),
        ("a,5", "b,n/a", "labels must be numbers or two names"),
        ("a,950", 'b,"1,200"', 't.csv:3: the comma in "1,200" may mark decimals or thousands'),
    ],
)
def test_a_table_whose_people_or_labels_could_be_misread_is_refused(first, second, cause, files, tmp_path):
    table = tmp_path / "t.csv"
    table.write_text(f"participant,label,file\n{first},{files['low0']}\n{second},{files['high0']}", "utf-8")
    assert cause in refusal("state", "workload", "evaluate", "--table", table)


@pytest.mark.slow
def test_movement_on_real_eeg(data):
    found = movers()
    assert fmean(one["accuracy"] for one in found) >= 0.7
    assert fmean(one["shuffled_accuracy"] for one in found) == pytest.approx(0.5, abs=0.08)


@pytest.mark.slow
def test_task_load_on_real_eeg(data):
    seconds = (task_load.gather([rest], [sums]) for rest, sums in counters().values())
    assert fmean(task_load.cross_validate(one, task_load.Method()) for one in seconds) >= 0.85
