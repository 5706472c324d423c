"""The console's window: status, plots, buttons and the note line."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pygame import Rect, Surface

from mmi.inputs import Closed, Key, Pointer, Typed
from mmi.screens import theme
from mmi.screens.console import plots
from mmi.screens.display import Display
from mmi.screens.monitors import parse_map
from mmi.screens.theme import put, text

Status = Mapping[str, Any]

SIZE = (1280, 760)
_CONFIRM_S = 4.0
_KEYS = {"ctrl+return": "start", "ctrl+p": "pause", "ctrl+x": "abort", "ctrl+q": "quit"}
_LEVELS = {"fail": plots.FAIL, "warn": plots.WARN, "ok": plots.GOOD}


@dataclass(frozen=True)
class Signals:
    names: Sequence[str]
    traces: plots.Values
    trace_s: float
    erp_channel: str
    epochs: Sequence[plots.Values]


def buttons(width: int) -> dict[str, Rect]:
    return {
        name: Rect(width - 432 + 142 * i, 14, 134, 44) for i, name in enumerate(("start", "pause", "abort"))
    }


class ConsoleWindow:
    """Whatever would end a run has to be asked for twice."""

    def __init__(self, screen: str | None) -> None:
        self._display = Display(parse_map(screen), "Brainpace console", SIZE, for_participant=False)
        self._note, self._first_trace = "", 0
        self._armed: tuple[str, float] = "", -math.inf

    def poll(self, status: Status) -> list[dict[str, str]]:
        messages, can = [], [*status.get("can", []), "quit"]
        for given in self._display.poll():
            request = (
                "quit" if given == Closed() else _KEYS.get(given.name) if isinstance(given, Key) else None
            )
            if isinstance(given, Pointer) and given.kind == "down":
                places = buttons(self._display.screens.canvas.width)
                request = next((name for name, rect in places.items() if rect.collidepoint(given.at)), None)
            elif isinstance(given, Pointer):
                self._first_trace = min(
                    max(self._first_trace - round(4 * given.steps), 0), len(status.get("quality", ()))
                )
            elif isinstance(given, Typed):
                self._note = (self._note + given.text)[:500]
            elif given == Key("backspace"):
                self._note = self._note[:-1]
            elif given == Key("return") and self._note.strip():
                messages.append({"note": self._note.strip()})
                self._note = ""
            if request in ("abort", "quit") and "abort" in can and self._asked_once() != request:
                self._armed = request, time.monotonic()
            elif request and request in can:
                self._armed = "", -math.inf
                messages.append({"request": request})
        return messages

    def _asked_once(self) -> str | None:
        return self._armed[0] if time.monotonic() - self._armed[1] < _CONFIRM_S else None

    def show(self, status: Status, signals: Signals) -> None:
        width, height = self._display.screens.canvas.size
        page = Surface((max(width, 900), max(height, 600)), depth=32)
        page.fill(theme.NIGHT)
        self._draw_header(page.subsurface(0, 0, width, 72), status)
        width, height = page.size
        third, split, foot = (width - 12) / 3, round(height * 0.53), height - 56

        def panel(title: str, column: float, columns: float, top: int, bottom: int) -> Surface:
            rect = Rect(12 + column * third, top, columns * third - 12, bottom - top - 12)
            page.fill(theme.PANEL, rect)
            put(page, text(title, 12, theme.DIM, True, rect.width - 20), topleft=(rect.x + 12, rect.y + 9))
            return page.subsurface(rect.x + 12, rect.y + 30, rect.width - 24, rect.height - 38)

        quality, n = status.get("quality", {}), status.get("per_run", 30)
        rate_hz, lag_s = status.get("rate_hz", math.nan), status.get("lag_s", math.nan)
        title = f"EEG · {signals.trace_s:g} s · 100 µV a row · {rate_hz:.0f} Hz · lag {lag_s * 1000:.0f} ms"
        plots.traces(panel(title, 0, 2, 72, split), signals.names, signals.traces, quality, self._first_trace)
        plots.head(panel("Signal quality", 2, 1, 72, split), quality)
        middle = split + round((foot - split) * 0.52)
        title = f"ERP in µV · {signals.erp_channel} · {len(signals.epochs)} messages"
        plots.erp(panel(title, 0, 1, split, middle), signals.epochs)
        plots.scores(panel("Scores · above 0 is a P300", 1, 1, split, middle), status.get("verdicts", []), n)
        plots.isis(panel("ISI in s", 2, 1, split, middle), status.get("isis", []), n)
        states = status.get("states", {})
        _draw_findings(panel("Faults and checks", 0, 3 - 0.55 * len(states), middle, foot + 6), status)
        for k, (name, state) in enumerate(states.items(), 1):
            title = f"{name}{' · ALARM' * state['alarm']}"
            plots.readings(panel(title, 3 - 0.55 * k, 0.55, middle, foot + 6), state["values"])
        line = put(page, theme.box((width - 24, 40), 8, theme.WELL, theme.LINE), topleft=(12, foot + 4))
        note = (
            text(f"{self._note[-130:]}▏", 15)
            if self._note
            else text("Type a note, then Enter", 15, theme.DIM)
        )
        put(page, note, midleft=(line.x + 14, line.centery))
        self._display.show([(page, 0, 0)])

    def _draw_header(self, target: Surface, status: Status) -> None:
        room, asked = target.width - 460, self._asked_once()
        put(target, text(status.get("phase", "Starting"), 22, bold=True, fit=room), topleft=(14, 10))
        facts = f"Participant {status.get('participant', '')}"
        if "done" in status:
            facts += f" · {status['done']} of {status['per_run']} tasks · ISI {status['isi_s']:g} s"
        if asked == "quit":
            facts = "A run is on. Close the console once more to end the visit."
        put(target, text(facts, 14, plots.FAIL if asked == "quit" else theme.DIM, fit=room), topleft=(14, 42))
        labels = {
            "start": "Start",
            "pause": "Resume" if status.get("paused") else "Pause",
            "abort": "Really abort?" if asked == "abort" else "Abort",
        }
        for name, rect in buttons(target.width).items():
            is_on = name in status.get("can", [])
            fill = plots.FAIL if asked == name else theme.RAISED if is_on else theme.WELL
            put(target, theme.box(rect.size, 8, fill), topleft=rect.topleft)
            put(target, text(labels[name], 16, theme.TEXT if is_on else theme.LINE), center=rect.center)


def _draw_findings(target: Surface, status: Status) -> None:
    """The worst first. Checks that passed share one line, except the detector's."""
    findings = status.get("findings", [])
    lines = [("fail", problem) for problem in status.get("problems", [])]
    for level in _LEVELS:
        lines += [
            (level, f"{f['topic']}: {f['text']}" + (f" — {f['remedy']}" if f["remedy"] else ""))
            for f in findings
            if f["level"] == level and (level != "ok" or f["topic"] == "detector")
        ]
    passed = [f["topic"] for f in findings if f["level"] == "ok" and f["topic"] != "detector"]
    lines += [("ok", f"passed: {', '.join(passed)}")] if passed else []
    step = min(20, target.height / max(len(lines), 1))
    for i, (level, words) in enumerate(lines or [("ok", "No faults")]):
        put(target, theme.disc(10, _LEVELS[level]), midleft=(0, (i + 0.5) * step))
        words = words if len(words) < 220 else f"{words[:217]}…"
        put(target, text(words, min(14, step * 0.8), fit=target.width - 20), midleft=(18, (i + 0.5) * step))
