import configparser

import numpy as np
import pytest

from brainpace_common.errors import InputError
from ebr.lsl.clock_steps import ClockSteps
from ebr.lsl.library import allow_peers, configuration
from ebr.quality import assess
from ebr.units import microvolts_per


def parsed():
    config = configparser.ConfigParser()
    config.read_string(configuration())
    return config


@pytest.mark.parametrize("content", [None, "", "[log]\nlevel = 0\n", "[multicast]\nresolvescope = site\n"])
def test_discovery_stays_on_this_machine_unless_the_user_widens_it(content, monkeypatch, tmp_path):
    monkeypatch.delenv("LSLAPICFG")
    if content is not None:
        (tmp_path / "lsl.cfg").write_text(content, encoding="utf-8")
        monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl.cfg"))
    for line in ("ResolveScope = machine", "MachineAddresses = {127.0.0.1}", "KnownPeers = {127.0.0.1}"):
        assert line in configuration().splitlines()


@pytest.mark.parametrize("content", [b"nonsense", b"[multicast]\nResolveScope = wide\n", b"\xff\xfe"])
def test_broken_lsl_configuration_is_refused_rather_than_ignored(content, monkeypatch, tmp_path):
    (tmp_path / "lsl.cfg").write_bytes(content)
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl.cfg"))
    with pytest.raises(InputError, match=r"lsl\.cfg"):
        configuration()


def test_peers_are_added_and_cannot_smuggle_in_settings(monkeypatch):
    monkeypatch.setenv("BRAINPACE_LSL_PEERS", "")
    allow_peers(["localhost"])
    assert parsed()["lab"]["KnownPeers"] == "{127.0.0.1,localhost}"
    with pytest.raises(InputError):
        allow_peers(["a}\n[multicast]"])


def test_units_as_senders_spell_them():
    spellings = ["microvolts", "µV", "μV", "uV", "-6", "0", "V", "volts", "mV", "nV", "", "counts"]
    assert list(map(microvolts_per, spellings)) == [1, 1, 1, 1, 1, 1e6, 1e6, 1e6, 1e3, 1e-3, None, None]


@pytest.mark.parametrize(("step_s", "lost_s"), [(0, 0), (0, 2), (0.4, 0), (-0.4, 0), (-100, 0), (1.7e9, 3)])
def test_a_clock_step_is_undone_and_lost_samples_are_not(step_s, lost_s):
    clock = ClockSteps(100)
    for start_s in np.arange(0, 12, 0.1):
        if not 4 <= round(start_s, 3) < 4 + lost_s:
            times_s = start_s + np.arange(10) / 100
            clock.watch(times_s + step_s * (start_s > 3.99), times_s[-1] + 0.02)
    assert clock.correction_s == pytest.approx(-step_s, abs=1e-3)


@pytest.mark.parametrize("sfreq_hz", [250, 5000])
def test_quality_names_what_is_wrong_with_each_channel(sfreq_hz):
    samples = np.random.default_rng(0).normal(0, 15, (2 * sfreq_hz, 7))
    samples[5, 1] = np.nan
    samples[:, 2] = 7
    samples[:, 3] = np.minimum(10 * samples[:, 3], 50)
    samples[:, 4] *= 20
    samples[:, 5:] += 200 * np.sin(
        2 * np.pi * np.array([50, 60]) * np.arange(len(samples))[:, None] / sfreq_hz
    )
    words = assess((samples + 20_000).astype(np.float32), sfreq_hz)
    assert words == ["good", "missing", "flat", "saturated", "noisy", "mains", "mains"]
