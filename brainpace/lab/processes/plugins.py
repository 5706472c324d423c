"""Run plug-ins in a child process, where they can neither hang nor crash the recording."""

import sys
import time
from contextlib import closing
from dataclasses import replace

import numpy as np

from brainpace.lab.processes.children import ChildProcess, Parent
from brainpace.lab.processes.messages import (
    Failure,
    Message,
    PacingJob,
    PluginReady,
    RuleAnswer,
    RuleQuestion,
    TrialJob,
)
from brainpace.study.scenario.model import Scenario
from brainpace_common.errors import InputError
from ebr.core.settings import BUILT_IN
from ebr.signals.registry import PluginSignal
from mmi.core.clock import ticks
from mmi.events.kinds import Event, MessageShown, Response, StateRead, VerdictGiven
from mmi.events.log import Record, as_record
from mmi.pacing.plugin import PluginIsi, plugin_rule

# The screens wait for the rule's answer, which should normally take a millisecond or less.
_RULE_TIMEOUT_S = 5.0
# For importing a plug-in, and for fitting a detector to sample data.
_START_TIMEOUT_S = 60.0
_N_SAMPLE_EPOCHS = 100


class RuleProcess:
    """A pacing plug-in for one run. It is called like the rule itself, but never raises or hangs.

    Once the rule has failed, `failure` describes the failure, and the ISI no longer changes.
    """

    def __init__(self, isi: PluginIsi, seed: int) -> None:
        self.failure: str | None = None
        self._name = f'the pacing rule "{isi.name}"'
        self._child = ChildProcess(PacingJob(isi, seed, tuple(sys.path)))
        self._is_ready = False

    def wait_until_ready(self, timeout_s: float) -> bool:
        """Wait up to `timeout_s`, and return whether the rule is ready. Raises InputError if it fails."""
        if not self._is_ready:
            self._child.wait(timeout_s)
            if self._child.has_news or time.monotonic() > self._child.started_s + _START_TIMEOUT_S:
                _take_reply(self._child, self._name, "its start", _START_TIMEOUT_S)
                self._is_ready = True
        return self._is_ready

    def __call__(self, event: Record, isi_s: float) -> float:
        """Return the ISI after this event."""
        if self.failure:
            return isi_s
        self._child.send(RuleQuestion(event, isi_s))
        self._child.wait(_RULE_TIMEOUT_S)
        try:
            answer = _take_reply(self._child, self._name, f"a {event['type']} event", _RULE_TIMEOUT_S)
        except InputError as error:
            self.failure = str(error)
            self.close()
            return isi_s
        assert isinstance(answer, RuleAnswer)
        return answer.isi_s

    def close(self) -> None:
        """End the process."""
        self._child.close()


def _take_reply(child: ChildProcess, name: str, task: str, waited_s: float) -> Message:
    """Return the reply that was waited for. Raises InputError if the plug-in failed, crashed or hangs."""
    for message in child.receive():
        if isinstance(message, Failure):
            raise InputError(message.error)
        return message
    if child.has_news:
        raise InputError(f"{name} crashed its process during {task}")
    raise InputError(f"{name} hangs: it did not finish {task} within {waited_s:g} s")


def serve_rule(job: PacingJob, parent: Parent) -> None:
    """In the child process, create the rule and answer the parent's questions."""
    sys.path[:] = job.import_path
    rule = plugin_rule(job.isi, job.seed)
    parent.send(PluginReady())
    while True:
        parent.wait()
        for question in parent.receive():
            assert isinstance(question, RuleQuestion)
            parent.send(RuleAnswer(rule(question.event, question.isi_s)))


