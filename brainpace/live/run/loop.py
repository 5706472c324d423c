"""One run on the wall clock. Its frame loop never waits for EEG, the detector or the disk."""

import gc
from collections.abc import Iterator
from contextlib import closing, contextmanager

from brainpace.lab.console.controls import Frame, Stopped
from brainpace.lab.equipment import Equipment
from brainpace.lab.processes.plugins import RuleProcess
from brainpace.live.run.faults import FaultMonitor
from brainpace.live.run.outputs import RunOutputs
from brainpace.live.run.players import HumanPlayer
from brainpace.live.run.timing import FrameTimes, Pausing, TickTimer
from brainpace.live.run.waiting import wait_to_start
from brainpace.pacing.start import RULE_FAULT
from brainpace.session.store import Session
from brainpace.training.calibration import trained_channels
from brainpace_common.errors import LOGGER
from ebr.acquisition.lsl.library import now_s
from mmi.core.commands import Command
from mmi.core.settings import MAX_TASKS
from mmi.events.kinds import (
    ChannelMarked,
    Event,
    Fault,
    NoteTaken,
    ProbeShown,
    RunStarted,
    VerdictGiven,
)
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
    display_delay_s: float,
) -> str:
    """Play and record a run. Returns why it ended, and raises Stopped if the visit ends with it."""
    equipment.screens.set_scene(run.world.layout, session.scenario.messages_of(number), run.view())
    with closing(RunOutputs(equipment, session, number, run, display_delay_s)) as outputs:
        LiveRun(equipment, session, number, run, player, rule, outputs).play()
    assert run.ended
    return run.ended


