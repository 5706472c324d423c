"""When a run has lost so many messages' EEG that the experimenter should know at once."""

from collections import Counter, deque

from ebr.signal.chain import JUMP_FAULT

_RECENT = 10
_MANY = 3
# The fault is over once this many in a row were usable again.
_SOUND_IN_A_ROW = 3


class LostWindows:
    """Keeps the causes of the recent first messages' unusable windows."""

    def __init__(self) -> None:
        self._causes: deque[str | None] = deque(maxlen=_RECENT)

    def add(self, cause: str | None) -> None:
        """Count a window. `cause` is None if it was usable."""
        self._causes.append(cause)

    @property
    def problem(self) -> str | None:
        """The fault with its commonest cause, while many windows are being lost."""
        lost = [cause for cause in self._causes if cause]
        is_recovered = not any(list(self._causes)[-_SOUND_IN_A_ROW:])
        if len(lost) < _MANY or is_recovered:
            return None
        cause, _ = Counter(lost).most_common(1)[0]
        if cause == JUMP_FAULT:
            cause += ", so samples are being lost; check the radio link or the cable"
        return f"many messages have no usable EEG: {cause}"
