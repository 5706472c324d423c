"""What the middle screen shows outside a run: an instruction, a break or a question."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Page:
    """A card with a title, some text, perhaps a way to answer, and buttons.

    The `choices` are options to pick from, and `chosen` is the index of the one that is picked. With `ends`,
    the labels of the low and the high end, they are the steps of a scale instead.
    `entry` is the text typed so far, or None if the page has no field to type in.
    `buttons` are (action, label, enabled), from left to right. `progress` is a note such as "3 / 6".
    """

    title: str
    body: str = ""
    choices: tuple[str, ...] = ()
    ends: tuple[str, str] | None = None
    chosen: int | None = None
    entry: str | None = None
    buttons: tuple[tuple[str, str, bool], ...] = ()
    progress: str = ""
