"""A participant's visit: instructions, practice, questionnaires, the EOG calibration, and the runs."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, replace
from functools import partial

from brainpace.analysis.measures.run import Measures, summarise
from brainpace.lab.checks import run as checks
from brainpace.lab.checks.display_delay import stored_delay_s
from brainpace.lab.checks.eeg import check_eeg
from brainpace.lab.console.controls import Stopped
from brainpace.lab.equipment import Equipment
from brainpace.lab.processes.plugins import RuleProcess
from brainpace.lab.setup import Setup
from brainpace.live.run.loop import play_live
from brainpace.live.run.players import DemoPlayer, HumanPlayer, VirtualPlayer
from brainpace.live.visit.breaks import take_break
from brainpace.live.visit.calibrations import calibrate_eog
from brainpace.live.visit.pages import announce, ask, instruction_pages, runs_with_tasks, show_until_read
from brainpace.live.visit.practice import practise
from brainpace.live.visit.training import present_models, train_before
from brainpace.pacing.start import start_run
from brainpace.session.eeg_source import refuse_another_device
from brainpace.session.progress import COMPLETE, is_complete, locked, set_aside
from brainpace.session.store import Session
from brainpace.session.visit_log import VisitLog, read_bad_channels
from brainpace.simulation.participant import operator_for
from brainpace.simulation.questionnaires import answer_after, answer_before
from brainpace.study.languages import load_texts
from brainpace.training.calibration import set_aside_models
from brainpace_common.errors import LOGGER, InputError, describe
from brainpace_common.warnings import CheckResult, as_json, failures
from ebr.detection.epochs.labelled import TooFewEpochsError
from ebr.detection.model.model import Model
from mmi.pacing.plugin import PluginIsi
from mmi.run.state_machine import Run

_WAIT_FOR_SIGNAL_S = 6.0
_MAX_UNATTENDED_EXTRAS = 2


def conduct_visit(
    session: Session, runs: Sequence[int], setup: Setup, language: str, say: Callable[[str], None]
) -> list[Measures]:
    """Open the equipment, conduct the visit, and return its runs' measures. See `Visit.conduct`."""
    with closing(Equipment(setup, load_texts(language), say, session)) as equipment:
        visit = Visit(equipment, session, runs)
        visit.conduct()
    return [summarise(visit.session, number) for number in runs]


@contextmanager
def _pacing_plugin(equipment: Equipment, session: Session, number: int) -> Iterator[RuleProcess | None]:
    """Yield the process of the run's pacing plug-in once it is ready, or None if the run has none."""
    isi = session.scenario.run(number).isi
    if not isinstance(isi, PluginIsi):
        yield None
        return
    with closing(RuleProcess(isi, session.seed_for("pacing", number))) as rule:
        while not rule.wait_until_ready(0):
            equipment.show_waiting()
        yield rule


