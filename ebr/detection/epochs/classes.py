"""Find the onsets of a class of stimuli, such as the targets, which may have several marker names."""

from collections.abc import Sequence

from brainpace_common.errors import InputError
from ebr.core.markers import marker_key
from ebr.io.recording import Recording


def marker_names(given: str | Sequence[str]) -> list[str]:
    """Return one or several marker names as a list, without different spellings of the same marker."""
    names: dict[str, str] = {}
    for name in [given] if isinstance(given, str) else given:
        names.setdefault(marker_key(name), name)
    return list(names.values())


def quoted(names: Sequence[str]) -> str:
    """Format marker names for a message."""
    return ", ".join(f'"{name}"' for name in names)


def require_each(recordings: Sequence[Recording], names: Sequence[str]) -> None:
    """Raise InputError for a marker that no recording has, since a typo would silently lose its events."""
    for name in names:
        if any(recording.has_marker(name) for recording in recordings):
            continue
        try:
            recordings[0].onsets_s(name)  # raises, and lists the markers that do occur
        except InputError as error:
            others = ". No other recording has it either" if len(recordings) > 1 else ""
            raise InputError(f"{error}{others}") from error


def require_apart(recordings: Sequence[Recording], targets: Sequence[str], standards: Sequence[str]) -> None:
    """Raise InputError if a marker name or an event belongs to both classes."""
    target_keys = {marker_key(name): name for name in targets}
    standard_keys = {marker_key(name): name for name in standards}
    for key, target in target_keys.items():
        if key in standard_keys:
            raise InputError(f'target "{target}" and standard "{standard_keys[key]}" are the same marker')
    for recording in recordings:
        all_keys = (marker.keys for marker in recording.markers)
        in_both = [keys for keys in all_keys if keys & target_keys.keys() and keys & standard_keys.keys()]
        if in_both:
            target = target_keys[min(in_both[0] & target_keys.keys())]
            standard = standard_keys[min(in_both[0] & standard_keys.keys())]
            raise InputError(
                f"{recording.name}: {len(in_both)} events would be both targets and standards, "
                f'as "{target}" and "{standard}" name the same event; keep one of the two'
            )


def named_onsets(recording: Recording, names: Sequence[str]) -> list[tuple[float, str]]:
    """Return the onset and the marker name of each event of a class, in time order.

    Simultaneous markers with different names count as one event. The recording must have at least one of the
    names.
    """
    present = [name for name in names if recording.has_marker(name)] or names[:1]
    found = sorted(
        ((onset_s, name) for name in present for onset_s in recording.onsets_s(name)),
        key=lambda pair: pair[0],
    )
    half_period_s = 0.5 / recording.sfreq_hz
    kept = found[:1]
    for onset_s, name in found[1:]:
        last_s, last_name = kept[-1]
        if name == last_name or onset_s - last_s >= half_period_s:
            kept.append((onset_s, name))
    return kept


def class_onsets_s(recording: Recording, names: Sequence[str]) -> list[float]:
    """Return the onsets of `named_onsets` without their names."""
    return [onset_s for onset_s, _ in named_onsets(recording, names)]