class LiveRun:
    """The frame loop: read the input, play the ticks that are due, flip, and send off the events."""

    def __init__(
        self,
        equipment: Equipment,
        session: Session,
        number: int,
        run: Run,
        player: HumanPlayer,
        rule: RuleProcess | None,
        outputs: RunOutputs,
    ) -> None:
        self._equipment = equipment
        self._session = session
        self._number = number
        self._run = run
        self._player = player
        self._rule = rule
        self._outputs = outputs
        self._faults = FaultMonitor(equipment, outputs, trained_channels(session, number))
        self._pausing = Pausing(run, session.is_attended)
        self._frame_times = FrameTimes(equipment.screens.period_s)
        self._tick_timer = TickTimer(now_s())
        self._clicks: list[Command] = []  # those that wait for the next tick
        self._input_s = 0.0  # when the first of them was read
        self._snapshot_s = 0.0

    def play(self) -> None:
        """Play to the end. However that comes, the log gets its last event."""
        try:
            self._play_frames()
        except BaseException as error:
            reason = "interrupted" if isinstance(error, KeyboardInterrupt) else "crashed"
            if isinstance(error, Stopped):
                reason = str(error)
            self._log_now(self._run.abort(reason))
            raise
        finally:
            self._outputs.let_eeg_catch_up()
            self._equipment.board.end_run()

    def _play_frames(self) -> None:
        if ebr := self._outputs.ebr:
            wait_to_start(self._equipment, self._session, f"run {self._number}", lambda: ebr.problem)
        with _quick_garbage_collection():
            self._equipment.board.begin_run(self._number, self._first_progress())
            self._log_now([RunStarted(lsl_zero_s=self._outputs.zero_s)])
            self._tick_timer.hold(now_s())
            while not self._run.ended:
                frame = self._equipment.next_frame()
                self._handle_frame(frame, now_s())

    def _first_progress(self) -> RunProgress:
        scenario = self._session.scenario
        settings = scenario.run(self._number)
        per_run = scenario.tasks_of(self._number).per_run
        has_as_many_as_fit = settings.duration_s is not None and per_run == MAX_TASKS
        return RunProgress(
            isi_s=self._run.pacing.isi_s,
            n_tasks=None if has_as_many_as_fit else per_run,
            n_expected=max(scenario.expected_tasks(self._number), 1),
            left_s=self._run.left_s,
            block=settings.block_info.description if settings.block_info else None,
        )

    def _handle_frame(self, frame: Frame, start_s: float) -> None:
        events: list[Event] = [NoteTaken(text=note) for note in frame.notes]
        events += [ChannelMarked(channel=mark.name, is_bad=mark.is_bad) for mark in frame.marks]
        events += self._faults.poll()
        is_overflowing = self._outputs.recording.is_overflowing
        if is_overflowing or "abort" in frame.requests:
            self._log_now(events + self._run.abort("disk_full" if is_overflowing else "aborted"))
            return
        if not self._outputs.is_working:
            raise Stopped("crashed")
        if change := self._pausing.update("pause" in frame.requests, self._faults.is_disk_full, start_s):
            self._equipment.board.set_paused(self._number, self._pausing.is_paused)
            events.append(change)
        if self._pausing.is_paused:
            self._show_pause(start_s)
            self._log_now(events)
        else:
            events += self._read_input(frame, start_s)
            events += self._play_due_ticks(start_s)
            self._show_run(events, start_s)
            if self._rule and self._rule.failure:
                LOGGER.error("The run ends, as %s", self._rule.failure)
                fault = Fault(what=RULE_FAULT, detail=self._rule.failure)
                self._log_now([fault, *self._run.abort("plugin_failed")])

    def _show_pause(self, start_s: float) -> None:
        self._tick_timer.hold(start_s)
        self._frame_times.hold()
        texts = self._equipment.texts
        why = "paused_disk" if self._faults.is_disk_full else "paused"
        self._equipment.screens.show_page(Page(texts["paused_title"], texts[why]))

    def _read_input(self, frame: Frame, start_s: float) -> list[Event]:
        clicks = self._equipment.screens.commands(frame.inputs, self._run.view()) if frame.inputs else []
        if not self._clicks:
            self._input_s = start_s
        self._clicks += clicks
        return self._player.watch(frame.inputs, clicks)

    def _play_due_ticks(self, start_s: float) -> list[Event]:
        """Never past a message, a decoy or a question, because each must reach the screen at once."""
        ebr = self._outputs.ebr
        events = []
        while not self._run.ended and self._tick_timer.take_tick(start_s):
            verdicts = ebr.take_verdicts() if ebr else []
            readings = ebr.take_readings() if ebr else []
            commands = self._player.act(self._clicks)
            self._clicks = []
            events += self._run.step(commands, verdicts, readings)
            has_rule_failed = self._rule and self._rule.failure
            if has_rule_failed or any(each.is_stimulus or isinstance(each, ProbeShown) for each in events):
                break
        return events

    def _show_run(self, events: list[Event], start_s: float) -> None:
        """Flip, and only then send the markers and log the events."""
        equipment = self._equipment
        for event in events:
            if event.tone:
                equipment.screens.play_tone(*event.tone)
        if equipment.synthetic:
            equipment.synthetic.set_activity(self._player.activity())
        view = self._run.view()
        flip_s = equipment.screens.show_run(view, self._player.banner())
        self._send_triggers(events)
        if not equipment.setup.headless:
            events += self._frame_times.add(start_s, flip_s, now_s())
        for event in self._log(events, self._input_s, flip_s):
            self._follow(event)
        if events or start_s - self._snapshot_s >= _SNAPSHOT_EVERY_S:
            self._snapshot_s = start_s
            self._outputs.add_snapshot(view, flip_s)
            equipment.board.follow_screens(view, self._run.left_s)

    def _send_triggers(self, events: list[Event]) -> None:
        if self._equipment.triggers:
            self._equipment.triggers.send(*[event.marker for event in events if event.marker])

    def _follow(self, event: Event) -> None:
        """Tell the player, the synthetic amplifier and the console."""
        if event.is_stimulus:
            perception = self._player.see_message()
            if self._equipment.synthetic:
                self._equipment.synthetic.evoke(self._outputs.zero_s + event.t, perception)
        elif isinstance(event, VerdictGiven):
            self._faults.count_verdict(event)
        self._equipment.board.follow(event, self._outputs.zero_s, self._run)

    def _log(self, events: list[Event], input_s: float, flip_s: float) -> list[Event]:
        if events and self._run.ended:
            events = [*self._frame_times.summary(), *events]
        return self._outputs.add_events(events, input_s, flip_s)

    def _log_now(self, events: list[Event]) -> None:
        self._send_triggers(events)
        self._log(events, input_s=now_s(), flip_s=now_s())


@contextmanager
def _quick_garbage_collection() -> Iterator[None]:
    """A full collection can take longer than a frame. Inside this block, it has little to look at."""
    gc.collect()
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
