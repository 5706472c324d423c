"""Define, read and score a questionnaire."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Literal, Self

from pydantic import model_validator

from brainpace.study.compose import read_extended
from brainpace_common.documents.document import Document
from brainpace_common.documents.yaml_text import locate
from brainpace_common.settings import Settings, key
from mmi.assets import ASSETS
from mmi.core.questions import Answer as Answer
from mmi.core.questions import Fact, Question

_NAME = r"^[A-Za-z][A-Za-z0-9_]{0,39}$"
_MAX_STEPS = 21  # as many as NASA-TLX has: 0 to 100 in fives
_MAX_WEIGHTED_ITEMS = 8  # these make 28 pairs, a page each


_SHIPPED = ASSETS / "questionnaires"


class Scale(Settings):
    """A row of evenly spaced ratings, with words at its two ends."""

    min: int = key(..., "The lowest rating.")
    max: int = key(..., "The highest.")
    step: int = key(1, "From one to the next.", ge=1)
    low: str = key(..., "The words at the low end.")
    high: str = key(..., "The words at the high end.")

    @property
    def values(self) -> range:
        """Every rating that can be given, from low to high."""
        return range(self.min, self.max + 1, self.step)

    @model_validator(mode="after")
    def _fits_the_page(self) -> Self:
        span = self.max - self.min
        is_even = span % self.step == 0
        if not is_even or not 0 < span < _MAX_STEPS * self.step:
            raise ValueError(f"must go from min up to max in 2 to {_MAX_STEPS} even steps")
        return self


class Item(Settings):
    """One question. With neither a scale nor options, the answer is typed."""

    id: str = key(..., "Names the answer in tables.", pattern=_NAME)
    text: str = key(..., "The question, or its key in the language file.")
    label: str | None = key(None, "The page's heading, and the item's name in comparisons of pairs.")
    scale: Scale | None = key(None, "For a rating.")
    options: tuple[str, ...] = key((), "For a choice. With neither, the answer is typed.", max_length=12)
    about: Fact | None = key(
        None, "During a run: a fact of the world, which gives the choices and the truth."
    )

    @property
    def is_typed(self) -> bool:
        """Whether its answer is typed."""
        return not (self.scale or self.options or self.about)

    def as_question(self) -> Question:
        """Convert the item to a probe's question. It must not have a typed answer."""
        if self.scale:
            return Question(self.id, self.text, tuple(self.scale.values), (self.scale.low, self.scale.high))
        return Question(self.id, self.text, self.options, about=self.about)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.scale and self.options:
            raise ValueError("has both a scale and options; keep one")
        if self.about and (self.scale or self.options):
            raise ValueError("is about the world, which gives its choices; remove its scale or options")
        return self


class Questionnaire(Settings):
    """A list of questions, and how their answers are scored."""

    name: str = key(..., "Names its files. Reports take the one called `tlx` for NASA-TLX.", pattern=_NAME)
    title: str = key("", "The heading of its pages.")
    score: Literal["none", "mean", "weighted"] = key("none", "`weighted` adds comparisons of all pairs.")
    items: tuple[Item, ...] = key(..., "One a page.", min_length=1, max_length=200)

    @property
    def rated(self) -> tuple[Item, ...]:
        """The items that have a scale, and so count in a score."""
        return tuple(item for item in self.items if item.scale)

    @model_validator(mode="after")
    def _can_be_scored(self) -> Self:
        for item_id, count in Counter(item.id for item in self.items).items():
            if count > 1:
                raise ValueError(f'has two items with the id "{item_id}"')
        if self.score != "none" and not (
            self.rated and all(item.scale or item.is_typed for item in self.items)
        ):
            raise ValueError("has a score, so every item needs a scale, apart from boxes for comments")
        if self.score == "weighted" and not 2 <= len(self.rated) <= _MAX_WEIGHTED_ITEMS:
            raise ValueError(f"is weighted by pairs, which takes 2 to {_MAX_WEIGHTED_ITEMS} items")
        return self

    def scores(self, answers: Mapping[str, Answer], winners: Sequence[str]) -> dict[str, float]:
        """Score the answers, given by item id. `winners` has the id that was chosen in each pair.

        `raw` is the mean rating. `weighted` counts each rating once for every pair that its item won.
        """
        if self.score == "none":
            return {}
        scores = {"raw": fmean(float(answers[item.id]) for item in self.rated)}
        if winners:
            scores["weighted"] = fmean(float(answers[winner]) for winner in winners)
        return scores


def read_questionnaire(name: str, beside: Path) -> Document:
    """Read a file relative to the folder `beside`, or else a shipped name. It is not yet validated."""
    path = locate(name, "questionnaire", _SHIPPED, beside)
    return read_extended(path, "questionnaire", _SHIPPED)


@cache
def shipped(name: str) -> Questionnaire:
    """Return a questionnaire that comes with Brainpace, such as `tlx`."""
    return Questionnaire.model_validate(read_questionnaire(name, _SHIPPED).data)
