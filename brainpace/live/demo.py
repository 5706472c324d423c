"""The demo: two simulated calibration runs, and then an adaptive run with its loop in sight."""

import tempfile
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from brainpace.analysis.measures import Measures, summarise
from brainpace.lab.controls import Stopped
from brainpace.lab.equipment import Equipment
from brainpace.lab.setup import Setup
from brainpace.live.loop_monitor import LoopMonitor
from brainpace.live.visit import Visit
from brainpace.session.store import Session
from brainpace.study.languages import load_texts
from brainpace.study.scenario.loader import load_scenario
from brainpace.study.scenario.order import choose_runs
from brainpace.virtual.simulation import plan_cohort, simulate_session
from mmi.screens.monitors import monitors

# The paper's study made quicker, with a step of the ISI at every verdict. This operator then
# keeps up at 5 to 10 s, so the ISI moves both ways within the first minute.
_LIVELY = (
    "messages.first_after_s=2",
    "world.speed_m_s=8",
    "virtual.skill=0.7",
    "virtual.slowness=0.6",
    "runs[4].isi.start_s=8",
    "runs[4].isi.step_s=1",
    "runs[4].isi.in_a_row=1",
)


def play_demo(
    out: Path | None, settings: Sequence[str], say: Callable[[str], None]
) -> tuple[Session, list[Measures]]:
    """Play the demo's session into `out`, or a new temporary folder. Returns it with its runs' measures."""
    scenario = load_scenario("paper", [*_LIVELY, *settings])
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
    with suppress(Stopped), closing(Equipment(setup, load_texts(), say, session)) as equipment:
        inlet = equipment.recorder.inlet
        monitor = LoopMonitor(session, calibration, inlet.channels, inlet.sfreq_hz, equipment.board)
        equipment.screens.add_loop_panel(monitor.view)
        with equipment.recorder.listening(monitor.push):
            Visit(equipment, session, [adaptive], is_demo=True).conduct()
    if session.run_folder(adaptive).exists():
        results.append(summarise(session, adaptive))
    return session, results
