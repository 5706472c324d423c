"""The console's picture of a detector's evidence and warnings."""

from unittest.mock import Mock

import numpy as np
import pygame
import pytest

from brainpace_common.warnings import CheckResult, ResultWarning
from mmi.screens.backend.placement import CONSOLE_PAGE_PX
from mmi.screens.console import plots, window
from mmi.screens.console.electrodes import known_places
from mmi.screens.console.findings import WARNING_GROUND
from mmi.screens.console.page import Editing, Signals, draw_page
from mmi.screens.console.pattern import draw_pattern
from mmi.screens.drawing import theme
from mmi.screens.operator.arrangement import Screens
from mmi.views.console import (
    ChannelMark,
    ConsoleStatus,
    DetectorEvidence,
    Pattern,
    ReaderTrace,
    RunProgress,
    SignalStatus,
)
from mmi.views.inputs import Pointer

CAP = ("Fp1", "Fp2", "F7", "Fz", "F8", "T7", "Cz", "T8", "P7", "Pz", "P8", "Oz")
SIZE = (562, 200)  # two maps, each in a column of 250 pixels


def pattern_of(channels, first_uv, second_uv):
    maps_uv = tuple(tuple(given.get(name, 0.0) for name in channels) for given in (first_uv, second_uv))
    return Pattern(tuple(channels), (0.0, 0.5, 1.0), maps_uv)


def redness(pattern):
    """(x, y), without the scale. Blue is below 0."""
    pixels = pygame.surfarray.array3d(draw_pattern(SIZE, pattern)).astype(int)[:500]
    return pixels[..., 0] - pixels[..., 2]


def page_of(names=CAP, **status):
    status = ConsoleStatus(signal=SignalStatus(dict.fromkeys(names, "good"), 250, 0), **status)
    signals = Signals(names, np.zeros((100, len(names))), 6, "Pz", [])
    return draw_page(CONSOLE_PAGE_PX, status, signals, Editing("", 0, None))


def test_a_map_has_the_nose_up_the_left_on_the_left_and_red_for_positive():
    red = redness(pattern_of(CAP, {"F7": 10}, {"P8": -10}))
    x, y = np.argwhere(red > 120).mean(axis=0)
    assert x < 125 - 40
    assert y < 95 - 20
    x, y = np.argwhere(red < -120).mean(axis=0)
    assert x > 375 + 40
    assert y > 95 + 20


def test_all_maps_share_one_colour_scale():
    red = redness(pattern_of(CAP, {"Pz": 20}, {"Pz": 2}))
    assert red[:250].max() > 120
    assert 0 < red[250:].max() < 40


def test_a_map_has_no_colour_where_no_electrode_is():
    back = ("P7", "P3", "Pz", "P4", "P8", "Oz")
    red = redness(pattern_of(back, dict.fromkeys(back, 10), {}))
    assert np.argwhere(red > 120)[:, 1].min() > 80


