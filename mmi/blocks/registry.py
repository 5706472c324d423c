"""The blocks by name, and the section of a run that names one."""

from typing import Any

from brainpace_common import plugins
from brainpace_common.errors import PluginError
from brainpace_common.settings import Settings, key
from mmi.blocks.built_in import EogCalibration, MovementCues, Rest
from mmi.blocks.interface import Block, BlockInfo, Script

BLOCKS = plugins.Registry[Block](
    "brainpace.blocks",
    Block,
    {"rest": Rest, "eog-calibration": EogCalibration, "movement-cues": MovementCues},
)


class NamedBlock(Settings):
    """A run's `block` section. It can be played and described as the block that it names."""

    name: str = key(..., "A built-in block, or an entry point in the group `brainpace.blocks`.")
    options: dict[str, Any] = key({}, "The block's options.")
    info: BlockInfo | None = key(None, "Filled in from the block, so that a session opens without it.")

    def script(self, seed: int, duration_s: float | None) -> Script:
        """Draw the block's steps. Raises PluginError if that fails, or does not follow from the seed."""
        block = BLOCKS.create(self.name, self.options)
        with plugins.guarded(f'the block "{self.name}" cannot be played'):
            script = block.script(seed, duration_s)
            is_repeatable = script == block.script(seed, duration_s)
        if not is_repeatable:
            raise PluginError(f'the block "{self.name}" must take all its randomness from rng')
        return script

    def describe(self, duration_s: float | None) -> BlockInfo:
        """Return the stored description, or else ask the block for one."""
        if self.info:
            return self.info
        block = self.script(0, duration_s).block
        with plugins.guarded(f'the block "{self.name}" cannot be described'):
            return block.describe(duration_s).model_copy(update={"condition": self.name})
