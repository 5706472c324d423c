import random
from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mmi.events.kinds import Response, StateRead
from mmi.pacing.evidence import EvidenceIsi, EvidencePacing, Scores
from mmi.pacing.interface import PacingContext
from mmi.pacing.registry import RULES, has_messages, isi_varies
from mmi.pacing.staircases import AdaptiveIsi, BehaviourIsi, BehaviourPacing, Staircase
from tests.support.events import message, scored


def trace(verdicts, **rule):
    """The ISI before the first verdict, and after each."""
    pacing = Staircase(AdaptiveIsi(**rule), 25)
    return [pacing.isi_s, *((pacing := pacing.after(verdict)).isi_s for verdict in verdicts)]


@given(st.lists(st.sampled_from([True, False, None]), max_size=60))
def test_staircase_steps_after_each_pair_and_at_no_other_time(verdicts):
    isis = trace(verdicts)
    streak = 0
    for i, verdict in enumerate(verdicts):
        streak = streak + 1 if i and verdict == verdicts[i - 1] else 1
        is_pair = verdict is not None and streak % 2 == 0
        step = {True: -5, False: 5}[verdict] if is_pair else 0
        assert isis[i + 1] == min(max(isis[i] + step, 5), 35)


def test_perfect_detection_gives_the_lowest_mean_isi():
    assert fmean(trace([True] * 29)) == pytest.approx(8.33, abs=0.01)


def test_unknown_verdict_holds_the_isi_and_restarts_the_count():
    assert trace([False, None, False, None, None, None]) == [25] * 7


def test_behaviour_rule_counts_each_task_once_and_ignores_verdicts():
    rule = BehaviourIsi(in_a_row=1)
    pacing = BehaviourPacing(rule, Staircase(rule, 25))
    isis = []
    for event in (
        Response(task_id=1, rt_s=1.0),
        scored(1.0, task_id=2),
        Response(task_id=2, rt_s=4.0),
        message(3, "repeat"),
        Response(task_id=3, rt_s=20.0),
    ):
        isis.append((pacing := pacing.observe(event)).isi_s)
    assert isis == [20, 20, 25, 30, 30]


def settled_isi_s(share, separation):
    """After 20 scores that are `share` of the calibration's P300, which was `separation` SDs high."""
    rng = random.Random(0)
    ends = []
    for _ in range(200):
        pacing = EvidencePacing(EvidenceIsi(), Scores(0, separation, 1), 15, EvidenceIsi().spread ** 2)
        for _ in range(20):
            pacing = pacing.observe(scored(rng.gauss(share * separation, 1)))
        ends.append(pacing.isi_s)
    return fmean(ends)


def test_evidence_rule_follows_the_p300s_size_and_not_the_caps_noise():
    assert (
        settled_isi_s(1.0, 3) < settled_isi_s(1.0, 0.7) < 15 < settled_isi_s(0.2, 0.7) < settled_isi_s(0.2, 3)
    )
    assert settled_isi_s(0.45, 0.7) == pytest.approx(settled_isi_s(0.45, 3), abs=1)


def test_a_p300_that_varied_in_calibration_has_a_larger_full_size():
    assert [Scores(-1, 2, sd).full_size for sd in (0.9, 1, 1.25)] == [3, 3, 3.75]


def test_evidence_rule_holds_without_a_score_or_a_calibration():
    for scores, score in ((Scores(0, 3, 1), None), (Scores(0, -0.1, 2), -5.0)):
        assert EvidencePacing(EvidenceIsi(), scores, 15, 0.25).observe(scored(score)).isi_s == 15


@pytest.mark.parametrize("mode", RULES)
def test_every_registered_rule_keeps_to_what_it_declares(mode):
    required = {"yoked": {"isis_s": [9, 12]}, "plugin": {"name": "mine"}}
    rule = RULES[mode](**required.get(mode, {}))
    pacing = rule.start(PacingContext(0, lambda: (0, 2, 1.2), tuple, lambda event, isi_s: isi_s - 1))
    isis_s = {pacing.isi_s}
    for task_id in range(1, 30):
        reading = StateRead(reader="task-load", index=task_id, value=0.1, alarm=False)
        for event in (reading, message(task_id), scored(3, task_id), Response(task_id=task_id, rt_s=1)):
            pacing = pacing.observe(event)
            isis_s.add(pacing.isi_s)
    assert (len(isis_s) > 1) == isi_varies(mode)
    if has_messages(mode):
        assert rule.shortest_s <= min(isis_s) <= rule.usual_s <= max(isis_s) <= rule.longest_s
        assert "ISI" in rule.describe()
