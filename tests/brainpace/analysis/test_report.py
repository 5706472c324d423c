import re
import shutil
import subprocess
from types import SimpleNamespace

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from brainpace.analysis.report.comparison import _runtimes
from brainpace.analysis.report.results.accuracies import offline_accuracies
from brainpace.analysis.report.summary import shown_effects
from brainpace.session.recordings import open_recording
from ebr.detection.epochs.collection import collect
from ebr.preprocessing import erp
from mmi.events.kinds import FIRST_MESSAGE
from tests.support.cli import refusal, sets, succeed
from tests.support.cohort import HOSTILE
from tests.support.eeg import oddball, recording_of


def table(out, name):
    return pd.read_csv(out / "report" / f"{name}.csv", dtype={"participant": str})


def test_tables_and_statistics_agree_with_simulate_and_scipy(cohort):
    out, runs = cohort
    ours = table(out, "runs")
    theirs = pd.DataFrame(runs).drop(columns=["notes", "warnings", "factors"])
    for cell, run in zip(ours.warnings.astype("string").fillna(""), runs, strict=True):
        assert cell == " | ".join(f"{each['topic']}: {each['text']}" for each in run["warnings"])
    pd.testing.assert_frame_equal(ours[theirs.columns], theirs, check_dtype=False)
    tests = table(out, "stats").set_index(["measure", "compared"])
    for measure in ("runtime_s", "median_rt_s", "tlx_raw"):
        wide = ours.pivot_table(measure, "participant", "condition")[["ISI-5", "ISI-4", "adaptive"]]
        assert tests.p[measure, "ISI-5 vs ISI-4 vs adaptive"] == pytest.approx(
            stats.friedmanchisquare(*wide.T.values).pvalue
        )
        assert tests.p[measure, "ISI-5 vs adaptive"] == pytest.approx(
            stats.wilcoxon(wide["ISI-5"], wide["adaptive"]).pvalue
        )
    paced = theirs[theirs.run == 4]
    rho = stats.spearmanr(paced.mean_isi_s, paced.runtime_s).statistic
    assert tests.statistic["adaptive runs", "mean_isi_s vs runtime_s"] == pytest.approx(rho)
    for pair in ("ISI-4 vs ISI-short", "ISI-5 vs ISI-long"):
        assert tests.n["peak_uv", pair] > 0
    assert tests.n["mean_isi_s", "ISI-5 vs ISI-4"] == tests.n["median_rt_s", "between participants"] == 6
    assert set(ours.n_send) == {13}
    assert tests.left_out_because["adaptive runs", "runtime_s vs n_send"] == "the values do not differ"
    assert set(table(out, "accuracy").kind) == {"online", "baseline", "transfer"}


def test_a_reaction_time_leaves_out_answers_to_repeats(cohort):
    trials = table(cohort[0], "trials")
    assert (trials.missed & trials.rt_s.notna()).sum() > 5
    medians_s = trials[~trials.missed].groupby(["participant", "run"]).rt_s.median()
    assert list(table(cohort[0], "runs").median_rt_s) == pytest.approx(list(medians_s))


def test_only_the_papers_design_is_set_beside_the_paper(cohort, tmp_path):
    assert "Beside the paper" not in (cohort[0] / "report" / "index.html").read_text("utf-8")
    short = "tasks.per_run=2", "virtual={channels: 2, sfreq_hz: 100}"
    succeed("simulate", "paper", "--runs", "1,3", "--out", tmp_path, *sets(*short))
    succeed("report", tmp_path, "--out", tmp_path / "report")
    assert "Median runtime, ISI-25 (min)" in (tmp_path / "report" / "index.html").read_text("utf-8")


def plain_mne(raw, onsets):
    raw = raw.load_data().filter(0.1, 30).set_eeg_reference("average")
    epochs = mne.Epochs(
        raw, np.array([(n, 0, 1) for n in onsets]), None, -0.104, 1.0, (None, 0), preload=True
    )
    return epochs[np.abs(epochs.get_data()).max(axis=(1, 2)) <= 100e-6]


def test_erp_agrees_with_plain_mne(cohort):
    out, _ = cohort
    trials = table(out, "trials").query("participant == '02' and run == 3 and rt_s <= 15")
    with mne.use_log_level("error"):
        epochs = plain_mne(
            mne.io.read_raw(out / "sub-02" / "run-3" / "eeg.vhdr"),
            (trials.t * 125 - 1e-6).round().astype(int),
        )
    ours = table(out, "erp").query("participant == '02' and isi_group == 'ISI-4'").iloc[0]
    assert ours.epochs == len(epochs)
    assert ours.peak_uv == pytest.approx(
        1e6 * epochs.average().get_data("Pz", tmin=0.3, tmax=0.7).max(), abs=0.3
    )


