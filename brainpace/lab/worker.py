"""The entry point of the child processes of `brainpace run`. Each job imports only what it needs."""

import faulthandler
import gc
import logging
import os
from pathlib import Path

from brainpace.lab.processes import messages
from brainpace.lab.processes.children import Parent
from brainpace.lab.processes.messages import Failure
from brainpace_common.errors import LOGGER, InputError, describe


def main() -> None:
    """Do the job that the parent sends, and report any failure to it. Tracebacks go to the visit's log."""
    gc.set_threshold(10_000)  # for a quicker start
    parent = Parent()
    faulthandler.enable()
    LOGGER.addHandler(logging.StreamHandler())
    try:
        _work(parent)
    except (InputError, OSError) as error:
        parent.send(Failure(str(error)))
    except Exception as error:
        LOGGER.exception("The job has failed")
        parent.send(Failure(f"the {parent.job.role} process failed with {describe(error)}"))
    os._exit(0)


def _work(parent: Parent) -> None:
    job = parent.job
    match job:
        case messages.EbrJob():
            from ebr.process.service import Listener, serve_runs

            serve_runs(job.run_id, Listener(refusal=lambda reason: parent.send(Failure(reason))))
        case messages.SyntheticEegJob():
            from brainpace.lab.processes import synthetic_sender

            synthetic_sender.serve_parent(job, parent)
        case messages.BoardJob():
            from brainpace.lab.processes import board_sender

            board_sender.serve_parent(job, parent)
        case messages.ConsoleJob():
            from brainpace.lab.console.process import show_console

            show_console(job, parent)
        case messages.TrainingJob():
            _train(job, parent)
        case messages.PacingJob():
            from brainpace.lab.processes.plugins import serve_rule

            serve_rule(job, parent)
        case messages.TrialJob():
            from brainpace.lab.processes.plugins import try_on_noise

            try_on_noise(job, parent)


def _train(job: messages.TrainingJob, parent: Parent) -> None:
    from brainpace.session.store import open_session
    from brainpace.training.calibration import model_for, signals_for
    from ebr.detection.epochs.labelled import TooFewEpochsError

    session = open_session(Path(job.session_folder))
    if session.scenario.run(job.run).has_detector:
        try:
            model_for(session, job.run, job.channels, job.bad_channels)
        except TooFewEpochsError as error:
            parent.send(Failure(str(error), lacks_epochs=True))
            return
    signals_for(session, job.run, job.bad_channels)


if __name__ == "__main__":
    main()
