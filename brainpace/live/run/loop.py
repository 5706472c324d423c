"""One run in real time. Its frame loop never waits for the EEG, the detector or the disk."""

import gc
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from brainpace.lab.console.controls import Frame, Stopped
from brainpace.lab.equipment import Equipment
from brainpace.lab.processes.plugins import RuleProcess
from brainpace.live.run.faults import FaultMonitor
from brainpace.live.run.outputs import RunOutputs
from brainpace.live.run.players import HumanPlayer
from brainpace.live.run.timing import FrameTimes, Pausing, TickTimer
from brainpace.pacing.start import RULE_FAULT
from brainpace.session.store import Session
from brainpace.training.calibration import trained_channels
from brainpace_common.errors import LOGGER
from ebr.acquisition.lsl.library import now_s
from mmi.core.commands import Command
from mmi.core.settings import MAX_TASKS
from mmi.events.kinds import ChannelMarked, Event, Fault, NoteTaken, ProbeShown, RunStarted, VerdictGiven
from mmi.run.state_machine import Run
from mmi.views.console import RunProgress
from mmi.views.inputs import Page

_SNAPSHOT_EVERY_S = 0.1


def play_live(
    equipment: Equipment,
    session: Session,
    number: int,
    run: Run,
    player: HumanPlayer,
    rule: RuleProcess | None,
) -> str:
    """Play and record a run, and return why it ended. Raises Stopped if the visit must end too."""
    equipment.screens.set_scene(run.world.layout, session.scenario.messages_of(number), run.view())
    with closing(RunOutputs(equipment, session, number, run)) as outputs:
        _LiveRun(equipment, session, number, run, player, rule, outputs).play()
    assert run.ended
    return run.ended


