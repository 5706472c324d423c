"""A questionnaire being filled in, one question a page."""

import random
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

from brainpace.study.questionnaires.model import Answer, Item, Questionnaire
from mmi.views.inputs import Input, Key, Page, Typed

_LONGEST_ANSWER = 2000


class Form:
    """Gives a questionnaire's pages, and collects the answers.

    No answer is preset, and only a typed one may be left empty. In a weighted questionnaire, a page for each
    pair of ratings follows, in an order that `seed` decides.
    """

    def __init__(self, questionnaire: Questionnaire, texts: Mapping[str, str], seed: int) -> None:
        self._questionnaire = questionnaire
        self._texts = texts
        self._pairs: list[list[Item]] = []
        if questionnaire.score == "weighted":
            self._pairs = shuffled_pairs(questionnaire.rated, seed)
        comparisons = [_comparison(pair, number) for number, pair in enumerate(self._pairs)]
        self._items = [*questionnaire.items, *comparisons]
        self._page_index = 0
        self._chosen: dict[int, int] = {}  # page -> the index of the choice
        self._typed: dict[int, str] = {}  # page -> the text

    @property
    def is_complete(self) -> bool:
        """Whether the participant has gone past the last page."""
        return self._page_index == len(self._items)

    def page(self) -> Page:
        """Return the current question, with the answer so far."""
        item = self._items[self._page_index]
        chosen = self._chosen.get(self._page_index)
        choices: tuple[str, ...] = ()
        ends = None
        entry = None
        if item.scale:
            choices = tuple(str(value) for value in item.scale.values)
            ends = (self._translate(item.scale.low), self._translate(item.scale.high))
        elif item.options:
            choices = tuple(self._translate(option) for option in item.options)
        else:
            entry = self._typed.get(self._page_index, "")
        may_go_back = self._page_index > 0
        may_go_on = entry is not None or chosen is not None
        return Page(
            title=self._translate(item.label or self._questionnaire.title),
            body=self._translate(item.text),
            choices=choices,
            ends=ends,
            chosen=chosen,
            entry=entry,
            buttons=(
                ("back", self._translate("back"), may_go_back),
                ("next", self._translate("next"), may_go_on),
            ),
            progress=f"{self._page_index + 1} / {len(self._items)}",
        )

    def take(self, clicked: str | int | None, inputs: list[Input]) -> None:
        """Apply one frame's typing, and then its click: the index of a choice, or the name of a button."""
        for given in inputs:
            typed = self._typed.get(self._page_index, "")
            if isinstance(given, Typed):
                self._typed[self._page_index] = (typed + given.text)[:_LONGEST_ANSWER]
            elif given == Key("backspace"):
                self._typed[self._page_index] = typed[:-1]
        if isinstance(clicked, int):
            self._chosen[self._page_index] = clicked
        elif clicked == "next":
            self._page_index += 1
        elif clicked:
            self._page_index -= 1

    def result(self) -> dict[str, Any]:
        """Return the answers, the compared pairs and the scores, as the session stores them."""
        items = self._questionnaire.items
        answers = {item.id: self._answer(page_index, item) for page_index, item in enumerate(items)}
        pairs = []
        winners = []
        for page_index, pair in enumerate(self._pairs, start=len(items)):
            winner = pair[self._chosen[page_index]]
            winners.append(winner.id)
            pairs.append({"shown": [item.id for item in pair], "chosen": winner.id})
        return {
            "questionnaire": self._questionnaire.name,
            "answers": answers,
            "pairs": pairs,
            "scores": self._questionnaire.scores(answers, winners),
        }

    def _answer(self, page_index: int, item: Item) -> Answer:
        if item.scale:
            return item.scale.values[self._chosen[page_index]]
        if item.options:
            return item.options[self._chosen[page_index]]
        return self._typed.get(page_index, "")

    def _translate(self, key: str) -> str:
        """Return the language's sentence for a key. A text that is not a key is shown as it is."""
        return self._texts.get(key, key)


def shuffled_pairs(items: Sequence[Item], seed: int) -> list[list[Item]]:
    """Return every pair of items once, in random order and with a random order within each pair."""
    rng = random.Random(seed)
    pairs = [rng.sample(pair, 2) for pair in combinations(items, 2)]
    rng.shuffle(pairs)
    return pairs


def _comparison(pair: Sequence[Item], number: int) -> Item:
    """The question that asks to choose one of two items."""
    names = tuple(item.label or item.text for item in pair)
    return Item(id=f"pair{number}", text="pairs", options=names)
