"""The number in a participant's ID, which decides their group and their order of runs."""

import re

from brainpace_common.errors import InputError


def number_in(participant: str) -> int | None:
    """The last number in an ID, such as 7 in `site2-p07`."""
    numbers = re.findall(r"[0-9]+", participant)
    return int(numbers[-1]) if numbers else None


def turn_of(participant: str, decides: str) -> int:
    """A participant's place in the rotation, from 0. `decides` is for the error if the ID has no number."""
    number = number_in(participant)
    if number is None:
        raise InputError(
            f'the ID\'s number chooses {decides}, and "{participant}" has none; use one like p01'
        )
    return number - 1