@dataclass
class _LiveRun:
    """The frame loop: read the input, play the ticks that are due, flip, and send the events."""

    equipment: Equipment
    session: Session
    number: int
    run: Run
    player: HumanPlayer
    rule: RuleProcess | None
    outputs: RunOutputs

    def __post_init__(self) -> None:
        self._faults = FaultMonitor(self.equipment, self.outputs, trained_channels(self.session, self.number))
        self._pausing = Pausing(self.run, self.session.is_attended)
        self._frame_times = FrameTimes(self.equipment.screens.period_s)
        self._tick_timer = TickTimer(now_s())
        self._clicks: list[Command] = []  # waiting for the next tick
        self._input_s = 0.0  # when the first of these clicks was read
        self._snapshot_s = 0.0

    def play(self) -> None:
        """Play the run. However it ends, its last event is logged."""
        try:
            self._play_frames()
        except BaseException as error:
            reason = "interrupted" if isinstance(error, KeyboardInterrupt) else "crashed"
            if isinstance(error, Stopped):
                reason = str(error)
            self._log_now(self.run.abort(reason))
            raise
        finally:
            self.outputs.let_eeg_catch_up()
            self.equipment.board.end_run()

    def _play_frames(self) -> None:
        if ebr := self.outputs.ebr:
            self.equipment.wait_to_start(f"run {self.number}", lambda: ebr.problem, self.session.is_attended)
        with _frozen_heap():
            self.equipment.board.begin_run(self.number, self._first_progress())
            self._log_now([RunStarted(lsl_zero_s=self.outputs.zero_s)])
            self._tick_timer.hold(now_s())
            while not self.run.ended:
                frame = self.equipment.next_frame()
                self._handle_frame(frame, now_s())

    def _first_progress(self) -> RunProgress:
        scenario = self.session.scenario
        settings = scenario.run(self.number)
        per_run = scenario.tasks_of(self.number).per_run
        has_as_many_as_fit = settings.duration_s is not None and per_run == MAX_TASKS
        return RunProgress(
            isi_s=self.run.pacing.isi_s,
            n_tasks=None if has_as_many_as_fit else per_run,
            n_expected=max(scenario.expected_tasks(self.number), 1),
            left_s=self.run.left_s,
            block=settings.block_info.description if settings.block_info else None,
        )

    def _handle_frame(self, frame: Frame, start_s: float) -> None:
        events: list[Event] = [NoteTaken(text=note) for note in frame.notes]
        events += [ChannelMarked(channel=mark.name, is_bad=mark.is_bad) for mark in frame.marks]
        events += self._faults.poll()
        is_overflowing = self.outputs.recording.is_overflowing
        if is_overflowing or "abort" in frame.requests:
            self._log_now(events + self.run.abort("disk_full" if is_overflowing else "aborted"))
            return
        if not self.outputs.log_writer.is_working:
            raise Stopped("crashed")
        if change := self._pausing.update("pause" in frame.requests, self._faults.is_disk_full, start_s):
            self.equipment.board.set_paused(self.number, self._pausing.is_paused)
            events.append(change)
        if self._pausing.is_paused:
            self._show_pause(start_s)
            self._log_now(events)
        else:
            events += self._read_input(frame, start_s)
            events += self._play_due_ticks(start_s)
            self._show_run(events, start_s)
            if self.rule and self.rule.failure:
                LOGGER.error("The run ends, as %s", self.rule.failure)
                fault = Fault(what=RULE_FAULT, detail=self.rule.failure)
                self._log_now([fault, *self.run.abort("plugin_failed")])

    def _show_pause(self, start_s: float) -> None:
        self._tick_timer.hold(start_s)
        self._frame_times.hold()
        texts = self.equipment.texts
        why = "paused_disk" if self._faults.is_disk_full else "paused"
        self.equipment.screens.show_page(Page(texts["paused_title"], texts[why]))

    def _read_input(self, frame: Frame, start_s: float) -> list[Event]:
        clicks = self.equipment.screens.commands(frame.inputs, self.run.view()) if frame.inputs else []
        if not self._clicks:
            self._input_s = start_s
        self._clicks += clicks
        return self.player.watch(frame.inputs, clicks)

    def _play_due_ticks(self, start_s: float) -> list[Event]:
        """Play the due ticks, but stop at a stimulus or a question, which must be shown at once."""
        ebr = self.outputs.ebr
        events = []
        while not self.run.ended and self._tick_timer.take_tick(start_s):
            verdicts = ebr.take_verdicts() if ebr else []
            readings = ebr.take_readings() if ebr else []
            commands = self.player.act(self._clicks)
            self._clicks = []
            events += self.run.step(commands, verdicts, readings)
            has_rule_failed = self.rule and self.rule.failure
            if has_rule_failed or any(each.is_stimulus or isinstance(each, ProbeShown) for each in events):
                break
        return events

    def _show_run(self, events: list[Event], start_s: float) -> None:
        """Flip, and only then send the markers and log the events."""
        equipment = self.equipment
        for event in events:
            if event.tone:
                equipment.screens.play_tone(*event.tone)
        if equipment.synthetic:
            equipment.synthetic.set_activity(self.player.activity())
        view = self.run.view()
        flip_s = equipment.screens.show_run(view, self.player.banner())
        self._send_triggers(events)
        if not equipment.setup.headless:
            events += self._frame_times.add(start_s, flip_s, now_s())
        for event in self._log(events, self._input_s, flip_s):
            self._follow(event)
        if events or start_s - self._snapshot_s >= _SNAPSHOT_EVERY_S:
            self._snapshot_s = start_s
            self.outputs.add_snapshot(view, flip_s)
            equipment.board.follow_screens(view, self.run.left_s)

    def _send_triggers(self, events: list[Event]) -> None:
        if self.equipment.triggers:
            self.equipment.triggers.send(*[event.marker for event in events if event.marker])

    def _follow(self, event: Event) -> None:
        """Pass an event on to the player, the synthetic amplifier and the console."""
        if event.is_stimulus:
            perception = self.player.see_message()
            if self.equipment.synthetic:
                self.equipment.synthetic.evoke(self.outputs.zero_s + event.t, perception)
        elif isinstance(event, VerdictGiven):
            self._faults.count_verdict(event)
        self.equipment.board.follow(event, self.outputs.zero_s, self.run)

    def _log(self, events: list[Event], input_s: float, flip_s: float) -> list[Event]:
        if events and self.run.ended:
            events = [*self._frame_times.summary(), *events]
        return self.outputs.add_events(events, input_s, flip_s)

    def _log_now(self, events: list[Event]) -> None:
        self._send_triggers(events)
        self._log(events, input_s=now_s(), flip_s=now_s())


@contextmanager
def _frozen_heap() -> Iterator[None]:
    """Exempt existing objects from garbage collection, as a full collection can take longer than a frame."""
    gc.collect()
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
