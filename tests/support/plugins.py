"""Plug-ins that misbehave, as an installed package."""

import os
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "examples" / "brainpace-example"
SOURCE = """
import os, re, sys, time
import numpy as np



def rule(does, on="response", after="0"):
    n_seen = []

    def next_isi_s(event, isi_s):
        print("thinking", end="")
        if event["type"] == on:
            n_seen.append(event)
        if len(n_seen) <= int(after):
            return np.float32(isi_s - 0.125 * (event["type"] == "message"))
        if does == "backtrack":  # this never lets another thread run
            re.match("(a+)+b", "a" * 100)
        if does == "sleep":
            time.sleep(1000)
        if does == "crash":
            os._exit(3)
        if does == "exit":
            sys.exit("no more")
        if does == "subtract":
            return isi_s - event.get("score", 0) / 100
        return {"none": None, "nan": float("nan"), "text": "12"}[does]

    return next_isi_s


class Detector:
    def __init__(self, fails_in):
        self.fails_in = fails_in

    def fit(self, epochs, labels):
        if self.fails_in == "fit" or os.environ.get("DETECTOR_FAILS_IN") == "fit":
            raise KeyError("no such layer")
        from sklearn.linear_model import LogisticRegression

        self.regression = LogisticRegression().fit(epochs[:, :, 20:32].mean(axis=2), labels)

    def decision_function(self, epochs):
        is_one_real_epoch = len(epochs) == 1 and epochs.std() > 2
        if self.fails_in == "score" and is_one_real_epoch:
            raise ZeroDivisionError("a batch of one")
        return self.regression.decision_function(epochs[:, :, 20:32].mean(axis=2))
"""
EXTENSIONS = """
import itertools, random
from dataclasses import dataclass
from brainpace.plugins import *

patrol = TaskKind(
    [
        Stage("First to {n}", "landmark"),
        Stage("Photograph {n}", "landmark", wait_s=2, button="Photograph", icon="camera"),
        Stage("Back home", "lander", wait_s=1),
    ],
    instructions="Patrol twice.",
)
no_task = 3


class Bare(Signal):
    read = None


class OddBlock(Block):
    does: str = "nothing"
    n: int = 2
    response_keys = ("f", "j")

    def steps(self, rng, duration_s):
        for _ in itertools.count() if self.does == "endless" else range(self.n):
            yield Step("wait", random.random() if self.does == "unseeded" else 1)
            stimulus = Stimulus(text="LEFT", correct_key="x" if self.does == "key" else "f")
            yield Step("go", 2, stimulus, marker=1 if self.does == "marker" else 40, show_s=0.2)


@dataclass
class OddSignal(Signal):
    does: str = "nothing"
    channels = ("Pz",)
    step_s = 1
    epoching = Epoching(1, 20, 50, window_s=1)

    def read(self, epochs):
        if self.does == "raise":
            raise KeyError("no such band")
        return epochs if self.does == "shape" else epochs.std(axis=(1, 2))


broken = Measure("broken", "Broken", compute=lambda log: log.of_type("respons"))
worded = Measure("worded", "Worded", compute=lambda log: "3")
auc = Measure("auc", "Mine", compute=lambda log: 1)
n_responses = Measure("n_responses", "Responses", compute=lambda log: len(log.of_type("response")))
"""
ENTRY_POINTS = """
[brainpace.pacing]
odd = odd:rule
[brainpace.detectors]
odd = odd:Detector
[brainpace.tasks]
patrol = odd_extensions:patrol
no-task = odd_extensions:no_task
[brainpace.blocks]
odd = odd_extensions:OddBlock
[brainpace.signals]
odd = odd_extensions:OddSignal
plain = odd_extensions:Bare
[brainpace.measures]
broken = odd_extensions:broken
worded = odd_extensions:worded
auc = odd_extensions:auc
n_responses = odd_extensions:n_responses
"""


def install(folder, monkeypatch):
    """Make them known to this process, and to those that it starts."""
    (folder / "odd-1.dist-info").mkdir(parents=True)
    (folder / "odd.py").write_text(SOURCE, "utf-8")
    (folder / "odd_extensions.py").write_text(EXTENSIONS, "utf-8")
    (folder / "odd-1.dist-info" / "METADATA").write_text(
        "Metadata-Version: 2.1\nName: odd\nVersion: 1\n", "utf-8"
    )
    (folder / "odd-1.dist-info" / "entry_points.txt").write_text(ENTRY_POINTS, "utf-8")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)


def paced_by(options, run=1):
    """The setting that gives a run, counted from 0, the odd rule."""
    return f"runs[{run}].isi={{mode: plugin, name: odd, start_s: 2.5, min_s: 1.5, options: {{{options}}}}}"
