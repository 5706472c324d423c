"""The demo: two simulated calibration runs, and then an adaptive run with a panel that shows the loop."""

import tempfile
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from brainpace.analysis.measures.run import Measures, summarise
from brainpace.lab.console.controls import Stopped
from brainpace.lab.equipment import Equipment
from brainpace.lab.setup import Setup
from brainpace.live.demo.monitor import LoopMonitor
from brainpace.live.visit.conduct import Visit
from brainpace.session.store import Session
from brainpace.simulation.cohort import plan_cohort, simulate_session
from brainpace.study.languages import load_texts
from brainpace.study.reading.loader import load_scenario
from brainpace.study.scenario.order import choose_runs
from mmi.screens.backend.monitors import monitors

# A faster version of the paper's study, in which every verdict changes the ISI. This operator
# keeps up at 3 to 6 s, so the ISI moves both ways within the first minute.
_FAST_SETTINGS = (
    "messages.first_after_s=2",
    "world.speed_m_s=12",
    "virtual.skill=0.8",
    "virtual.slowness=0.5",
    "virtual.engaged_for=0.7",
    "runs[0].isi.isi_s=12",
    "runs[1].isi.isi_s=12",
    "runs[4].isi.start_s=5",
    "runs[4].isi.min_s=3",
    "runs[4].isi.step_s=0.5",
    "runs[4].isi.in_a_row=1",
)
# Shown during training, in place of the page that asks a participant to wait.
_INTRODUCTION = {
    "wait_title": "The demo starts in a moment",
    "wait": (
        "A virtual operator looks after a team of robots. Each message gives one of them a task.\n\n"
        "An operator with attention to spare answers a message with a brain wave, the P300. "
        "In a busy one it shrinks.\n\n"
        "A detector looks for the P300 in the EEG. If it finds one, the next message comes sooner, "
        "and otherwise later. The panel at the foot shows each step.\n\n"
        "The operator and the EEG are simulated."
    ),
}


def play_demo(
    out: Path | None, settings: Sequence[str], say: Callable[[str], None]
) -> tuple[Session, list[Measures]]:
    """Record the demo in `out`, or in a temporary folder. Returns the session and its runs' measures."""
    scenario = load_scenario("paper", [*_FAST_SETTINGS, *settings])
    *calibration, adaptive = sorted(choose_runs(scenario, "1,2,5"))
    out = out or Path(tempfile.mkdtemp(prefix="brainpace-demo-"))
    (session,) = plan_cohort(scenario, out, n=1, seed=2, eeg={"kind": "synthetic"})

    def simulate(runs: Sequence[int]) -> list[Measures]:
        return simulate_session(session, runs, on_run=lambda number: say(f"Simulating run {number}."))

    if not monitors():
        say("There is no display, so the whole demo runs in virtual time.")
        return session, simulate([*calibration, adaptive])
    results = simulate(calibration)
    setup = Setup(eeg="synthetic", display_delay_ms=0, skip_checks=True)
    texts = {**load_texts(), **_INTRODUCTION}
    with suppress(Stopped), closing(Equipment(setup, texts, say, session)) as equipment:
        inlet = equipment.recorder.inlet
        monitor = LoopMonitor(session, calibration, inlet.channels, inlet.sfreq_hz, equipment.board)
        equipment.screens.add_loop_panel(monitor.view)
        with equipment.recorder.listening(monitor.push):
            Visit(equipment, session, [adaptive], is_demo=True).conduct()
    if session.run_folder(adaptive).exists():
        results.append(summarise(session, adaptive))
    return session, results
