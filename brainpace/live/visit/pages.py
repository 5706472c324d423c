"""What the participant reads and answers outside the runs."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from brainpace.lab.equipment import Equipment
from brainpace.session.store import Session, now_utc, write_json
from brainpace.study.questionnaires.form import Form
from brainpace.study.questionnaires.model import Questionnaire
from mmi.views.console import RequestName
from mmi.views.inputs import Page


def announce(equipment: Equipment, phase: str, allowed: Iterable[RequestName] = ()) -> None:
    """Show the current phase between runs, and any problems with the equipment, on the console."""
    equipment.board.set_phase(phase, allowed)
    equipment.board.set_problems(equipment.problems().values())


def show_until_read(equipment: Equipment, title: str, body: str, button: str, progress: str = "") -> None:
    """Show a page until its button is clicked. Each text may be a key of the language file."""
    texts = equipment.texts
    buttons = (("next", texts[button], True),)
    page = Page(texts.get(title, title), texts.get(body, body), buttons=buttons, progress=progress)
    while True:
        announce(equipment, f"Reading: {page.title}", ["start"])
        equipment.screens.show_page(page)
        if equipment.is_started(equipment.next_frame()):
            return


def ask(
    equipment: Equipment, session: Session, questionnaires: Sequence[Questionnaire], number: int | None
) -> None:
    """Ask and store the unanswered questionnaires after run `number`. None means before the first run."""
    for questionnaire in questionnaires:
        path = session.answers_path(questionnaire.name, number)
        if path.exists():
            continue
        form = Form(questionnaire, equipment.texts, session.seed_for("pairs", number or 0))
        while not form.is_complete:
            page = form.page()
            announce(equipment, f"Questionnaire {questionnaire.name}, {page.progress}")
            equipment.screens.show_page(page)
            inputs = equipment.next_frame().inputs
            form.take(equipment.screens.clicked(inputs), inputs)
        _store_answers(equipment, path, {"run": number, "answered": now_utc(), **form.result()})


def _store_answers(equipment: Equipment, path: Path, answers: object) -> None:
    """Write the answers. They exist only in memory, so retry for as long as the disk is full."""
    while True:
        try:
            write_json(path, answers)
            return
        except OSError as error:
            equipment.board.set_problems([f"cannot write: {error.strerror}"])
            equipment.screens.show_page(Page(equipment.texts["paused_title"], equipment.texts["paused_disk"]))
            equipment.next_frame()
