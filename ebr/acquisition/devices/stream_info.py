"""What a stream or a file says of itself."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StreamMetadata:
    """A sender's own words, with "" where it gives none. `sfreq_hz` is 0 if it announces no rate.

    `labels` has an entry for each channel. `types`, `units` and `scaling_factors` have as many, or none.
    `sends_integers` tells the converter's counts from floating-point samples.
    `has_default_labels` marks BrainFlow's labels, which name a board's pins and not where the electrodes are.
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
    model: str = ""
    sends_integers: bool = False
    has_default_labels: bool = False

    def __post_init__(self) -> None:
        for field in ("labels", "types", "units", "scaling_factors"):
            words = getattr(self, field) or [""] * len(self.labels)
            if len(words) != len(self.labels):
                raise ValueError(f"{len(words)} {field} for {len(self.labels)} channels")
            object.__setattr__(self, field, tuple(word.strip() for word in words))
