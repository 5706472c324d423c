"""The classes from which a lab builds its own tasks, blocks, signals and measures. See docs/plug-ins.md."""

from brainpace.analysis.measures.interface import Measure, RunLog
from ebr.preprocessing.chain import Epoching
from ebr.signals.interface import Signal
from mmi.blocks.interface import Block, Step
from mmi.core.stages import Stage
from mmi.core.view import Stimulus
from mmi.tasks.kinds import TaskKind

__all__ = ["Block", "Epoching", "Measure", "RunLog", "Signal", "Stage", "Step", "Stimulus", "TaskKind"]
