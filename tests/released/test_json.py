"""What `--json` prints: each field, and its JSON kind. Fields may come. test_live.py has `doctor`."""

import numpy as np
import pytest

from tests.released.record import FORMAT_1, FORMAT_2, fields_of, hold, same_kinds
from tests.support.cli import as_json
from tests.support.eeg import recording_of, save_as_brainvision

SESSION = FORMAT_1 / "sub-01"
CHANNELS = ("C3", "C4", "Cz", "F3", "F4", "P3", "P4", "T7", "T8")
CUES = "--move", 1, "--rest", 2


def hold_fields(command, printed):
    hold("json", command, fields_of([("$", printed)]), same_kinds)


def noise(folder, seed, duration_s, channels=CHANNELS):
    samples = np.random.RandomState(seed).normal(0, 8, (160 * duration_s, len(channels)))
    return save_as_brainvision(recording_of(samples, 160.0, names=channels), folder)


@pytest.fixture(scope="module")
def cued(tmp_path_factory):
    """Two recordings in which the markers 1 and 2 take turns."""
    paths = [noise(tmp_path_factory.mktemp("cued"), seed, 65) for seed in (1, 2)]
    lines = [f"Mk{k + 2}=Stimulus,S  {1 + k % 2},{160 * (2 + 3 * k)},1,0\n" for k in range(20)]
    for path in paths:
        with path.with_suffix(".vmrk").open("a", encoding="utf-8") as file:
            file.writelines(lines)
    return paths


@pytest.fixture(scope="module")
def two_groups(tmp_path_factory):
    """A table of ten people."""
    home = tmp_path_factory.mktemp("groups")
    rows = ["participant,file,label"]
    for k in range(10):
        noise(home / f"p{k}", k, 30, ["Cz"])
        rows.append(f"p{k},p{k}/eeg.vhdr,{'skilled' if k % 2 else 'novice'}")
    (home / "table.csv").write_text("\n".join(rows), encoding="utf-8")
    return home / "table.csv"


def test_simulate(study):
    hold_fields("simulate", study.printed)


def test_sweep(sweep):
    hold_fields("sweep", sweep.printed)


def test_sweep_of_groups_and_factors(groups_sweep):
    hold_fields("sweep of groups and factors", groups_sweep.printed)


def test_check():
    hold_fields("check", as_json("check", FORMAT_2 / "scenario.yaml", "--set", "counterbalance=[4]"))


def test_train(tmp_path):
    run = FORMAT_2 / "sub-01.day-1" / "run-2"
    hold_fields("train", as_json("train", run, "--target", 1, "--out", tmp_path / "model.npz"))


def test_inspect():
    hold_fields("inspect", as_json("inspect", FORMAT_1 / "live" / "sub-02" / "run-2"))


def test_detect():
    live = FORMAT_1 / "live" / "sub-02"
    model = live / "models" / "run-2.npz"
    hold_fields("detect", as_json("detect", live / "run-2", "--model", model, "--marker", 1))


def test_rescore():
    hold_fields("rescore", as_json("rescore", SESSION))


@pytest.mark.slow
def test_evaluate(study):
    runs = [study.folder / f"run-{number}" for number in (1, 2, 3)]
    options = "--target", 1, "--detector", "paper", "--detector", "riemann", "--curve"
    hold_fields("evaluate", as_json("evaluate", *runs, *options))


@pytest.mark.parametrize("reader", ["task-load", "workload", "movement", "expertise"])
@pytest.mark.slow
def test_state_train_and_apply(reader, cued, two_groups, tmp_path):
    sources = {"movement": (cued[0], *CUES), "expertise": ("--table", two_groups)}
    source = sources.get(reader, ("--low", cued[0], "--high", cued[1]))
    printed = {
        "train": as_json("state", reader, "train", *source, "--out", tmp_path / "model.npz"),
        "apply": as_json("state", reader, "apply", cued[1], "--model", tmp_path / "model.npz"),
    }
    hold("json", f"state {reader}", fields_of(printed.items()), same_kinds)


def test_state_task_load_evaluate(cued, tmp_path):
    later = "--test-low", noise(tmp_path / "low", 3, 45), "--test-high", noise(tmp_path / "high", 4, 45)
    printed = as_json("state", "task-load", "evaluate", "--low", cued[0], "--high", cued[1], *later)
    hold_fields("state task-load evaluate", printed)


@pytest.mark.parametrize("flags", [(), ("--paper-target",)], ids=["label", "paper-target"])
@pytest.mark.slow
def test_state_workload_evaluate(flags, tmp_path):
    low, high = (noise(tmp_path / str(seed), seed, 30, ["P3", "P4"]) for seed in (1, 2))
    printed = as_json("state", "workload", "evaluate", "--low", low, "--high", high, *flags)
    hold_fields(" ".join(["state workload evaluate", *flags]), printed)


def test_state_movement_evaluate(cued):
    printed = as_json("state", "movement", "evaluate", "--train", cued[0], "--test", cued[1], *CUES)
    hold_fields("state movement evaluate", printed)


@pytest.mark.slow
def test_state_expertise_evaluate(two_groups):
    hold_fields("state expertise evaluate", as_json("state", "expertise", "evaluate", "--table", two_groups))
