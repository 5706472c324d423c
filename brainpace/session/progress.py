"""How far a session has come, and what happened between its runs."""

import contextlib
import json
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from brainpace.session.events import read_events
from brainpace.session.store import Session, now_utc
from brainpace.study.languages import load_texts
from brainpace.study.questionnaires.model import Questionnaire
from brainpace_common.errors import InputError
from brainpace_common.files import GrowingFile

COMPLETE = ("completed", "no_working_robot")


def is_complete(run_folder: Path) -> bool:
    try:
        return any(e["type"] == "run_end" and e["reason"] in COMPLETE for e in read_events(run_folder))
    except InputError:
        return False


def set_aside(run_folder: Path) -> Path | None:
    """Rename an unfinished run, so that it can be played again. Returns its new place."""
    if not run_folder.exists():
        return None
    return run_folder.rename(_unused(run_folder.parent, f"{run_folder.name}.unfinished-{{}}"))


@contextlib.contextmanager
def locked(session_folder: Path) -> Iterator[None]:
    """Keeps a second --resume from setting aside a run that is being recorded. It ends with the process."""
    lock = FileLock(session_folder / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout as error:
        raise InputError(
            f"{session_folder} is being recorded by another process; stop that one first"
        ) from error
    try:
        yield
    finally:
        lock.release()


def read_answers(session: Session, skip: Callable[[str], None]) -> Iterator[dict[str, Any]]:
    """One row for each answer and each score, with the English wording where the shipped texts have it."""
    visit, texts = session.scenario.visit, load_texts()
    asked: list[tuple[Questionnaire, int | None]] = [(questionnaire, None) for questionnaire in visit.before]
    asked += [
        (questionnaire, number)
        for number in session.recorded_runs()
        for questionnaire in session.scenario.asked_after(number)
    ]
    for questionnaire, number in asked:
        if not (path := session.answers_path(questionnaire.name, number)).exists():
            continue
        try:
            stored, rows = json.loads(path.read_bytes()), []
            for item in questionnaire.items:
                answer = stored["answers"][item.id]
                rows.append(
                    (
                        item.id,
                        answer,
                        texts.get(answer) if item.options else None,
                        texts.get(item.text, item.text),
                    )
                )
            rows += [
                (f"{kind}_score", float(value), None, f"The {kind} score")
                for kind, value in stored["scores"].items()
            ]
        except (ValueError, KeyError, TypeError, AttributeError):
            skip(f"{session.folder.name}/questionnaires/{path.name} is damaged")
            continue
        for row in rows:
            fields = dict(zip(("item", "answer", "wording", "question"), row, strict=True))
            yield {"run": number, "questionnaire": questionnaire.name, **fields}


def _unused(folder: Path, pattern: str) -> Path:
    return next(path for n in count(1) if not (path := folder / pattern.format(n)).exists())


class VisitLog:
    """visit-1.jsonl, and one more for each --resume: the lab's setup, the checks and the notes."""

    def __init__(self, session_folder: Path) -> None:
        self._file = GrowingFile(_unused(session_folder, "visit-{}.jsonl"))

    def add(self, entry_type: str, **fields: object) -> None:
        self._file.append(json.dumps({"time": now_utc(), "type": entry_type, **fields}).encode() + b"\n")
        with contextlib.suppress(OSError):  # kept for the next flush; the checks report a full disk
            self._file.flush()

    def close(self) -> None:
        self._file.close()