def try_on_noise(job: TrialJob, parent: Parent) -> None:
    """In the child process, fit and score a detector on noise, or compute a signal on noise."""
    sys.path[:] = job.import_path
    rng = np.random.default_rng(0)
    if settings := job.detector:
        from ebr.detection.methods import plugin

        n_times = settings.n_samples(settings.window_s)
        epochs_uv = rng.normal(0, 10, (_N_SAMPLE_EPOCHS, job.n_channels, n_times))
        is_target = np.arange(_N_SAMPLE_EPOCHS) % 4 == 0
        (scorer,) = plugin.fit(epochs_uv, is_target, np.ones(_N_SAMPLE_EPOCHS), settings)
        scorer.score(epochs_uv)
        scorer.score(epochs_uv[:1])
    if job.signal:
        signal = PluginSignal(job.signal)
        n_times = signal.epoching.n_samples(signal.epoching.window_s)
        signal.read_one(rng.normal(0, 10, (len(signal.channels), n_times)))
    parent.send(PluginReady())


def try_plugins(study: Scenario) -> None:
    """Run a study's detectors, signals and pacing rules on sample input. Raises InputError if one fails."""
    path = tuple(sys.path)
    trials: dict[str, tuple[str, TrialJob]] = {}  # by their settings, so that groups share a trial
    rules: dict[str, tuple[PluginIsi, list[Event]]] = {}
    for scenario in study.by_group().values():
        if scenario.detector.name not in BUILT_IN:
            job = TrialJob(path, scenario.detector, scenario.virtual.channels)
            trials[repr(job)] = f'the detector "{scenario.detector.name}"', job
        for signal in scenario.signals.values():
            trials[repr(signal)] = f'the signal "{signal.kind}"', TrialJob(path, signal=signal)
        for number, run in enumerate(scenario.runs, 1):
            if isinstance(run.isi, PluginIsi):
                events = _sample_events(scenario.signal_names(number), run.has_detector, run.isi.start_s)
                rules[repr((run.isi, events))] = run.isi, events
    for name, job in trials.values():
        _run_trial(name, job)
    for isi, events in rules.values():
        _try_rule(isi, events)


def _run_trial(name: str, job: TrialJob) -> None:
    with closing(ChildProcess(job)) as child:
        child.wait(_START_TIMEOUT_S)
        try:
            _take_reply(child, name, "its trial", _START_TIMEOUT_S)
        except InputError as error:
            size = f" of {job.n_channels} channels (virtual.channels)" if job.detector else ""
            raise InputError(f"On sample epochs{size}, {error}") from error


def _try_rule(isi: PluginIsi, events: list[Event]) -> None:
    with closing(RuleProcess(isi, seed=0)) as rule:
        while not rule.wait_until_ready(_START_TIMEOUT_S):
            pass
        isi_s = isi.start_s
        for event in events:
            record = as_record(event)
            isi_s = isi.limited(rule(record, isi_s))
            if rule.failure:
                raise InputError(f"On sample input, {rule.failure}. The event was {record}")


def _sample_events(signals: list[str], has_detector: bool, isi_s: float) -> list[Event]:
    """Return ten tasks with every kind of event that the run can give its rule, including unknown values."""
    events: list[Event] = []
    for task_id, score in enumerate([1.5, 0.8, -0.7, -1.2, None] * 2, 1):
        of_task: list[Event] = [
            StateRead(reader=name, index=task_id, value=score and 0.5 + score / 4, alarm=False)
            for name in signals
        ]
        message = MessageShown(task_id=task_id, robot="blue", task="send", kind="first", isi_s=isi_s)
        of_task.append(message)
        if has_detector:
            detected, reason = (None, "no EEG for this time") if score is None else (score > 0, None)
            of_task.append(VerdictGiven(task_id=task_id, detected=detected, score=score, reason=reason))
        if score is None:
            of_task.append(replace(message, kind="repeat"))
        of_task.append(Response(task_id=task_id, rt_s=1.2))
        if score is None:
            of_task.append(replace(message, kind="warning", task="landmark", landmark=1))
        for place, event in enumerate(of_task):
            time_s = task_id * isi_s + 0.5 * place
            events.append(replace(event, t=time_s, tick=ticks(time_s)))
    return events
