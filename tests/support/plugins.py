"""Plug-ins that misbehave, as an installed package."""

import os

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
ENTRY_POINTS = "[brainpace.pacing]\nodd = odd:rule\n[brainpace.detectors]\nodd = odd:Detector\n"


def install(folder, monkeypatch):
    """Make them known to this process, and to those that it starts."""
    (folder / "odd-1.dist-info").mkdir(parents=True)
    (folder / "odd.py").write_text(SOURCE, "utf-8")
    (folder / "odd-1.dist-info" / "METADATA").write_text(
        "Metadata-Version: 2.1\nName: odd\nVersion: 1\n", "utf-8"
    )
    (folder / "odd-1.dist-info" / "entry_points.txt").write_text(ENTRY_POINTS, "utf-8")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)


def paced_by(options, run=1):
    """The setting that gives a run, counted from 0, the odd rule."""
    return f"runs[{run}].isi={{mode: plugin, name: odd, start_s: 2.5, min_s: 1.5, options: {{{options}}}}}"
