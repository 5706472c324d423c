"""A participant's visit: instructions, practice, questionnaires, and the runs with their breaks."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from brainpace.lab import checks
from brainpace.lab.checks import Finding, failures
from brainpace.lab.children import Child
from brainpace.lab.controls import Stopped
from brainpace.lab.display_delay import stored_delay_s
from brainpace.lab.equipment import Equipment
from brainpace.live.live_run import LiveRun
from brainpace.live.operators import DemoPilot, Pilot, VirtualPilot
from brainpace.live.practice import practise
from brainpace.session.progress import COMPLETE, VisitLog, is_complete, locked, set_aside
from brainpace.session.store import Session, now_utc, write_json
from brainpace.study.languages import fill
from brainpace.study.questionnaires.form import Form
from brainpace.study.questionnaires.model import Questionnaire
from brainpace.study.scenario.order import order_for
from brainpace.virtual.participant import operator_for
from brainpace_common.errors import InputError
from ebr.detection.model import Model, load_model
from mmi.pages import Page
from mmi.run import Run

_UNATTENDED_PATIENCE_S = 30.0


class Visit:
    """Leaves out whatever the session already holds, so the same code starts and resumes one."""

    def __init__(
        self, equipment: Equipment, session: Session, runs: Sequence[int], is_demo: bool = False
    ) -> None:
        self._equipment, self._runs, self._is_demo = equipment, runs, is_demo
        self._is_attended = session.operator["kind"] == "human"
        self._is_new = not session.eeg
        self.session = replace(session, eeg=equipment.describe_eeg()) if self._is_new else session
        given_ms = equipment.setup.display_delay_ms
        self._delay_s = stored_delay_s(equipment) if given_ms is None else given_ms / 1000

    def conduct(self) -> None:
        """Raises Stopped if it ends early, and InputError, with nothing written, if it cannot begin."""
        equipment, session = self._equipment, self.session
        equipment.desk.status |= {
            "participant": session.participant,
            "per_run": session.scenario.tasks.per_run,
        }
        if any(session.scenario.run(number).tones for number in self._runs):
            equipment.stage.open_sound()
        self._check_the_start()
        if self._is_new:
            session.create()
        with locked(session.folder), closing(VisitLog(session.folder)) as self._log:
            equipment.on_note = lambda text: self._log.add("note", text=text)
            self._log.add(
                "visit_start",
                setup=asdict(equipment.setup),
                texts=equipment.texts,
                eeg=equipment.describe_eeg(),
            )
            try:
                self._go_through()
            except (Stopped, InputError) as why:
                self._log.add("visit_end", reason=str(why))
                raise
            self._log.add("visit_end", reason="completed")

    def _check_the_start(self) -> None:
        equipment, until_s = self._equipment, time.monotonic() + 6
        while time.monotonic() < until_s and failures(list(checks.check_eeg(equipment.recorder))):
            equipment.show_waiting()
        was, now = self.session.eeg["kind"], equipment.describe_eeg()["kind"]
        if was != now:
            raise InputError(
                f"this session's EEG is {was}, and the stream's is {now}; a session cannot mix them"
            )
        # With an experimenter there, a dead signal may only mean that the cap is not on yet.
        found = [
            f for f in failures(self._findings(self._runs[0])) if f.topic != "signal" or not self._is_attended
        ]
        if found and not equipment.setup.skip_checks:
            raise InputError("\n".join([*map(str, found), "--skip-checks records in spite of this."]))

    def _go_through(self) -> None:
        equipment, session, visit = self._equipment, self.session, self.session.scenario.visit
        if self._is_attended and not any(session.folder.glob("run-*")):
            self._introduce()
        self._ask(visit.before, None)
        for number in self._runs:
            while not is_complete(session.run_folder(number)):
                model = self._train(number)
                self._rest_before(number, model)
                if kept := set_aside(session.run_folder(number)):
                    equipment.desk.say(f"The unfinished run is kept as {kept}.")
                equipment.desk.say(f"Run {number} starts.")
                reason = LiveRun(equipment, session, number, partial(self._pilot, number)).play(self._delay_s)
                equipment.desk.say(f"Run {number} has ended: {reason}.")
                if reason not in COMPLETE and not self._is_attended:
                    raise Stopped(reason)
            self._ask(session.scenario.asked_after(number), number)
        if self._is_attended:
            self._show("thanks_title", "thanks", "finish")

    def _pilot(self, number: int, run: Run) -> Pilot:
        if self._is_attended:
            return Pilot(run)
        return (DemoPilot if self._is_demo else VirtualPilot)(run, operator_for(self.session, number, run))

    def _introduce(self) -> None:
        visit = self.session.scenario.visit
        if visit.instructions:
            for title, body in (
                ("welcome", "welcome"),
                ("tasks", "tasks_help"),
                ("controls", "controls_help"),
            ):
                self._show(f"{title}_title", body, "next")
        if visit.practice:
            self._show("practice_title", "practice_help", "start")
            self._announce("Practice", ["abort"])
            self._log.add("practice", completed=practise(self._equipment, self.session.scenario))

    def _announce(self, phase: str, can: list[str]) -> None:
        self._equipment.desk.status |= {
            "phase": phase,
            "can": can,
            "problems": list(self._equipment.problems().values()),
        }

    def _show(self, title: str, body: str, button: str) -> None:
        equipment = self._equipment
        page = Page(
            equipment.texts[title], equipment.texts[body], buttons=(("next", equipment.texts[button], True),)
        )
        while True:
            self._announce(f"Reading: {page.title}", ["start"])
            equipment.stage.show_page(page)
            frame = equipment.next_frame()
            if equipment.stage.clicked(frame.inputs) or "start" in frame.requests:
                return

    def _ask(self, questionnaires: Sequence[Questionnaire], number: int | None) -> None:
        equipment, session = self._equipment, self.session
        for questionnaire in questionnaires:
            path = session.answers_path(questionnaire.name, number)
            if not self._is_attended or path.exists():
                continue
            form = Form(questionnaire, equipment.texts, session.seed_for("pairs", number or 0))
            while not form.is_complete:
                page = form.page()
                self._announce(f"Questionnaire {questionnaire.name}, {page.progress}", [])
                equipment.stage.show_page(page)
                inputs = equipment.next_frame().inputs
                form.take(equipment.stage.clicked(inputs), inputs)
            result = {"run": number, "answered": now_utc(), **form.result()}
            self._insist(partial(write_json, path, result))

    def _insist(self, write: Callable[[], None]) -> None:
        """Answers exist only in memory until they are written, so wait out a full disk."""
        while True:
            try:
                return write()
            except OSError as error:
                self._equipment.desk.status["problems"] = [f"cannot write: {error.strerror}"]
                self._equipment.stage.show_page(
                    Page(self._equipment.texts["paused_title"], self._equipment.texts["paused_disk"])
                )
                self._equipment.next_frame()

    def _train(self, number: int) -> Model | None:
        """The run's detector and state readers."""
        equipment, path, is_judged = (
            self._equipment,
            self.session.model_path(number),
            self.session.scenario.run(number).is_judged,
        )
        wanted = [*[path] * is_judged, *self.session.reader_paths(number)]
        if not all(map(Path.exists, wanted)):
            equipment.desk.say(f"Training the detector for run {number}.")
            job = {
                "session": str(self.session.folder),
                "run": number,
                "channels": equipment.describe_eeg()["channels"],
            }
            child = Child("training", job)
            try:
                while child.is_alive:
                    self._announce(f"Training the detector for run {number}", [])
                    equipment.show_waiting()
            finally:
                child.stop()
            if not all(map(Path.exists, wanted)):
                raise InputError(next((m["error"] for m in child.receive()), "the training process died"))
        return load_model(path) if is_judged else None

    def _findings(self, number: int, model: Model | None = None) -> list[Finding]:
        equipment, scenario, display = (
            self._equipment,
            self.session.scenario,
            self._equipment.stage.describe(),
        )
        rate = checks.bytes_per_s(len(equipment.recorder.inlet.channels), equipment.recorder.inlet.sfreq_hz)
        left_s = [scenario.expected_s(n) for n in self._runs[self._runs.index(number) :]]
        return [
            *(checks.check_model(model, equipment.recorder) if model else ()),
            *checks.check_readers(self.session.reader_paths(number), equipment.recorder),
            *checks.check_eeg(equipment.recorder),
            checks.check_disk(self.session.folder, rate, left_s[0], sum(left_s)),
            *([checks.check_screens(display)] if display and not self._is_demo else []),
        ]

    def _rest_before(self, number: int, model: Model | None) -> None:
        """The break lasts until the checks pass and someone starts the run."""
        equipment, texts, by_participant = (
            self._equipment,
            self._equipment.texts,
            not self._equipment.desk.has_console,
        )
        order = order_for(self.session.scenario, self.session.participant)
        title = fill(texts["break_title"], n=order.index(number) + 1, total=len(order))
        tones = f"\n\n{texts['tones_help']}" * self.session.scenario.run(number).tones
        began_s, checked_s = time.monotonic(), -1.0
        said: set[tuple[str, str]] = set()
        while True:
            if time.monotonic() > checked_s + 1:
                findings, checked_s = self._findings(number, model), time.monotonic()
                equipment.desk.status["findings"] = [asdict(finding) for finding in findings]
                for finding in findings:
                    if (finding.level != "ok" or finding.topic == "detector") and (
                        finding.topic,
                        finding.level,
                    ) not in said:
                        said.add((finding.topic, finding.level))
                        equipment.desk.say(str(finding))
            may_start = equipment.setup.skip_checks or not failures(findings)
            self._announce(f"Break before run {number}", ["start"] * may_start)
            buttons = (("start", texts["start"], may_start),) if by_participant and self._is_attended else ()
            equipment.stage.show_page(
                Page(title, texts["break_self" if buttons else "break_wait"] + tones, buttons=buttons)
            )
            frame = equipment.next_frame()
            if may_start and (
                not self._is_attended or equipment.stage.clicked(frame.inputs) or "start" in frame.requests
            ):
                self._log.add("checks", run=number, findings=[asdict(finding) for finding in findings])
                return
            if not self._is_attended and time.monotonic() > began_s + _UNATTENDED_PATIENCE_S:
                raise Stopped(f"a check failed: {failures(findings)[0]}")
