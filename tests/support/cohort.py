"""A simulated cohort with answers and a note, for the tests of what reads whole studies."""

import json
import shutil

from brainpace.session.store import write_json
from tests.support.cli import as_json, sets

HOSTILE = '=HYPERLINK("x")<script>alert(1)</script>'
STUDY = (
    "runs=[&a {isi: {mode: fixed, isi_s: 5, jitter_s: 1}}, *a, {isi: {mode: fixed, isi_s: 4, jitter_s: 1}},"
    " {isi: {mode: adaptive, start_s: 5, min_s: 3, max_s: 6, step_s: 1}, train_on: [1, 2]}]",
    "tasks.per_run=13",
    "virtual={channels: 6, sfreq_hz: 125, p300_uv: 50, slowness: 0.6}",
    "detector.svm_c=[0.1]",
    "visit.after_run=[tlx]",
    "visit.before=[{name: own, items: [{id: why, text: Why}]}]",
)


def simulate_cohort(out):
    """Six sessions with made-up answers. Gives the measures of their runs."""
    runs = as_json("simulate", "two-minutes", "--out", out, "--participants", 6, "--jobs", 1, *sets(*STUDY))
    for answered in out.glob("sub-*/questionnaires"):  # by the virtual participant
        shutil.rmtree(answered)
    items = "mental", "physical", "temporal", "performance", "effort", "frustration"
    for i, run in enumerate(runs):
        rating = 5 * (i * i % 17)
        answers = {"answers": dict.fromkeys(items, rating), "scores": {"raw": rating}}
        write_json(
            out / f"sub-{run['participant']}" / "questionnaires" / f"run-{run['run']}-tlx.json", answers
        )
    write_json(
        out / "sub-01" / "questionnaires" / "before-own.json", {"answers": {"why": HOSTILE}, "scores": {}}
    )
    (out / "sub-01" / "visit-1.jsonl").write_text(
        json.dumps({"type": "note", "time": "", "text": HOSTILE}), "utf-8"
    )
    return runs
