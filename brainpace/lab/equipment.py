"""The lab's equipment for one visit: amplifier, screens, marker outputs and the experimenter's desk."""

import sys
import uuid
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass
from typing import Any

from brainpace.lab.children import KeptChild
from brainpace.lab.controls import Desk, Frame
from brainpace.lab.recorder import Recorder
from brainpace.lab.screens import Stage
from brainpace.lab.tracker import Tracker
from brainpace.lab.triggers import Triggers
from brainpace.session.events import MARKER_STREAM
from brainpace.session.store import Session
from brainpace.virtual.perception import Activity, Perception
from ebr.channels import eeg_names
from ebr.lsl.amplifier import open_amplifier, parse_source
from ebr.lsl.library import lsl, now_s
from ebr.lsl.outlets import TextOutlet
from mmi.pages import Page


@dataclass(frozen=True)
class Setup:
    """The options of `brainpace run` that describe the lab rather than the study."""

    eeg: str = "lsl"
    eeg_unit: str | None = None
    headless: bool = False
    screens: str | None = None
    pointer: str | None = None
    photodiode_patch: bool = False
    display_delay_ms: float | None = None
    trigger_port: str | None = None
    console: bool = False
    console_screen: str | None = None
    external_ebr: bool = False
    skip_checks: bool = False


class Equipment:
    """Opens everything or nothing, and writes nothing. `session` is only needed for synthetic EEG."""

    def __init__(
        self,
        setup: Setup,
        texts: Mapping[str, str],
        say: Callable[[str], None],
        session: Session | None = None,
    ) -> None:
        self.setup, self.texts = setup, texts
        self.on_note: Callable[[str], None] = lambda note: None
        self._felt = 0.0, False
        self._synthetic: KeptChild | None = None
        name = None if setup.eeg == "synthetic" else parse_source(setup.eeg)
        lsl()
        with ExitStack() as opened:
            # A thread that holds the interpreter for its default 5 ms would delay the stamp after a flip.
            opened.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(0.0005)
            self.desk = opened.enter_context(closing(Desk(say)))
            self._tracker = opened.enter_context(closing(Tracker(setup.pointer))) if setup.pointer else None
            port = setup.trigger_port
            self.triggers = opened.enter_context(closing(Triggers(port))) if port else None
            self.stage = opened.enter_context(closing(self._open_stage()))
            if setup.eeg == "synthetic" and session:
                name = self._start_synthetic(session, opened)
            inlet = open_amplifier(name, setup.eeg_unit, timeout_s=60 if self._synthetic else 5)
            eeg_names(inlet.channels, inlet.name)
            self.recorder = opened.enter_context(closing(Recorder(inlet)))
            # Stable, so that LabRecorder picks the stream up again after --resume.
            source_id = f"brainpace-markers-{session.participant}" if session else "brainpace-markers"
            self.markers = TextOutlet(MARKER_STREAM, "Markers", source_id)
            if setup.console:
                job = {"amplifier": asdict(inlet.amplifier), "screen": setup.console_screen}
                opened.callback(self.desk.open_console(job).stop)
            self._opened = opened.pop_all()

    def describe_eeg(self) -> dict[str, Any]:
        inlet = self.recorder.inlet
        origin = inlet.connection.described("brainpace_origin") if inlet.connection else ""
        return {
            "kind": origin if origin in ("synthetic", "borrowed") else "lsl",
            "stream": inlet.amplifier.name,
            "source_id": inlet.amplifier.source_id,
            "unit_override": inlet.amplifier.unit,
            "sfreq_hz": inlet.sfreq_hz,
            "channels": [channel.name for channel in inlet.channels],
        }

    def next_frame(self) -> Frame:
        """Wait for the next frame's turn. Raises Stopped on Ctrl-C or a closed window."""
        self.stage.wait_for_frame()
        if self.triggers:
            self.triggers.tend()
        frame = self.desk.poll(self.stage.poll(), self._signal_status)
        for note in frame.notes:
            self.on_note(note)
        return frame

    def show_waiting(self) -> Frame:
        self.stage.show_page(Page(self.texts["wait_title"], self.texts["wait"]))
        return self.next_frame()

    def problems(self) -> dict[str, str]:
        broken = [
            name for name, word in self.recorder.quality.items() if word in ("missing", "flat", "saturated")
        ]
        found = {
            "eeg": self.recorder.problem,
            "channels": f"missing, flat or saturated: {', '.join(broken)}" if broken else None,
            "pointer": self._tracker.problem if self._tracker else None,
            "triggers": self.triggers.problem if self.triggers else None,
        }
        return {what: text for what, text in found.items() if text}

    def stimulate(self, stamp: float, perception: Perception) -> None:
        if self._synthetic:
            self._synthetic.child.send({"stamp": stamp, **asdict(perception)})

    def feel(self, activity: Activity) -> None:
        """Call as often as you like."""
        if self._synthetic and (now_s() - self._felt[0] > 0.5 or activity.is_moving != self._felt[1]):
            self._felt = now_s(), activity.is_moving
            self._synthetic.child.send({"stamp": now_s(), **asdict(activity)})

    def close(self) -> None:
        self._opened.close()

    def _signal_status(self) -> dict[str, Any]:
        recorder = self.recorder
        return {"quality": recorder.quality, "rate_hz": recorder.rate_hz, "lag_s": recorder.inlet.clock.lag_s}

    def _open_stage(self) -> Stage:
        if self.setup.headless:
            return Stage()
        from brainpace.lab.real_screens import ScreenStage, check_map

        if self.setup.console:
            check_map(self.setup.console_screen, "--console-screen")
        return ScreenStage(self.setup.screens, self.texts, self.setup.photodiode_patch, self._tracker)

    def _start_synthetic(self, session: Session, opened: ExitStack) -> str:
        name = f"Brainpace-Synthetic-{uuid.uuid4().hex[:8]}"
        job = {
            "name": name,
            "settings": session.scenario.virtual.model_dump(),
            "head_seed": session.seed_for("head"),
            "seed": session.seed_for("live eeg", len(list(session.folder.glob("run-*")))),
        }
        self._synthetic = KeptChild("amplifier", job)
        opened.callback(self._synthetic.stop)
        return name
