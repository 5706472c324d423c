"""Layout of the console: header and buttons, warnings, plots, findings and the note field."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pygame import Rect, Surface

from mmi.screens.console import plots
from mmi.screens.console.findings import draw_findings, draw_warnings
from mmi.screens.console.pattern import draw_pattern
from mmi.screens.drawing import theme
from mmi.screens.drawing.theme import put, text
from mmi.views.console import ConsoleStatus, DetectorEvidence, RequestName, RunProgress

_HEADER_PX = 72
_READER_COLUMNS = 0.55  # width of a reader's panel, on a page of three columns
_MAX_WARNINGS = 0.4  # fraction of the height between the header and the note field
_MIN_FINDINGS_PX = 104  # four rows


@dataclass(frozen=True)
class Signals:
    """The EEG to draw. `traces` is (n_samples, n_channels), and `epochs` come from `erp_channel`."""

    names: Sequence[str]
    traces: plots.Values
    trace_s: float
    erp_channel: str
    epochs: Sequence[plots.Values]


@dataclass(frozen=True)
class Editing:
    """The experimenter's input state: an unsent note, the scroll position, and a request to be confirmed."""

    note: str
    first_trace: int
    asked_once: RequestName | None


@dataclass(frozen=True)
class ConsolePage:
    """The rendered console, and the clickable rectangles: the traces' labels, then the electrodes."""

    image: Surface
    channel_places: list[tuple[str, Rect]]


def buttons(width: int) -> dict[RequestName, Rect]:
    """Return the buttons' rectangles in a window of this width."""
    names: tuple[RequestName, ...] = ("start", "pause", "abort")
    return {name: Rect(width - 432 + 142 * i, 14, 134, 44) for i, name in enumerate(names)}


def progress_line(run: RunProgress, is_blind: bool = False) -> str:
    """Summarise a run's progress and what the participant currently sees."""
    if run.block:
        parts = [run.block]
    else:
        done = f"{run.n_done} tasks done" if run.n_tasks is None else f"{run.n_done} of {run.n_tasks} tasks"
        parts = [done] if is_blind else [done, f"ISI {run.isi_s:g} s"]
    if run.left_s is not None:
        minutes, seconds = divmod(math.ceil(run.left_s), 60)
        parts.append(f"{minutes}:{seconds:02} left")
    if run.question:
        parts.append(f"frozen, asking {run.question}" if run.is_frozen else f"asking {run.question}")
    if run.on_autopilot:
        parts.append(f"autopilot: {', '.join(run.on_autopilot)}")
    return " · ".join(parts)


def draw_page(
    size: tuple[int, int], status: ConsoleStatus, signals: Signals, editing: Editing
) -> ConsolePage:
    """Draw the whole console. In a very small window the lower right is cut off."""
    page = theme.solid((max(size[0], 900), max(size[1], 600)), theme.NIGHT)
    _draw_header(page.subsurface(0, 0, size[0], _HEADER_PX), status, editing.asked_once)
    bottom = page.height - 56
    top = _HEADER_PX
    if status.warnings:
        band = draw_warnings(status.warnings, page.width - 24, round(_MAX_WARNINGS * (bottom - top)))
        top = put(page, band, topleft=(12, top)).bottom + 8
    # The layout ignores the number of findings, so that electrodes do not move under the pointer.
    middle = bottom - max(round(0.21 * (bottom - top)), _MIN_FINDINGS_PX)
    split = top + round((middle - top) * (0.57 if status.evidence else 0.62))
    run = status.run or RunProgress(isi_s=0.0)
    channel_places = _draw_signal(_Row(page, top, split), status, signals, editing.first_trace)
    row = _Row(page, split, middle)
    if status.evidence:
        _draw_evidence(row, status.evidence)
        run = replace(run, readers={})  # the readings belong to the previous run
    elif run.block:
        row.notice("Block", f"This run has no messages. It is {run.block}.")
    elif status.is_blind:
        row.notice("Blind", "The messages, the verdicts and the ISI are recorded, and not shown.")
    else:
        _draw_loop(row, run, signals)
    _draw_checks_and_readers(_Row(page, middle, bottom + 6), status, run)
    _draw_note(page, bottom + 4, editing.note)
    return ConsolePage(page, channel_places)


