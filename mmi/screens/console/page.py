"""The console's picture: the header with its buttons, the plots, the findings and the note line."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

from pygame import Rect, Surface

from brainpace_common.findings import Finding, Level
from mmi.console import ConsoleStatus, RequestName, RunProgress
from mmi.screens import theme
from mmi.screens.console import plots
from mmi.screens.theme import put, text

_HEADER_PX = 72
_READER_COLUMNS = 0.55  # of the three
_LEAST_LETTER_PX = 6.4
_LEAST_ROW_PX = 15
_LEVEL_COLOURS = {"fail": plots.FAIL, "warn": plots.WARN, "ok": plots.GOOD}  # the worst first


@dataclass(frozen=True)
class Signals:
    """The EEG that the console draws: `traces` is (n_samples, n_channels), and `epochs` are one channel's."""

    names: Sequence[str]
    traces: plots.Values
    trace_s: float
    erp_channel: str
    epochs: Sequence[plots.Values]


@dataclass(frozen=True)
class Editing:
    """What the experimenter is in the middle of: a note, a scroll, or a request that awaits its repeat."""

    note: str
    first_trace: int
    asked_once: RequestName | None


@dataclass(frozen=True)
class ConsolePage:
    """The drawn console, with each place where a click means a channel."""

    image: Surface
    channel_places: list[tuple[str, Rect]]


def buttons(width: int) -> dict[RequestName, Rect]:
    """Where the buttons are in a window of this width."""
    names: tuple[RequestName, ...] = ("start", "pause", "abort")
    return {name: Rect(width - 432 + 142 * i, 14, 134, 44) for i, name in enumerate(names)}


def draw_page(
    size: tuple[int, int], status: ConsoleStatus, signals: Signals, editing: Editing
) -> ConsolePage:
    """Draw the whole console. In a very small window the lower right is cut off."""
    page = Surface((max(size[0], 900), max(size[1], 600)), depth=32)
    page.fill(theme.NIGHT)
    _draw_header(page.subsurface(0, 0, size[0], _HEADER_PX), status, editing.asked_once)
    split = round(page.height * 0.53)
    foot = page.height - 56
    middle = split + round((foot - split) * 0.52)
    run = status.run or RunProgress(isi_s=0.0)
    channel_places = _draw_signal(_Row(page, _HEADER_PX, split), status, signals, editing.first_trace)
    _draw_loop(_Row(page, split, middle), run, signals, status.per_run)
    _draw_checks_and_readers(_Row(page, middle, foot + 6), status, run)
    _draw_note(page, foot + 4, editing.note)
    return ConsolePage(page, channel_places)


@dataclass(frozen=True)
class _Row:
    """A band of the page, three columns wide."""

    page: Surface
    top: int
    bottom: int

    def panel(self, title: str, column: float, columns: float) -> Surface:
        """Draw a titled panel, and return its inside."""
        third = (self.page.width - 12) / 3
        rect = Rect(12 + column * third, self.top, columns * third - 12, self.bottom - self.top - 12)
        self.page.fill(theme.PANEL, rect)
        heading = text(title, 12, theme.DIM, bold=True, fit=rect.width - 20)
        put(self.page, heading, topleft=(rect.x + 12, rect.y + 9))
        return self.page.subsurface(rect.x + 12, rect.y + 30, rect.width - 24, rect.height - 38)


def _draw_header(target: Surface, status: ConsoleStatus, asked_once: RequestName | None) -> None:
    room = target.width - 460
    put(target, text(status.phase, 22, bold=True, fit=room), topleft=(14, 10))
    facts = f"Participant {status.participant}"
    ink = theme.DIM
    if asked_once == "quit":
        facts = "A run is on. Close the console once more to end the visit."
        ink = plots.FAIL
    elif status.run:
        facts += f" · {status.run.n_done} of {status.per_run} tasks · ISI {status.run.isi_s:g} s"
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
    """Returns the places on the page of the channels' names and electrodes."""
    signal = status.signal
    arrival = f"{signal.rate_hz:.0f} Hz · lag {signal.lag_s * 1000:.0f} ms"
    panel = row.panel(f"EEG · {signals.trace_s:g} s · 100 µV a row · {arrival}", 0, 2)
    labels = plots.traces(panel, signals.names, signals.traces, signal.quality, first_trace)
    places = [(name, rect.move(panel.get_abs_offset())) for name, rect in labels.items()]
    panel = row.panel("Signal quality · click a channel to mark it bad", 2, 1)
    electrodes = plots.head(panel, signal.quality)
    return places + [(name, rect.move(panel.get_abs_offset())) for name, rect in electrodes.items()]


