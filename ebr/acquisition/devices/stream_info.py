"""The metadata of a stream or a file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StreamMetadata:
    """Metadata as the sender states them, with "" for missing text. `sfreq_hz` is 0 if no rate is declared.

    `labels` has one entry per channel, as do `types`, `units` and `scaling_factors` unless they are omitted.
    `sends_integers` is true for raw converter counts, and false for floating-point samples.
    `has_default_labels` is true for BrainFlow, whose labels identify a board's pins, not electrode sites.
    """

    name: str
    labels: tuple[str, ...]
    sfreq_hz: float = 0.0
    type: str = ""
    source_id: str = ""
    types: tuple[str, ...] = ()
    units: tuple[str, ...] = ()
    scaling_factors: tuple[str, ...] = ()
    manufacturer: str = ""
    sends_integers: bool = False
    has_default_labels: bool = False

    def __post_init__(self) -> None:
        for field in ("labels", "types", "units", "scaling_factors"):
            values = getattr(self, field) or [""] * len(self.labels)
            if len(values) != len(self.labels):
                raise ValueError(f"{len(values)} {field} for {len(self.labels)} channels")
            object.__setattr__(self, field, tuple(value.strip() for value in values))
