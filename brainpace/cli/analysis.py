"""replay, rescore, report and export."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from brainpace.cli.options import Json, Out, Settings
from brainpace.cli.output import progress, say, show, show_json, show_table
from brainpace_common.errors import InputError

OneSession = Annotated[
    Path, Argument(metavar="SESSION", help="A participant's folder, such as sessions/sub-01.")
]
Sessions = Annotated[
    list[Path], Argument(metavar="SESSION...", help="Participants' folders, or a folder of them.")
]
OneRun = Annotated[int | None, Option("--run", metavar="N", help="Only this run.")]

_VIDEO_S = 60.0


def replay(
    folder: OneSession,
    run: Annotated[
        int | None, Option(metavar="N", help="Default: the last one, or all with --verify.")
    ] = None,
    verify: Annotated[
        bool, Option("--verify", help="Work out events and verdicts again. Exits with 1 if they differ.")
    ] = False,
    video: Annotated[
        Path | None, Option(metavar="FILE", help="Write an .mp4 or .gif. It needs no display.")
    ] = None,
    speed: Annotated[
        float | None, Option(min=0.25, max=32, help="Default: 1; for a video, to fit a minute.")
    ] = None,
    start_s: Annotated[float, Option("--from", min=0, metavar="SECONDS", help="Where to start.")] = 0.0,
    stop_s: Annotated[float | None, Option("--to", metavar="SECONDS", help="Where a video ends.")] = None,
) -> None:
    """Show a recorded run as the operator saw it, film it, or verify it."""
    from brainpace.session.store import open_session

    session = open_session(folder)
    if not (numbers := session.recorded_runs(run)):
        raise InputError(f"{folder} has no recorded run")
    if verify:
        from brainpace.analysis.verify.run import first_difference

        for number in numbers:
            difference = first_difference(session, number)
            show(f"Run {number} differs: {difference}" if difference else f"Run {number} agrees.")
            if difference:
                raise Exit(1)
        if not video:
            return
    from brainpace.analysis.replay.playback import Playback, film, watch

    playback = Playback(session, numbers[-1])
    stop_s = playback.duration_s if stop_s is None else min(stop_s, playback.duration_s)
    if not start_s < stop_s:
        raise InputError(
            f"--from {start_s:g} must come before --to, and the run lasts {playback.duration_s:.0f} s"
        )
    playback.seek(start_s)
    playback.speed = speed or (min(max(round((stop_s - start_s) / _VIDEO_S), 1), 32) if video else 1)
    if video:
        film(playback, video, stop_s, lambda frames: progress(frames, "Filming", len(frames)))
        show(f"{video}: run {numbers[-1]}, at {playback.speed:g} times its speed.")
    else:
        watch(playback)


def rescore(
    folder: OneSession,
    run: OneRun = None,
    detector: Annotated[
        str | None, Option(metavar="NAME", help="Train this detector on the same runs.")
    ] = None,
    model: Annotated[Path | None, Option("--model", metavar="MODEL", help="Use this model instead.")] = None,
    pacing: Annotated[
        str | None, Option(metavar="MODE", help="Use this rule, within the same limits.")
    ] = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Compare a session's verdicts and ISIs with another detector's or pacing rule's.

    The operator's behaviour stays as recorded.
    """
    from brainpace.analysis import rescore as rescoring
    from brainpace.session.store import open_session
    from ebr.detection.model import load_model

    if detector and model:
        raise InputError("--detector trains a model, and --model names one; give only one of them")
    session = open_session(folder)
    scenario = rescoring.variant(session.scenario, detector, pacing, settings or [])
    numbers = [n for n in session.recorded_runs(run) if run or scenario.run(n).isi.mode != "fixed"]
    if not numbers:
        raise InputError(f"{folder} has no adaptive run to rescore")
    loaded = load_model(model) if model else None
    results = [rescoring.rescore(session, number, scenario, loaded) for number in numbers]
    if as_json:
        return show_json(results)
    for result in results:
        show(f"Run {result['run']}")
        columns = {
            "task_id": "Task",
            "recorded_score": "Score was",
            "score": "is",
            "recorded_detected": "P300 was",
        }
        show_table(columns | {"detected": "is", "recorded_isi_s": "ISI was", "isi_s": "is"}, result["trials"])
        if result["trials"]:
            was, now = result["recorded_mean_isi_s"], result["mean_isi_s"]
            show(f"{result['changed_verdicts']} verdicts change. Mean ISI: {was:.2f} s, now {now:.2f} s.\n")
    return show(rescoring.CAVEAT)


def report(folders: Sessions, out: Out) -> None:
    """Analyse one participant or a group, as the paper did."""
    from brainpace.analysis.report.writer import write_report

    page = write_report(folders, out, say, lambda sessions: progress(sessions, "Analysing", len(sessions)))
    show(f"The report is {page}")


def export(
    folders: Sessions, bids: Annotated[Path, Option(metavar="DIR", help="A new data set, or one to add to.")]
) -> None:
    """Export sessions as EEG-BIDS."""
    from brainpace.analysis import bids as exporter
    from brainpace.session.store import open_sessions

    def skip(why: str) -> None:
        say(f"Skipped: {why}")

    show(f"{bids}: {exporter.export(open_sessions(folders, skip), bids, skip)} runs exported.")
