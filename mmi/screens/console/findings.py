"""The console's text panels: the warnings, and the faults and checks."""

import textwrap
from functools import lru_cache

from pygame import Surface

from brainpace_common.warnings import Level, ResultWarning
from mmi.screens.console import plots
from mmi.screens.drawing import theme
from mmi.screens.drawing.theme import put, text
from mmi.views.console import ConsoleStatus

_MIN_LETTER_PX = 6.4
_MIN_ROW_PX = 15
_LEVEL_COLOURS = {"fail": plots.FAIL, "warn": plots.WARN, "ok": plots.GOOD}  # the worst first
WARNING_GROUND = theme.mix(theme.PANEL, plots.WARN, 0.2)


@lru_cache(maxsize=1)
def draw_warnings(warnings: tuple[ResultWarning, ...], width: int, max_height: int) -> Surface:
    """Draw a band that is high enough for all warnings. The text shrinks only to fit `max_height`."""
    for size in range(12, 5, -1):
        paragraphs = [theme.paragraph(str(warning), size, width - 28) for warning in warnings]
        height = sum(paragraph.height + 3 for paragraph in paragraphs) + 9
        if height <= max_height:
            break
    band = theme.solid((width, min(height, max_height)), WARNING_GROUND)
    band.fill(plots.WARN, (0, 0, 4, band.height))
    y = 6
    for paragraph in paragraphs:
        y = put(band, paragraph, topleft=(16, y)).bottom + 3
    return band


def draw_findings(target: Surface, status: ConsoleStatus) -> None:
    """Draw the faults and the checks, each with a dot for its level."""
    lines = _finding_lines(status) or [("ok", "No faults")]
    rows = _wrapped(lines, round(target.width / _MIN_LETTER_PX), target.height // _MIN_ROW_PX)
    step = min(20, target.height / len(rows))
    for i, (level, words) in enumerate(rows):
        y = (i + 0.5) * step
        if level:
            put(target, theme.disc(10, _LEVEL_COLOURS[level]), midleft=(0, y))
        put(target, text(words, min(12, step * 0.8), fit=target.width - 20), midleft=(18, y))


def _wrapped(lines: list[tuple[Level, str]], n_letters: int, n_rows: int) -> list[tuple[Level | None, str]]:
    """Wrap lines into rows. The first, most severe lines get spare rows. The terminal has the full text."""
    n_spare = max(n_rows - len(lines), 0)
    rows: list[tuple[Level | None, str]] = []
    for level, words in lines:
        first, *further = textwrap.wrap(words, n_letters, max_lines=1 + n_spare, placeholder=" …") or [""]
        n_spare -= len(further)
        rows.append((level, first))
        rows += [(None, more) for more in further]
    return rows


def _finding_lines(status: ConsoleStatus) -> list[tuple[Level, str]]:
    """List the faults, then the findings by severity. Passed checks share a line, except the detector's."""
    lines: list[tuple[Level, str]] = [("fail", problem) for problem in status.problems]
    passed = []
    for finding in sorted(status.findings, key=lambda finding: list(_LEVEL_COLOURS).index(finding.level)):
        if finding.level == "ok" and finding.topic != "detector":
            passed.append(finding.topic)
        else:
            remedy = f" — {finding.remedy}" if finding.remedy else ""
            lines.append((finding.level, f"{finding.topic}: {finding.text}{remedy}"))
    troubled = {finding.topic for finding in status.findings if finding.level != "ok"}
    passed = [topic for topic in passed if topic not in troubled]
    if passed:
        lines.append(("ok", f"passed: {', '.join(passed)}"))
    return lines