@pytest.mark.parametrize("n_channels", [1, 8, 256])
def test_channels_without_a_place_are_rows_and_none_is_lost(n_channels):
    names = [f"Ch{number}" for number in range(n_channels)]
    for row in (0, n_channels // 3, n_channels - 1):
        red = redness(pattern_of(names, {}, {names[row]: 10}))
        xs = np.argwhere(red > 120)[:, 0]
        assert (xs.min(), xs.max()) == pytest.approx((274, 499), abs=1)


def test_old_names_have_their_places_and_a_bank_of_numbered_electrodes_has_none():
    assert list(known_places(["T3", "T6"]).values()) == list(known_places(["T7", "P8"]).values())
    assert known_places(["C11", "C32", "A1"]) == {}


def test_every_warning_stands_in_full_on_the_smallest_console():
    warnings = tuple(
        ResultWarning(topic, "a long warning " * 22) for topic in ("eyes", "one-recording", "drift")
    )
    evidence = DetectorEvidence(0.9, 0.6, "Removed", 0.8, 0.7, pattern_of(CAP, {}, {}))
    faults = tuple(f"fault {number}" for number in range(9))
    page = pygame.surfarray.array3d(page_of(warnings=warnings, evidence=evidence, problems=faults).image)

    for warning in warnings:
        words = theme.paragraph(str(warning), 12, CONSOLE_PAGE_PX[0] - 52)
        expected = pygame.Surface(words.size, depth=32)
        expected.fill(WARNING_GROUND)
        expected.blit(words)
        column = page[28 : 28 + words.width]
        pixels = pygame.surfarray.array3d(expected)
        assert any(np.array_equal(column[:, y : y + words.height], pixels) for y in range(400))


def test_checks_that_come_and_go_move_no_electrode():
    findings = (CheckResult("signal", "warn", "noisy " * 50),) * 6
    assert page_of(findings=findings).channel_places == page_of().channel_places


@pytest.mark.parametrize("names", [CAP, ("Ch1", "Ch2"), (*CAP, "X1")])
def test_the_longest_warnings_leave_room_for_the_rest(names):
    evidence = DetectorEvidence(0.4, 1.0, "why " * 50, pattern=pattern_of(names, {}, {}))
    warnings = (ResultWarning("drift", "word " * 400),) * 5
    for shown in (evidence, None):
        page = page_of(names, warnings=warnings, evidence=shown)
        assert {name for name, _ in page.channel_places} == set(names)


def test_the_erps_band_is_one_standard_error_wide_on_each_side():
    image = theme.solid((244, 128), theme.PANEL)  # the axis has 100 pixels for -5 to 5 µV
    plots.erp(image, [np.full(50, 4.0), np.full(50, -4.0)])
    in_band = (pygame.surfarray.array3d(image)[100] == theme.mix(theme.PANEL, plots.BLUE, 0.25)).all(axis=1)
    assert np.ptp(np.flatnonzero(in_band)) == pytest.approx(80, abs=1)


@pytest.fixture
def display(monkeypatch):
    display = Mock(screens=Screens.thirds(*CONSOLE_PAGE_PX))
    monkeypatch.setattr(window, "Display", lambda *_, **__: display)
    monkeypatch.setattr(window, "parse_screen_map", Mock())
    return display


def test_a_click_on_overlapping_electrodes_marks_the_visible_one(display):
    names = (*CAP, "X1")  # it has no known position, and is drawn over Cz
    status = ConsoleStatus(signal=SignalStatus(dict.fromkeys(names, "good")))
    console = window.ConsoleWindow(None)
    console.show(status, Signals(names, np.zeros((100, len(names))), 6, "Pz", []))
    display.poll.return_value = [Pointer("down", dict(page_of(names).channel_places)["X1"].center)]
    assert console.poll(status) == [ChannelMark("X1", is_bad=True)]


def test_the_traces_scroll_back_at_once_after_scrolling_past_the_last_channel(display):
    console = window.ConsoleWindow(None)
    names = [f"Ch{number}" for number in range(32)]
    status = ConsoleStatus(signal=SignalStatus(dict.fromkeys(names, "good")))

    def picture_after(steps):
        display.poll.return_value = [Pointer("wheel", (0, 0), steps=steps)]
        console.poll(status)
        console.show(status, Signals(names, np.zeros((100, 32)), 6, "Pz", []))
        ((image, _, _),) = display.show.call_args.args[0]
        return pygame.image.tobytes(image, "RGB")

    top, bottom = picture_after(0), picture_after(-20)
    assert top != bottom
    assert picture_after(1) != bottom
    assert picture_after(20) == top


def test_the_page_shows_four_of_the_eleven_signals_that_a_run_can_have():
    def pixels(last_value):
        readers = {f"s{k}": ReaderTrace((0.5, last_value if k == 3 else 0.5)) for k in range(11)}
        return pygame.image.tobytes(page_of(run=RunProgress(5.0, readers=readers)).image, "RGB")

    assert pixels(0.1) != pixels(0.9)
