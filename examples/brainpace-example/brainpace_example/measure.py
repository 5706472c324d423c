"""A measure: the median reaction time in the block of block.py."""

from statistics import median

from brainpace.plugins import Measure, RunLog


def median_rt_s(log: RunLog) -> float | None:
    """Return the median over the targets that were answered, or None if the run had none."""
    rts_s = [response.rt_s for response in log.of_type("step_response") if response.name == "target"]
    return median(rts_s) if rts_s else None


simple_rt_s = Measure(
    name="simple_rt_s",
    label="Simple reaction time",
    unit="s",
    description="The median reaction time to the targets of the simple reaction-time block",
    compute=median_rt_s,
)