def test_erp_at_5_khz_agrees_with_plain_mne_and_a_missing_sample_rejects_one_epoch():
    samples, markers = oddball(n_targets=8, sfreq_hz=5000.0)
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(samples.T * 1e-6, mne.create_info(4, 5000.0, "eeg"))
        theirs = plain_mne(raw, [round(marker.onset_s * 5000) for marker in markers])
    samples[15_500, 0] = np.nan
    ours = erp.cut_epochs(recording_of(samples, 5000.0), [marker.onset_s for marker in markers]).data
    assert ours[0] is None
    assert ours[4] - ours[4].mean(axis=0) == pytest.approx(1e6 * theirs.get_data()[4][:, 20::20], abs=0.25)


def test_users_text_stays_text(cohort):
    out, _ = cohort
    page = (out / "report" / "index.html").read_text("utf-8")
    assert "<script" not in page
    assert page.count("&lt;script&gt;") == 2
    assert "Simulated, and no evidence about people" in page
    assert table(out, "notes").text[0] == table(out, "questionnaires").answer[0] == f"'{HOSTILE}"


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
@pytest.mark.slow
def test_page_opens_without_console_errors_or_requests(cohort, tmp_path):
    page = cohort[0] / "report" / "index.html"
    words = "--headless --no-sandbox --disable-gpu --disable-background-networking --dump-dom"
    words = [
        *words.split(),
        "--enable-logging=stderr",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path}",
    ]
    shown = subprocess.run(
        ["chromium", *words, page.as_uri()], capture_output=True, encoding="utf-8", check=True
    )
    assert shown.stdout.count("<img") >= 6 + 7
    assert "CONSOLE" not in shown.stderr  # where the page's own policy would report any request
    assert {address[:5] for address in re.findall(r'(?:src|href)="([^#"][^"]*)', shown.stdout)} == {"data:"}


@pytest.mark.slow
def test_damaged_runs_are_named_and_small_groups_get_no_tests(cohort, tmp_path):
    session = shutil.copytree(cohort[0] / "sub-03", tmp_path / "sub-03")
    (session / "run-1" / "events.jsonl").write_bytes(b"junk\n")
    (session / "run-2" / "eeg.eeg").write_bytes(b"\0" * 2400)
    log = (session / "run-4" / "events.jsonl").read_bytes()
    (session / "run-4" / "events.jsonl").write_bytes(log[: len(log) // 2])
    succeed("report", session, cohort[0] / "sub-04", "--out", tmp_path / "report")
    page = (tmp_path / "report" / "index.html").read_text("utf-8")
    assert all(f"sub-03/run-{n}: " in page for n in (1, 2, 4))
    assert list(table(tmp_path, "runs").run) == [3, 1, 2, 3, 4]
    assert table(tmp_path, "stats").left_out_because.str.contains("participants").all()
    assert table(tmp_path, "effects").p.isna().all()
    assert "never overwritten" in refusal("report", session, "--out", tmp_path / "report")
    (session / "session.json").write_text('{"format_version": 99}', "utf-8")
    assert "upgrade Brainpace" in refusal("report", session, cohort[0] / "sub-04", "--out", tmp_path / "new")


def test_a_channel_that_was_marked_between_two_runs_costs_no_offline_accuracy(calibrated):
    recording = open_recording(calibrated.run_folder(1))
    first = collect([recording], FIRST_MESSAGE, None, calibrated.scenario.detector)
    second = first.with_channels(first.channels[1:])
    skipped = []
    (found,) = offline_accuracies(calibrated, {1: first, 2: second}, skipped.append)
    assert (found["kind"], skipped) == ("transfer", [])


@pytest.mark.parametrize(("fixed_s", "ratios"), [(20.0, [0.5]), (0.0, [])])
def test_the_ratio_of_runtimes_is_left_out_if_it_is_undefined(fixed_s, ratios):
    runs = [
        {"participant": "01", "condition": "ISI-25", "runtime_s": fixed_s},
        {"participant": "01", "condition": "adaptive", "runtime_s": fixed_s / 2},
    ]
    assert [row["ours"] for row in _runtimes(runs) if "adaptive over" in row["measure"]] == ratios


@pytest.mark.parametrize(
    ("epsilon", "df2", "text"),
    [
        (1.0, 10, "F(2, 10)"),
        (0.617, 22, "F(1.23, 13.6)"),
        (0.9997, 1000, "F(2, 1000)"),
        (1.0, 1234, "F(2, 1234)"),
    ],
)
def test_degrees_of_freedom_are_plain_numbers(epsilon, df2, text):
    row = {"measure": "y", "F": 3.0, "df1": 2, "df2": df2, "epsilon": epsilon, "p": 0.1}
    row |= dict.fromkeys(("size", "size_low", "size_high"), 0.1)
    (shown,) = shown_effects(SimpleNamespace(measures=[]), [row])
    assert shown["f_text"] == f"{text} = 3.00"


def test_a_file_given_as_the_reports_folder_is_called_a_file(calibrated, tmp_path):
    (tmp_path / "out").touch()
    assert "is a file" in refusal("report", calibrated.folder, "--out", tmp_path / "out")
