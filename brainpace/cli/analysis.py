"""The commands that work on recorded sessions: replay, rescore, report and export."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from brainpace.cli.options import Json, Out, Settings
from brainpace.cli.output import progress, say, say_warnings, show, show_json, show_table
from brainpace_common.errors import InputError

OneSession = Annotated[Path, Argument(metavar="SESSION", help="A session folder, such as sessions/sub-01.")]
Sessions = Annotated[
    list[Path], Argument(metavar="SESSION...", help="Session folders, or their parent folder.")
]

# The heading of each column that `rescore` shows.
_RESCORE_COLUMNS = {
    "task_id": "Task",
    "recorded_score": "Score was",
    "score": "is",
    "recorded_detected": "P300 was",
    "detected": "is",
    "recorded_isi_s": "ISI was",
    "isi_s": "is",
}


def replay(
    folder: OneSession,
    run: Annotated[
        str | None,
        Option(metavar="N|LABEL", help="The run to replay. Default: the last, or all with --verify."),
    ] = None,
    verify: Annotated[
        bool, Option("--verify", help="Recompute the events and P300 verdicts. Exit with 1 if any differ.")
    ] = False,
    video: Annotated[
        Path | None, Option(metavar="FILE", help="Save the replay as an .mp4 or .gif. No display is needed.")
    ] = None,
    speed: Annotated[
        float | None,
        Option(min=0.25, max=32, help="Playback speed. Default: 1; a video is fitted into a minute."),
    ] = None,
    start_s: Annotated[float, Option("--from", min=0, metavar="SECONDS", help="The start time.")] = 0.0,
    stop_s: Annotated[float | None, Option("--to", metavar="SECONDS", help="A video's end time.")] = None,
) -> None:
    """Replay a recorded run, save it as a video, or verify it."""
    from brainpace.session.store import open_session

    session = open_session(folder)
    numbers = session.recorded_runs(run)
    if not numbers:
        raise InputError(f"{folder} has no recorded run")
    if verify:
        from brainpace.replay.verify.run import verify_runs

        for name, difference in verify_runs(session, numbers):
            if difference:
                show(f"Run {name} differs: {difference}")
                raise Exit(1)
            show(f"Run {name} agrees.")
        if not video:
            return

    from brainpace.replay.playback.player import Playback

    playback = Playback(session, numbers[-1] if run is None else session.one_run(run))
    until_s = playback.cue(start_s, stop_s)
    if video:
        from brainpace.replay.playback.video import film

        film(playback, video, until_s, speed, lambda frames: progress(frames, "Filming", len(frames)))
        show(f"{video}: run {numbers[-1]}, at {playback.speed:g} times its speed.")
    else:
        from brainpace.replay.playback.window import watch

        watch(playback, speed)


def rescore(
    folder: OneSession,
    run: Annotated[str | None, Option(metavar="N|LABEL", help="The run to rescore. Default: all.")] = None,
    detector: Annotated[
        str | None, Option(metavar="NAME", help="Use this detector, trained on the same calibration runs.")
    ] = None,
    model: Annotated[Path | None, Option("--model", metavar="MODEL", help="Use this trained model.")] = None,
    pacing: Annotated[
        str | None, Option(metavar="MODE", help="Use this pacing rule or plug-in, with the same ISI limits.")
    ] = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """Recompute a session with another P300 detector or pacing rule.

    The new verdicts and ISIs are shown next to the recorded ones. The operator's behaviour stays as recorded.
    """
    from brainpace.replay.rescore import CAVEAT, rescore_session

    if detector and model:
        raise InputError("--detector trains a model, and --model names one; give only one of them")
    results = rescore_session(
        folder, run, detector=detector, model_path=model, pacing=pacing, settings=settings or []
    )
    if as_json:
        show_json(results)
    else:
        for result in results:
            show(f"Run {result['run']}")
            show_table(_RESCORE_COLUMNS, result["trials"])
            if result["trials"]:
                mean_isis = f"{result['recorded_mean_isi_s']:.2f} s, now {result['mean_isi_s']:.2f} s"
                show(f"{result['changed_verdicts']} verdicts change. Mean ISI: {mean_isis}.\n")
        show(CAVEAT)
    say_warnings(results)


def report(
    folders: Sessions,
    out: Out,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="analysis.KEY=VALUE", help="Override an analysis key. May be repeated."),
    ] = None,
) -> None:
    """Analyse a study's sessions, and write an HTML report."""
    from brainpace.analysis.report.writer import write_report

    page = write_report(
        folders, out, say, lambda sessions: progress(sessions, "Analysing", len(sessions)), settings or ()
    )
    show(f"The report is {page}")


def export(
    folders: Sessions,
    bids: Annotated[Path, Option(metavar="DIR", help="The BIDS dataset to create or add to.")],
) -> None:
    """Export sessions as EEG-BIDS."""
    from brainpace.analysis.bids import dataset
    from brainpace.session.store import open_sessions

    def skip(reason: str) -> None:
        say(f"Skipped: {reason}")

    sessions = open_sessions(folders, skip)
    n_runs = dataset.export(sessions, bids, skip)
    show(f"{bids}: {n_runs} runs exported.")
