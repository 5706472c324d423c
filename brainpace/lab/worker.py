"""What `brainpace run` starts as a child process. Each job loads only the libraries that it needs."""

import gc
import os
from pathlib import Path

from brainpace.lab.children import Parent
from brainpace.lab.messages import BoardJob, ConsoleJob, EbrJob, Failure, SyntheticEegJob, TrainingJob
from brainpace_common.errors import InputError


def main() -> None:
    """Do the job that the parent sends, and report bad input to it."""
    gc.set_threshold(10_000)  # for a quicker start
    parent = Parent()
    try:
        _work(parent)
    except (InputError, OSError) as error:
        parent.send(Failure(str(error)))
    os._exit(0)


def _work(parent: Parent) -> None:
    job = parent.job
    match job:
        case EbrJob():
            from ebr.process.service import Listener, serve_runs

            serve_runs(job.run_id, Listener())
        case SyntheticEegJob():
            from brainpace.lab import synthetic_sender

            synthetic_sender.serve_parent(job, parent)
        case BoardJob():
            from brainpace.lab import board_sender

            board_sender.serve_parent(job, parent)
        case ConsoleJob():
            from brainpace.lab.console import show_console

            show_console(job, parent)
        case TrainingJob():
            _train(job, parent)


def _train(job: TrainingJob, parent: Parent) -> None:
    from brainpace.session.calibration import model_for, readers_for
    from brainpace.session.store import open_session
    from ebr.detection.examples import TooFewExamplesError

    session = open_session(Path(job.session_folder))
    if session.scenario.run(job.run).is_judged:
        try:
            model_for(session, job.run, job.channels, job.bad_channels)
        except TooFewExamplesError as error:
            parent.send(Failure(str(error), lacks_examples=True))
            return
    readers_for(session, job.run, job.bad_channels)


if __name__ == "__main__":
    main()