class Visit:
    """A visit. Whatever the session already holds is skipped, so the same code starts and resumes it."""

    def __init__(
        self, equipment: Equipment, session: Session, runs: Sequence[int], is_demo: bool = False
    ) -> None:
        self._equipment = equipment
        self._runs = runs
        self._is_demo = is_demo
        self._is_new = not session.eeg
        self.session = replace(session, eeg=equipment.describe_eeg()) if self._is_new else session
        given_ms = equipment.setup.display_delay_ms
        equipment.display_delay_s = stored_delay_s(equipment) if given_ms is None else given_ms / 1000

    def conduct(self) -> None:
        """Conduct the visit.

        Raises Stopped if it ends early. Raises InputError, before anything is written, if it cannot begin.
        """
        equipment = self._equipment
        session = self.session
        equipment.board.begin_visit(session.participant, session.scenario.blind)
        if any(run.has_tones for run in map(session.scenario.run, self._runs)):
            equipment.screens.open_sound()
        self._check_before_start()
        if self._is_new:
            session.create()
        with locked(session.folder), closing(VisitLog(session.folder)) as log:
            equipment.visit_log = log
            equipment.error_log.write_to(log.error_log_path)
            equipment.bad_channels |= read_bad_channels(session.folder)
            eeg = equipment.describe_eeg()
            log.add("visit_start", setup=asdict(equipment.setup), texts=equipment.texts, eeg=eeg)
            try:
                self._conduct_all(log)
            except (Stopped, InputError) as why:
                log.add("visit_end", reason=str(why))
                if isinstance(why, InputError):
                    LOGGER.exception("The visit cannot go on")
                raise
            except BaseException as error:
                LOGGER.exception("The visit has crashed")
                log.add("visit_end", reason=describe(error))
                raise
            log.add("visit_end", reason="completed")

    def _check_before_start(self) -> None:
        equipment = self._equipment
        until_s = time.monotonic() + _WAIT_FOR_SIGNAL_S
        while time.monotonic() < until_s and failures(check_eeg(equipment)):
            equipment.show_waiting()
        was = self.session.eeg["kind"]
        now = equipment.describe_eeg()["kind"]
        if was != now:
            raise InputError(
                f"this session's EEG is {was}, and the stream's is {now}; a session cannot mix them"
            )
        if resolution := equipment.recorder.inlet.resolution:
            refuse_another_device(self.session, resolution, is_named=equipment.setup.device is not None)
        failed = failures(self._check(self._runs[0], model=None))
        if self.session.is_attended:
            # In an attended visit, a flat signal may only mean that the cap is not on yet.
            failed = [finding for finding in failed if finding.topic != "signal"]
        if failed and not equipment.setup.skip_checks:
            raise InputError("\n".join([*map(str, failed), "--skip-checks records in spite of this."]))

    def _conduct_all(self, log: VisitLog) -> None:
        session = self.session
        if session.is_attended:
            if not any(session.folder.glob("run-*")):
                self._introduce(log)
            ask(self._equipment, session, session.scenario.visit.before, None)
        else:
            answer_before(session)
        if session.scenario.visit.eye_guide:
            check = partial(self._check, self._runs[0], None)
            calibrate_eog(self._equipment, session, log, check)
        for number in self._runs:
            while not is_complete(session.run_folder(number)):
                self._attempt_run(number, log)
            if session.is_attended:
                ask(self._equipment, session, session.scenario.asked_after(number), number)
        if session.is_attended:
            show_until_read(self._equipment, "thanks_title", "thanks", "finish")

    def _introduce(self, log: VisitLog) -> None:
        equipment = self._equipment
        scenario = self.session.scenario
        if not runs_with_tasks(scenario):
            return
        if scenario.visit.instructions:
            for title, body in instruction_pages(scenario, equipment.texts):
                show_until_read(equipment, title, body, "next")
        if scenario.visit.practice:
            show_until_read(equipment, "practice_title", "practice_help", "start")
            announce(equipment, "Practice", ["abort"])
            log.add("practice", completed=practise(equipment, scenario))

    def _attempt_run(self, number: int, log: VisitLog) -> None:
        """Train the run's models, show the break, and play the run unless the bad channels change first."""
        equipment = self._equipment
        session = self.session
        marked_before = equipment.bad_channels
        equipment.board.set_models(evidence=None, warnings=())
        try:
            model = train_before(equipment, session, number)
        except TooFewEpochsError as error:
            self._calibrate_again(number, error, log)
            return
        findings = None
        if equipment.bad_channels == marked_before:
            present_models(equipment, session, number, model)
            findings = take_break(equipment, session, number, partial(self._check, number, model))
        if findings is not None:
            self._play(session, number, findings, log)
        if marked_before - equipment.bad_channels and not is_complete(session.run_folder(number)):
            set_aside_models(session, number)  # retrain with the channel that is good again

    def _calibrate_again(self, number: int, error: TooFewEpochsError, log: VisitLog) -> None:
        """Offer an extra calibration run, like the last of the runs that train this run's detector."""
        train_on = self.session.in_order(self.session.scenario.run(number).train_on)
        if not train_on:
            raise error
        source = train_on[-1]
        if not self.session.is_attended and len(self.session.extras_of(source)) >= _MAX_UNATTENDED_EXTRAS:
            raise error
        extra = self.session.next_extra(source)
        remedy = f"fix the cause, and start an extra calibration like run {source}"
        offer = CheckResult("detector", "warn", str(error), remedy)
        findings = take_break(self._equipment, extra, source, lambda: [offer, *self._check(number, None)])
        if findings is not None:
            self._play(extra, source, findings, log)

    def _play(self, session: Session, number: int, findings: list[CheckResult], log: VisitLog) -> None:
        equipment = self._equipment
        name = f"Run {number}, as an extra calibration," if session.extra else f"Run {number}"
        warnings = as_json(equipment.board.status.warnings)
        log.add("checks", run=number, findings=[asdict(finding) for finding in findings], warnings=warnings)
        if kept := set_aside(session.run_folder(number)):
            equipment.say(f"The unfinished run is kept as {kept}.")
        with _pacing_plugin(equipment, session, number) as rule:
            equipment.say(f"{name} starts.")
            run = start_run(session, number, rule)
            player = self._player(session, number, run)
            reason = play_live(equipment, session, number, run, player, rule)
        equipment.say(f"{name} has ended: {reason}.")
        if rule and rule.failure:  # a repeat would fail too, until the plug-in is fixed
            raise Stopped(rule.failure)
        if reason in COMPLETE and isinstance(player, VirtualPlayer) and not session.extra:
            answer_after(session, number, player.mean_load)
        if reason not in COMPLETE and not session.is_attended:
            raise Stopped(reason)

    def _player(self, session: Session, number: int, run: Run) -> HumanPlayer:
        if session.is_attended:
            return HumanPlayer(run)
        operator = operator_for(session, number, run)
        return DemoPlayer(run, operator) if self._is_demo else VirtualPlayer(run, operator)

    def _check(self, number: int, model: Model | None) -> list[CheckResult]:
        """Run all checks for this run. The disk check also covers the later runs."""
        recorder = self._equipment.recorder
        channels = recorder.inlet.channels
        findings: list[CheckResult] = []
        if model:
            findings += checks.check_model(model, channels)
        findings += checks.check_signals(self.session, number, channels, self._equipment.bad_channels)
        findings += check_eeg(self._equipment)
        bytes_per_s = checks.bytes_per_s(len(channels), recorder.inlet.sfreq_hz)
        durations_s = [self.session.scenario.expected_s(n) for n in self._runs[self._runs.index(number) :]]
        disk = checks.check_disk(self.session.folder, bytes_per_s, durations_s)
        if self.session.scenario.blind:  # the expected size would reveal the group's ISI
            disk = replace(disk, text="there is room" if disk.level == "ok" else "the runs may not fit")
        findings.append(disk)
        display = self._equipment.screens.describe()
        if display and not self._is_demo:
            findings.append(checks.check_screens(display))
        return findings
