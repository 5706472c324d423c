"""One run on the wall clock. Nothing in its frame loop waits for EEG, the detector or the disk."""

import gc
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from typing import Any

from brainpace.lab.controls import Frame, Stopped
from brainpace.lab.ebr_client import VerdictLink
from brainpace.lab.equipment import Equipment
from brainpace.live.log_writer import Journal
from brainpace.live.operators import Pilot
from brainpace.live.timing import FrameTimes, Metronome, Stamper
from brainpace.session.events import marker_for
from brainpace.session.log import RunLog
from brainpace.session.pacing import start_run
from brainpace.session.store import Session
from ebr.lsl.library import now_s
from mmi.commands import Command, Event, Reading, Verdict
from mmi.pages import Page
from mmi.run import Run

_SNAPSHOT_EVERY_S = 0.1
_UNATTENDED_PATIENCE_S = 90.0
_CONSOLE_HISTORY = 120
_LONGEST_WAIT_FOR_PAUSE_S = 3.0


class LiveRun:
    def __init__(
        self, equipment: Equipment, session: Session, number: int, pilot_for: Callable[[Run], Pilot]
    ) -> None:
        self._equipment, self._session, self._number = equipment, session, number
        self._run = start_run(session, number)
        self._pilot = pilot_for(self._run)
        self._is_attended = session.operator["kind"] == "human"
        self._link: VerdictLink | None = None
        self._problems: dict[str, str] = {}
        self._clicks: list[Command] = []
        self._clicked_s = self._snapshot_s = self._settled_s = 0.0
        self._proofs: dict[int, dict[str, Any]] = {}
        self._last_verdict: Event | None = None
        self._wants_pause = self._is_paused = False

    def play(self, display_delay_s: float) -> str:
        """Returns why the run ended. Raises Stopped if the visit ends with it."""
        equipment, session, run = self._equipment, self._session, self._run
        folder = session.run_folder(self._number)
        equipment.stage.set_scene(run.world.layout, run.view())
        facts = {
            "display": equipment.stage.describe(),
            "display_delay_s": display_delay_s,
            "eeg": equipment.describe_eeg(),
            "external_ebr": equipment.setup.external_ebr,
            "texts": equipment.texts,
        }
        with ExitStack() as opened:
            log = RunLog(folder, run, driver="live", seed=session.seed_for("run", self._number), **facts)
            opened.callback(self._seal, log)
            opened.enter_context(closing(log))
            comment = (
                f"Recorded by Brainpace: {session.operator['kind']} operator, {session.eeg['kind']} EEG."
            )
            self._tape = equipment.recorder.start_tape(folder, comment)
            opened.callback(equipment.recorder.stop_tape)
            self._wait_until(lambda: None if self._tape.zero_s is not None else "no EEG arrives")
            assert self._tape.zero_s is not None
            self._stamper = Stamper(self._tape.zero_s, display_delay_s)
            is_judged, readers = (
                session.scenario.run(self._number).is_judged,
                session.reader_paths(self._number),
            )
            if is_judged or readers:
                model_file = session.model_path(self._number).read_bytes() if is_judged else b""
                files = [path.read_bytes() for path in readers]
                link = VerdictLink(
                    equipment.recorder.inlet.amplifier, model_file, files, not equipment.setup.external_ebr
                )
                self._link = opened.enter_context(closing(link))
            self._journal = opened.enter_context(
                closing(Journal(log, self._announce, self._tape.writer.files))
            )
            self._frames = FrameTimes(equipment.stage.period_s)
            try:
                self._loop(opened)
            except BaseException as error:
                self._log(run.abort(str(error) if isinstance(error, Stopped) else "crashed"))
                raise
            finally:
                self._let_eeg_catch_up()
        assert run.ended
        return run.ended

    def _seal(self, log: RunLog) -> None:
        if self._run.ended:
            with suppress(OSError):
                log.seal(self._tape.writer.files)

    def _wait_until(self, obstacle: Callable[[], str | None]) -> None:
        until_s = time.monotonic() + _UNATTENDED_PATIENCE_S
        while why := obstacle():
            self._equipment.desk.status |= {
                "phase": f"Starting run {self._number}",
                "problems": [f"Waiting: {why}"],
            }
            if "abort" in self._equipment.show_waiting().requests or (
                not self._is_attended and time.monotonic() > until_s
            ):
                raise Stopped(f"not started: {why}")

    def _loop(self, opened: ExitStack) -> None:
        equipment, run, link = self._equipment, self._run, self._link
        self._wait_until(lambda: link.problem if link else None)
        # A full collection can take longer than a frame; after this, it has little to look at.
        gc.collect()
        gc.freeze()
        opened.callback(gc.unfreeze)
        equipment.desk.status |= {
            "phase": f"Run {self._number}",
            "can": ["pause", "abort"],
            "done": 0,
        }
        equipment.desk.status |= {
            "onsets": [],
            "verdicts": [],
            "isis": [],
            "states": {},
            "isi_s": run.pacing.isi_s,
        }
        equipment.desk.status["findings"] = [
            f for f in equipment.desk.status["findings"] if f["topic"] == "detector"
        ]
        self._log([{"type": "run_start", "lsl_zero_s": self._stamper.zero_s}])
        self._metronome = Metronome(now_s())
        while not run.ended:
            frame = equipment.next_frame()
            self._frame(frame, now_s())

    def _frame(self, frame: Frame, start_s: float) -> None:
        equipment, run = self._equipment, self._run
        events: list[Event] = [{"type": "note", "text": note} for note in frame.notes] + self._faults()
        if "abort" in frame.requests or self._tape.is_overflowing:
            self._log(events + run.abort("disk_full" if self._tape.is_overflowing else "aborted"))
            return
        if not self._journal.is_working:
            raise Stopped("crashed")
        events += self._pause_or_resume(frame)
        if self._is_paused:
            self._metronome.hold(start_s)
            self._frames.hold()
            why = "paused_disk" if "disk" in self._problems else "paused"
            equipment.stage.show_page(Page(equipment.texts["paused_title"], equipment.texts[why]))
            self._log(events)
            return
        clicks = equipment.stage.commands(frame.inputs, run.view()) if frame.inputs else []
        events += self._pilot.watch(frame.inputs, clicks)
        input_s = self._clicked_s = self._clicked_s if self._clicks else start_s
        self._clicks += clicks
        events += self._advance(start_s)
        for event in events:
            if event["type"] == "tone":
                equipment.stage.sound(event["high"])
        equipment.feel(self._pilot.activity())
        view = run.view()
        flip_s = equipment.stage.show_run(view, self._pilot.banner(self._last_verdict))
        if equipment.triggers:
            for marker in filter(None, (marker_for(event) for event in events)):
                equipment.triggers.send(marker.name)
        if not equipment.setup.headless:
            events += self._frames.add(start_s, flip_s, now_s())
        for event in self._log(events, input_s, flip_s):
            self._follow(event)
        if events or start_s - self._snapshot_s >= _SNAPSHOT_EVERY_S:
            self._snapshot_s = start_s
            self._journal.snapshot(self._stamper.t(flip_s), view, **equipment.stage.viewpoint())

    def _advance(self, start_s: float) -> list[Event]:
        """Play the ticks that are due, but never past a message: each must reach the screen at once."""
        run, events = self._run, []
        while not run.ended and self._metronome.take_tick(start_s):
            verdicts = []
            while self._link and self._link.verdicts:
                task_id, found = self._link.verdicts.popleft()
                verdicts.append(Verdict(task_id, found.detected, found.score, found.reason))
                self._proofs[task_id] = {"first_stamp": found.first_stamp, "onset_stamp": found.onset_stamp}
            readings = []
            while self._link and self._link.states:
                state = self._link.states.popleft()
                readings.append(
                    Reading(state.reader, state.index, state.value, state.alarm, state.first_stamp)
                )
            clicks, self._clicks = self._clicks, []
            events += run.step(self._pilot.act(clicks), verdicts, readings)
            if any(event["type"] == "message" for event in events):
                break
        return [e | self._proofs.pop(e["task_id"], {}) if e["type"] == "verdict" else e for e in events]

    def _faults(self) -> list[Event]:
        disk = self._tape.disk_error or self._journal.disk_error
        found = {"ebr": self._link.problem if self._link else None, "disk": disk and f"cannot write: {disk}"}
        before, now = (
            self._problems,
            self._equipment.problems() | {what: text for what, text in found.items() if text},
        )
        events: list[Event] = [
            {"type": "fault", "what": k, "detail": now[k]} for k in now if now[k] != before.get(k)
        ]
        events += [{"type": "fault_over", "what": what} for what in before if what not in now]
        for event in events:
            self._equipment.desk.say(
                f"Fault: {event['detail']}" if "detail" in event else f"Recovered: {event['what']}"
            )
        self._problems, self._equipment.desk.status["problems"] = now, list(now.values())
        while self._tape.gaps:
            events.append({"type": "eeg_gap", **self._tape.gaps.popleft()})
        while self._link and self._link.ignored:
            events.append({"type": "verdict_ignored", **self._link.ignored.popleft()})
        return events

    def _pause_or_resume(self, frame: Frame) -> list[Event]:
        """A pause waits for a gap between trials, so that it spoils none, but not for ever."""
        if "pause" in frame.requests:
            self._wants_pause = not self._wants_pause
        is_full = "disk" in self._problems
        self._wants_pause |= is_full and self._is_attended
        wanted = self._wants_pause or is_full
        if wanted == self._is_paused:
            self._settled_s = now_s()
            return []
        is_overdue = now_s() > self._settled_s + _LONGEST_WAIT_FOR_PAUSE_S and not self._run.view().message
        if wanted and not (self._run.is_between_trials or is_overdue):
            return []
        self._is_paused = wanted
        self._equipment.desk.status |= {"phase": f"Run {self._number}{', paused' * wanted}", "paused": wanted}
        return [
            {"type": "pause", "reason": "disk_full" if is_full else "asked"} if wanted else {"type": "resume"}
        ]

    def _log(
        self, events: list[Event], input_s: float | None = None, flip_s: float | None = None
    ) -> list[Event]:
        if events and self._run.ended:
            events = [*self._frames.summary(), *events]
        stamped = self._stamper.stamp(events, input_s or now_s(), flip_s or now_s())
        if stamped:
            self._journal.events(stamped)
        return stamped

    def _follow(self, event: Event) -> None:
        """Tell the synthetic amplifier and the console."""
        status, stamp = self._equipment.desk.status, self._stamper.zero_s + event["t"]

        def note(key: str, value: object) -> None:
            status[key] = [*status[key][1 - _CONSOLE_HISTORY :], value]

        if event["type"] == "message":
            self._equipment.stimulate(stamp, self._pilot.see_message())
            if event["kind"] == "first":
                note("onsets", stamp)
                note("isis", event["isi_s"])
        elif event["type"] == "verdict":
            self._last_verdict = event
            note("verdicts", event["score"])
        elif event["type"] == "state":
            name, earlier = event["reader"], status["states"].get(event["reader"], {"values": []})
            latest = {
                "values": [*earlier["values"][1 - _CONSOLE_HISTORY :], event["value"]],
                "alarm": event["alarm"],
            }
            status["states"] = status["states"] | {name: latest}
        status |= {"done": self._run.n_done, "isi_s": self._run.pacing.isi_s}

    def _announce(self, event: Event) -> None:
        if marker := marker_for(event):
            stamp = self._stamper.zero_s + marker.onset_s
            self._tape.markers.append(marker)
            self._equipment.markers.send(marker.name, stamp)
            if self._link:
                self._link.cue(marker.name, stamp, event["task_id"])

    def _let_eeg_catch_up(self) -> None:
        end_s = now_s()
        while self._tape.writer.latest_s < self._stamper.t(end_s) and now_s() < end_s + 1.0:
            time.sleep(0.02)
        self._equipment.desk.status |= {"can": [], "paused": False, "problems": []}
