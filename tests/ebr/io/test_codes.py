"""The one rule for codes in a channel or column."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ebr.io.codes import find_codes
from tests.support.formats import pulses


def codes(values):
    return find_codes(np.asarray(values, np.float32), 250.0, "line", lambda sample: sample)


def found(*stretches):
    """The markers, as "code@sample", of (level, length) stretches."""
    levels, lengths = zip(*stretches, strict=True)
    return " ".join(f"{marker.name}@{marker.onset_s}" for marker in codes(np.repeat(levels, lengths)).markers)


@pytest.mark.parametrize(
    ("stretches", "markers"),
    [
        pytest.param([(0, 9), (8, 20), (1, 5), (0, 9)], "8@9 1@29", id="a lower code follows at once"),
        pytest.param([(0, 9), (3, 20), (1, 5), (0, 9)], "3@9 1@29", id="one with fewer of the same bits"),
        pytest.param(
            [(0, 9), (1, 1), (3, 1), (1, 1), (2, 1), (0, 9)], "1@9 3@10 1@11 2@12", id="a sample each"
        ),
        pytest.param([(0, 9), (1, 1), (3, 9), (2, 1), (0, 9), (2, 9), (0, 9)], "3@9 2@29", id="pins settle"),
        pytest.param([(0, 9), (1, 9), (129, 9), (1, 9), (0, 9)], "1@9 129@18", id="a button over a code"),
        pytest.param(
            [(2, 250), (1, 250), (2, 750), (1, 250)], "2@0 1@250 2@500 1@1250", id="held to the next"
        ),
        pytest.param([(1, 3), (0, 90), (1, 3), (0, 90)], "1@0 1@93", id="on the first sample"),
        pytest.param([(0, 90), (1, 1)], "1@90", id="on the last sample"),
        pytest.param([(4352, 1), (0, 90), (1, 3), (0, 9)], "1@91", id="a left-over value at the start"),
        pytest.param([(255, 90), (254, 3), (255, 90), (253, 3)], "254@90 253@183", id="rests high"),
        pytest.param([(65280, 90), (65281, 3), (65280, 90)], "1@90", id="unused pins are high"),
        pytest.param([(-8192000, 90), (-8191998, 3), (-7143424, 90)], "2@90", id="status bits change"),
        pytest.param([(1, 90), (2, 3), (1, 90), (3, 3), (1, 90)], "2@90 3@183", id="rests at 1"),
        pytest.param([(0.01, 90), (0.98, 3), (0.01, 90), (2.02, 3)], "1@90 2@183", id="scaled inexactly"),
        pytest.param([(0, 90), (3.3, 3), (0, 90)], "3.3@90", id="a voltage"),
        pytest.param([(np.nan, 90), (2, 1), (np.nan, 90)], "2@90", id="empty between"),
        pytest.param([(7, 500)], "", id="constant"),
    ],
)
def test_each_code_is_found_once(stretches, markers):
    assert found(*stretches) == markers


def test_a_code_on_a_constant_keeps_its_whole_value_as_another_name():
    (marker,) = codes(pulses(500, [(90, 2)], rest=65280)).markers
    assert marker.keys == {"2", "65282"}


@pytest.mark.parametrize(
    "values",
    [
        pytest.param(np.random.default_rng(0).normal(0, 0.01, 5000), id="an open input"),
        pytest.param(np.random.default_rng(0).normal(500, 3, 5000).round(), id="a photodiode's counts"),
        pytest.param(np.arange(5000) % 256, id="a counter of samples"),
        pytest.param(np.arange(5000) % 2, id="a clock"),
        pytest.param(np.sin(np.arange(5000) / 40), id="a sine"),
    ],
)
def test_no_marker_is_invented_from_a_line_that_holds_no_codes(values):
    assert codes(values).markers == ()
    assert codes(values).why_not


@given(
    sent=st.lists(st.tuples(st.integers(25, 200), st.integers(1, 120)), min_size=1, max_size=30),
    length=st.integers(1, 20),
    rest=st.sampled_from([0, 256, 65280, -8192000]),
)
def test_any_pulses_come_back_as_they_were_sent(sent, length, rest):
    samples = np.cumsum([wait for wait, _ in sent]).tolist()
    events = list(zip(samples, [code for _, code in sent], strict=True))
    markers = codes(pulses(samples[-1] + 200, events, length, rest)).markers
    assert [(marker.onset_s, int(marker.name)) for marker in markers] == events
