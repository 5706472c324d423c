"""Handing things from one thread to another."""

from collections import deque
from typing import TypeVar

Item = TypeVar("Item")


def drain(waiting: deque[Item]) -> list[Item]:
    """Take all that is waiting. What another thread appends meanwhile stays for the next call."""
    return [waiting.popleft() for _ in range(len(waiting))]
