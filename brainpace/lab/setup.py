"""The options of `brainpace run` that describe the lab rather than the study."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Setup:
    """Each field holds the command-line option of the same name. All are stored in the visit's log."""

    eeg: str = "lsl"
    eeg_unit: str | None = None
    device: str | None = None
    headless: bool = False
    screens: str | None = None
    pointer: str | None = None
    photodiode_patch: bool = False
    display_delay_ms: float | None = None
    trigger_port: str | None = None
    trigger_baud: int = 115_200
    trigger_pulse_ms: float = 8.0
    console: bool = False
    console_screen: str | None = None
    external_ebr: bool = False
    skip_checks: bool = False