@dataclass(frozen=True)
class _Row:
    """A horizontal band of the page, three columns wide."""

    page: Surface
    top: int
    bottom: int

    def panel(self, title: str, column: float, columns: float) -> Surface:
        """Draw a titled panel that starts at `column` and is `columns` wide, and return its interior."""
        third = (self.page.width - 12) / 3
        rect = Rect(12 + column * third, self.top, columns * third - 12, self.bottom - self.top - 12)
        self.page.fill(theme.PANEL, rect)
        heading = text(title, 12, theme.DIM, bold=True, fit=rect.width - 20)
        put(self.page, heading, topleft=(rect.x + 12, rect.y + 9))
        return self.page.subsurface(rect.x + 12, rect.y + 30, rect.width - 24, rect.height - 38)

    def notice(self, title: str, words: str) -> None:
        """Fill the row with a panel that holds one line of text."""
        panel = self.panel(title, 0, 3)
        put(panel, text(words, 16, theme.DIM), center=panel.get_rect().center)


def _draw_header(target: Surface, status: ConsoleStatus, asked_once: RequestName | None) -> None:
    room = target.width - 460
    put(target, text(status.phase, 22, bold=True, fit=room), topleft=(14, 10))
    facts = f"Participant {status.participant}"
    ink = theme.DIM
    if asked_once == "quit":
        facts = "A run is in progress. Close the console again to end the visit."
        ink = plots.FAIL
    elif status.run:
        facts += f" · {progress_line(status.run, status.is_blind)}"
    put(target, text(facts, 14, ink, fit=room), topleft=(14, 42))
    labels = {
        "start": "Start",
        "pause": "Resume" if status.is_paused else "Pause",
        "abort": "Really abort?" if asked_once == "abort" else "Abort",
    }
    for name, rect in buttons(target.width).items():
        is_on = name in status.allowed
        fill = theme.RAISED if is_on else theme.WELL
        if asked_once == name:
            fill = plots.FAIL
        put(target, theme.box(rect.size, 8, fill), topleft=rect.topleft)
        put(target, text(labels[name], 16, theme.TEXT if is_on else theme.LINE), center=rect.center)


def _draw_signal(
    row: _Row, status: ConsoleStatus, signals: Signals, first_trace: int
) -> list[tuple[str, Rect]]:
    """Draw the traces and the head map, and return the page rectangles of channel labels and electrodes."""
    signal = status.signal
    arrival = f"{signal.rate_hz:.0f} Hz · lag {signal.lag_s * 1000:.0f} ms"
    panel = row.panel(f"EEG · {signals.trace_s:g} s · 100 µV a row · {arrival}", 0, 2)
    labels = plots.traces(panel, signals.names, signals.traces, signal.quality, first_trace)
    places = [(name, rect.move(panel.get_abs_offset())) for name, rect in labels.items()]
    panel = row.panel("Signal quality · click a channel to mark it bad", 2, 1)
    electrodes = plots.head(panel, signal.quality)
    return places + [(name, rect.move(panel.get_abs_offset())) for name, rect in electrodes.items()]


def _draw_loop(row: _Row, run: RunProgress, signals: Signals) -> None:
    erp_title = f"ERP in µV · {signals.erp_channel} · {len(signals.epochs)} messages"
    plots.erp(row.panel(erp_title, 0, 1), signals.epochs)
    plots.scores(row.panel("Scores · above 0 is a P300", 1, 1), run.scores, run.n_expected)
    plots.isis(row.panel("ISI in s", 2, 1), run.isis_s, run.n_expected)


def _draw_evidence(row: _Row, evidence: DetectorEvidence) -> None:
    whose = " · NOT FROM THIS PARTICIPANT" if evidence.is_borrowed else ""
    panel = row.panel(f"What the detector takes for a P300{whose}", 0, 2)
    if evidence.pattern:
        panel.blit(draw_pattern(panel.size, evidence.pattern))
    else:
        words = "The detector's evidence was not measured. It may rely on ocular artefacts unnoticed."
        panel.blit(theme.paragraph(words, 14, panel.width, plots.WARN))
    plots.aucs(row.panel(f"AUC · noise reaches {evidence.chance_auc:.2f}, at the line", 2, 1), evidence)


def _draw_checks_and_readers(row: _Row, status: ConsoleStatus, run: RunProgress) -> None:
    traces = list(run.readers.items())[:4]  # more would leave no room for the faults
    draw_findings(row.panel("Faults and checks", 0, 3 - _READER_COLUMNS * len(traces)), status)
    for k, (name, trace) in enumerate(traces, 1):
        title = f"{name} · ALARM" if trace.alarm else name
        plots.readings(row.panel(title, 3 - _READER_COLUMNS * k, _READER_COLUMNS), trace.values)


def _draw_note(page: Surface, top: int, note: str) -> None:
    line = put(page, theme.box((page.width - 24, 40), 8, theme.WELL, theme.LINE), topleft=(12, top))
    words = text(f"{note[-130:]}▏", 15) if note else text("Type a note, then Enter", 15, theme.DIM)
    put(page, words, midleft=(line.x + 14, line.centery))