def _draw_loop(row: _Row, run: RunProgress, signals: Signals, per_run: int) -> None:
    erp_title = f"ERP in µV · {signals.erp_channel} · {len(signals.epochs)} messages"
    plots.erp(row.panel(erp_title, 0, 1), signals.epochs)
    plots.scores(row.panel("Scores · above 0 is a P300", 1, 1), run.scores, per_run)
    plots.isis(row.panel("ISI in s", 2, 1), run.isis_s, per_run)


def _draw_checks_and_readers(row: _Row, status: ConsoleStatus, run: RunProgress) -> None:
    _draw_findings(row.panel("Faults and checks", 0, 3 - _READER_COLUMNS * len(run.readers)), status)
    for k, (name, trace) in enumerate(run.readers.items(), 1):
        title = f"{name} · ALARM" if trace.alarm else name
        plots.readings(row.panel(title, 3 - _READER_COLUMNS * k, _READER_COLUMNS), trace.values)


def _draw_findings(target: Surface, status: ConsoleStatus) -> None:
    lines = _finding_lines(status) or [("ok", "No faults")]
    rows = _wrapped(lines, round(target.width / _LEAST_LETTER_PX), target.height // _LEAST_ROW_PX)
    step = min(20, target.height / len(rows))
    for i, (level, words) in enumerate(rows):
        y = (i + 0.5) * step
        if level:
            put(target, theme.disc(10, _LEVEL_COLOURS[level]), midleft=(0, y))
        put(target, text(words, min(12, step * 0.8), fit=target.width - 20), midleft=(18, y))


def _wrapped(lines: list[tuple[Level, str]], n_letters: int, n_rows: int) -> list[tuple[Level | None, str]]:
    """Spare rows go to the first lines, which are the worst. What is cut off is in the terminal."""
    n_spare = max(n_rows - len(lines), 0)
    rows: list[tuple[Level | None, str]] = []
    for level, words in lines:
        first, *further = textwrap.wrap(words, n_letters, max_lines=1 + n_spare, placeholder=" …") or [""]
        n_spare -= len(further)
        rows.append((level, first))
        rows += [(None, more) for more in further]
    return rows


def _finding_lines(status: ConsoleStatus) -> list[tuple[Level, str]]:
    """Faults, and then findings, the worst first. Checks that passed share a line, except the detector's."""
    lines: list[tuple[Level, str]] = [("fail", problem) for problem in status.problems]
    passed = []
    for finding in sorted(status.findings, key=lambda finding: list(_LEVEL_COLOURS).index(finding.level)):
        if finding.level == "ok" and finding.topic != "detector":
            passed.append(finding.topic)
        else:
            lines.append((finding.level, _in_words(finding)))
    troubled = {finding.topic for finding in status.findings if finding.level != "ok"}
    passed = [topic for topic in passed if topic not in troubled]
    if passed:
        lines.append(("ok", f"passed: {', '.join(passed)}"))
    return lines


def _in_words(finding: Finding) -> str:
    words = f"{finding.topic}: {finding.text}"
    return f"{words} — {finding.remedy}" if finding.remedy else words


def _draw_note(page: Surface, top: int, note: str) -> None:
    line = put(page, theme.box((page.width - 24, 40), 8, theme.WELL, theme.LINE), topleft=(12, top))
    words = text(f"{note[-130:]}▏", 15) if note else text("Type a note, then Enter", 15, theme.DIM)
    put(page, words, midleft=(line.x + 14, line.centery))
