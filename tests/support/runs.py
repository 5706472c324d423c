"""A run on an open plain, played by hand."""

from brainpace.study.scenario.timed_events import TimedEventSettings
from mmi.core.clock import ticks
from mmi.core.commands import Command
from mmi.core.settings import MessageSettings, TaskSettings
from mmi.events.log import as_record
from mmi.pacing.scheduled import FixedIsi, ListedPacing
from mmi.pacing.staircases import Staircase
from mmi.run.plan import Plan
from mmi.run.state_machine import Run
from robots.layout import Circle, Layout, Rover
from robots.settings import WorldSettings
from robots.world import World

PLAIN = Layout(
    200,
    100,
    lander=Circle(100, 50, 13),
    landmarks=(Circle(20, 20, 7), Circle(180, 20, 7)),
    rocks=(Circle(60, 85, 3),),
    craters=(),
    robots=(
        Rover("a", "#e69f00", (40, 20)),
        Rover("b", "#56b4e9", (70, 50)),
        Rover("c", "#009e73", (40, 85)),
    ),
)


class Played:
    def __init__(
        self, script=(), isi=None, world=None, tasks=None, seed=0, timed_events=(), plan=None, **messages
    ):
        isi = isi or FixedIsi(isi_s=10, jitter_s=0)
        is_fixed = isi.mode == "fixed"
        self.run = Run(
            World(WorldSettings(**(world or {})), PLAIN),
            Plan(
                TaskSettings(script=script, **(tasks or {})),
                MessageSettings(**{"first_after_s": 1, **messages}),
                jitter_s=isi.jitter_s if is_fixed else 0,
                has_detector=not is_fixed,
                timed_events=tuple(TimedEventSettings(**timed_event) for timed_event in timed_events),
                **(plan or {}),
            ),
            ListedPacing((isi.isi_s,)) if is_fixed else Staircase(isi, isi.start_s),
            seed,
        )
        self.log = []

    def wait(self, duration_s):
        for _ in range(ticks(duration_s)):
            if not self.run.ended:
                self.log += self.run.step()
        return self

    def click(self, action, robot=None, point=None):
        self.log += self.run.step([Command(action, robot, point)])
        return self

    def answer(self, choice):
        self.log += self.run.step([Command("answer", choice=choice)])
        return self

    def events(self, event_type):
        """As they would stand in the log."""
        return [as_record(event) for event in self.log if event.type == event_type]

    def messages(self):
        return [(event["t"], event["task_id"], event["kind"]) for event in self.events("message")]
