"""The checks that need no real equipment."""

from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest

from brainpace.lab.checks import display_delay
from brainpace.lab.checks.run import check_signals
from brainpace.session.store import Session
from brainpace.study.reading.loader import load_scenario
from ebr.core.channels import Channel
from tests.support.plugins import EXAMPLE


def test_a_signal_that_uses_a_channel_marked_bad_is_warned_of(example_site, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(example_site)
    session = Session(tmp_path, "01", 0, load_scenario(str(EXAMPLE / "extensions.yaml")), {}, {})
    channels = [Channel(name) for name in ("Fp1", "Fp2", "Pz")]
    assert list(check_signals(session, 1, channels, marked_bad={"Pz"})) == []
    (finding,) = check_signals(session, 1, channels, marked_bad={"Fp2"})
    assert finding.level == "warn"
    assert "blinks still uses channels that are marked bad: Fp2" in finding.text


def test_the_display_delay_is_measured_across_chunks(monkeypatch):
    times_s = 1e6 + np.arange(3000) / 1000
    flips_s = [1e6 + 1, 1e6 + 2]
    light = np.float32((times_s - 0.0305) % 1 < 0.3)

    @contextmanager
    def listening(listener):
        for part in np.array_split(np.arange(3000), 7):
            listener(SimpleNamespace(times_s=times_s[part], samples=light[part, None]))
        yield

    recorder = SimpleNamespace(inlet=SimpleNamespace(channels=[Channel("Cz")]), listening=listening)
    monkeypatch.setattr(display_delay, "_flash", lambda _: flips_s)
    delay = display_delay.measure(SimpleNamespace(recorder=recorder), "Cz")
    assert (delay.median_s, delay.n_flashes) == (pytest.approx(0.0305, abs=1e-4), 2)
