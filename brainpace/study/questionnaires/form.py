"""A questionnaire being filled in, one question a page."""

import random
from collections.abc import Mapping
from itertools import combinations
from typing import Any

from brainpace.study.questionnaires.model import Answer, Item, Questionnaire
from mmi.inputs import Input, Key, Typed
from mmi.pages import Page

_LONGEST_ANSWER = 2000


class Form:
    """No answer is preset, and only a typed one may be left empty."""

    def __init__(self, questionnaire: Questionnaire, texts: Mapping[str, str], seed: int) -> None:
        self._questionnaire, self._texts = questionnaire, texts
        self._items = list(questionnaire.items)
        self._pairs: list[list[Item]] = []
        if questionnaire.score == "weighted":
            rng = random.Random(seed)
            self._pairs = [rng.sample(pair, 2) for pair in combinations(self._items, 2)]
            rng.shuffle(self._pairs)
            self._items += [
                Item(id=f"pair{k}", text="pairs", options=tuple(item.label or item.text for item in pair))
                for k, pair in enumerate(self._pairs)
            ]
        self._at = 0
        self._chosen: dict[int, int] = {}
        self._typed: dict[int, str] = {}

    @property
    def is_complete(self) -> bool:
        return self._at == len(self._items)

    def page(self) -> Page:
        item, chosen = self._items[self._at], self._chosen.get(self._at)
        choices = [str(value) for value in item.scale.values] if item.scale else map(self._say, item.options)
        is_typed = not (item.scale or item.options)
        return Page(
            title=self._say(item.label or self._questionnaire.title),
            body=self._say(item.text),
            choices=tuple(choices),
            ends=(self._say(item.scale.low), self._say(item.scale.high)) if item.scale else None,
            chosen=chosen,
            entry=self._typed.get(self._at, "") if is_typed else None,
            buttons=(
                ("back", self._say("back"), self._at > 0),
                ("next", self._say("next"), is_typed or chosen is not None),
            ),
            progress=f"{self._at + 1} / {len(self._items)}",
        )

    def take(self, clicked: str | int | None, inputs: list[Input]) -> None:
        for given in inputs:
            typed = self._typed.get(self._at, "")
            if isinstance(given, Typed):
                self._typed[self._at] = (typed + given.text)[:_LONGEST_ANSWER]
            elif given == Key("backspace"):
                self._typed[self._at] = typed[:-1]
        if isinstance(clicked, int):
            self._chosen[self._at] = clicked
        elif clicked:
            self._at += 1 if clicked == "next" else -1

    def result(self) -> dict[str, Any]:
        answers = {item.id: self._answer(i, item) for i, item in enumerate(self._questionnaire.items)}
        pairs = [
            {"shown": [item.id for item in pair], "chosen": pair[self._chosen[i]].id}
            for i, pair in enumerate(self._pairs, len(answers))
        ]
        scores = self._questionnaire.scores(answers, [str(pair["chosen"]) for pair in pairs])
        return {
            "questionnaire": self._questionnaire.name,
            "answers": answers,
            "pairs": pairs,
            "scores": scores,
        }

    def _answer(self, i: int, item: Item) -> Answer:
        if item.scale:
            return item.scale.values[self._chosen[i]]
        return item.options[self._chosen[i]] if item.options else self._typed.get(i, "")

    def _say(self, key: str) -> str:
        return self._texts.get(key, key)
