"""What `inspect` prints, and its figure."""

import re
import tracemalloc
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from brainpace.analysis.inspection import views
from brainpace.analysis.inspection.figure import write_figure
from ebr.core.channels import Channel
from ebr.core.markers import Marker
from ebr.io.recording import Recording
from ebr.io.summary import summarise
from tests.support.bci2000 import pulses, write_bci2000
from tests.support.cli import as_json, refusal, succeed
from tests.support.eeg import recording_of
from tests.support.gdf import write_gdf

SFREQ_HZ = 250.0


def noise(n_samples, n_channels):
    return np.random.default_rng(0).normal(0, 10, (n_samples, n_channels))


def texts_in(svg_path):
    return [each.text for each in ElementTree.parse(svg_path).iter("{http://www.w3.org/2000/svg}text")]


def drawn(recording, folder):
    sds_uv = [channel["sd_uv"] for channel in summarise(recording)["channels"]]
    write_figure(recording, sds_uv, False, folder / "a.svg")
    return texts_in(folder / "a.svg")


def test_the_text_shows_sources_other_names_and_gaps(tmp_path):
    states = {"StimulusType": (1, pulses(5000, [(500, 1)])), "KeyDown": (8, pulses(5000, [(900, 32)]))}
    events = [(500, 3), (700, 4), (3000, 5)]
    path = write_bci2000(tmp_path / "a.dat", noise(5000, 1), SFREQ_HZ, ["Cz"], events, [2000], states=states)
    lines = [re.sub(" +", " ", line).strip() for line in succeed("inspect", path).splitlines()]
    assert {
        "target 1 StimulusCode 3",
        "nontarget 2 StimulusCode -",
        "32 1 KeyDown -",
        "8.00 18.00 10.00",
    } <= set(lines)


@pytest.mark.slow
def test_the_figure_comes_in_three_formats_and_overwrites_nothing(tmp_path):
    path = write_gdf(
        tmp_path / "a.gdf", noise(2500, 2), SFREQ_HZ, ["Fz", "Cz"], [(500, 1), (9000, 1)], [1000]
    )
    for suffix, start in {"PNG": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}.items():
        figure = tmp_path / "new" / f"a.{suffix}"
        assert as_json("inspect", path, "--figure", figure)["n_samples"] == 2500
        assert figure.read_bytes().startswith(start)
    assert {"Gaps: 1", "1 (2)", "1 of 3 lie outside the EEG or in a gap"} <= set(texts_in(figure))
    before = figure.read_bytes()
    assert "never overwritten" in refusal("inspect", path, "--figure", figure)
    assert figure.read_bytes() == before
    assert ".png, .svg or .pdf" in refusal("inspect", path, "--figure", tmp_path / "a.txt")


def test_a_simulated_runs_figure_says_so(calibrated, tmp_path):
    succeed("inspect", calibrated.run_folder(1), "--figure", tmp_path / "a.svg")
    assert any(text.endswith("(simulated)") for text in texts_in(tmp_path / "a.svg"))


@pytest.mark.slow
def test_of_many_channels_the_odd_ones_are_drawn_and_names_stay_text(tmp_path):
    samples = noise(2500, 256)
    samples[:, 101] = np.arange(2500) % 256
    samples[:, 102] = 5
    samples[:, 103] = np.nan
    samples[::7, 104] = np.inf
    names = [f"E{k}" for k in range(256)]
    names[101] = r"$\count{$"
    markers = [Marker(f"trial {k}", k / 40, "log") for k in range(400)]
    markers += [Marker(name, 5.0, "a$b$") for name in ("$x\\$", "脳\x00<b>")]
    texts = drawn(recording_of(samples, SFREQ_HZ, markers, names), tmp_path)
    assert {
        r"$\count{$",
        "E102",
        "E103",
        "a$b$: $x\\$ (1)",
        "a$b$: 脳?<b> (1)",
        "389 other names (389)",
    } <= set(texts)


@pytest.mark.parametrize("samples", [np.zeros((500, 1)), np.full((500, 1), np.nan), noise(1, 1)])
def test_a_recording_with_nothing_to_see_is_drawn(samples, tmp_path):
    assert {"No markers", "No EEG that varies"} <= set(drawn(recording_of(samples, SFREQ_HZ), tmp_path))


def test_the_views_show_a_wrong_rate_a_single_spike_and_a_gap():
    samples = noise(30_000, 1) + 20 * np.sin(2 * np.pi * 50 * np.arange(30_000) / SFREQ_HZ)[:, None]
    frequencies_hz, power = views.spectrum(recording_of(samples, 200.0))
    assert frequencies_hz[power.argmax()] == 40
    assert np.median(power) == pytest.approx(10**2 / 100, rel=0.1)

    samples[12_345] = 999
    times_s = np.arange(30_000) / SFREQ_HZ + 60 * (np.arange(30_000) >= 15_000)
    recording = replace(recording_of(samples, SFREQ_HZ), timestamps=lambda start, stop: times_s[start:stop])
    view = views.envelope(recording, [0], 0, 180)
    assert view.edges_s[np.nanargmax(view.highs)] == pytest.approx(12_345 / SFREQ_HZ, abs=0.2)
    assert view.edges_s[:-1][np.isnan(view.highs[:, 0])][[0, -1]] == pytest.approx([60, 120], abs=0.41)


def test_memory_does_not_grow_with_the_length(tmp_path):
    piece = noise(1000, 20).astype(np.float32)
    channels = tuple(Channel(f"E{k}") for k in range(20))

    def peak_bytes(n_samples):
        recording = Recording(
            "a", SFREQ_HZ, channels, n_samples, (), lambda a, b: piece[np.arange(a, b) % 1000]
        )
        tracemalloc.start()
        views.envelope(recording, list(range(20)), 0, recording.duration_s)
        views.close_up(recording, [0])
        views.spectrum(recording)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak

    assert peak_bytes(2_000_000) < 1.05 * peak_bytes(200_000)
