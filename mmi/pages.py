"""What the middle screen shows outside a run: an instruction, a break or a question."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Page:
    """With `ends`, the `choices` are the steps of a scale. `entry` is the text typed so far.

    `buttons` are (action, label, enabled).
    """

    title: str
    body: str = ""
    choices: tuple[str, ...] = ()
    ends: tuple[str, str] | None = None
    chosen: int | None = None
    entry: str | None = None
    buttons: tuple[tuple[str, str, bool], ...] = ()
    progress: str = ""
