"""`--eeg brainflow:BOARD`: a child process that runs the board, and sends its EEG to LSL."""

import time
import uuid

from brainpace.lab.processes.children import Parent, SupervisedProcess
from brainpace.lab.processes.messages import BoardJob, BoardReleased, Failure, ReleaseBoard
from brainpace_common.errors import InputError
from ebr.acquisition.brainflow.board import parse_board
from ebr.acquisition.brainflow.sender import serve_board
from ebr.acquisition.lsl.discovery import POLL_S, Search, Stream

# This includes the time to search for a Bluetooth board.
_OPEN_WITHIN_S = 90.0
_RELEASE_WITHIN_S = 3.0


def new_source_id() -> str:
    """Return a source ID that distinguishes this board's stream from others of the same type."""
    return f"brainpace-brainflow-{uuid.uuid4().hex[:12]}"


class BoardSender:
    """Starts the board that `source` names, and restarts it if the connection is lost."""

    def __init__(self, source: str) -> None:
        self._board = parse_board(source)
        self._source_id = new_source_id()
        self._sender = SupervisedProcess(BoardJob(source, self._source_id))
        self._first_child = self._sender.child

    def wait_for_stream(self) -> Stream:
        """Return the board's stream. Raises InputError with the cause if the board does not open."""
        search = Search()
        deadline_s = time.monotonic() + _OPEN_WITHIN_S
        while time.monotonic() < deadline_s:
            was_alive = self._first_child.is_alive
            for message in self._first_child.receive():
                if isinstance(message, Failure):
                    raise InputError(message.error)
            if not was_alive:
                raise InputError(f"BrainFlow crashed while it opened {self._board}")
            for stream in search.streams():
                if stream.source_id == self._source_id:
                    return stream
            time.sleep(POLL_S)
        raise InputError(f"{self._board} did not open in {_OPEN_WITHIN_S:g} s; check its power and its link")

    def close(self) -> None:
        """Release the board and end the stream. Otherwise the board would keep sending, or stay connected."""
        child = self._sender.child
        child.send(ReleaseBoard())
        deadline_s = time.monotonic() + _RELEASE_WITHIN_S
        while child.is_alive and time.monotonic() < deadline_s and BoardReleased() not in child.receive():
            time.sleep(POLL_S)
        self._sender.close()


def serve_parent(job: BoardJob, parent: Parent) -> None:
    """In the child process, run the board until the parent asks for its release."""
    board = parse_board(job.source)
    # The stream has the same name in every visit, so that a measured display delay is found again.
    serve_board(board, f"BrainFlow-{board.name}", job.source_id, lambda: ReleaseBoard() in parent.receive())
    parent.send(BoardReleased())
    time.sleep(_RELEASE_WITHIN_S)  # wait to be ended, because a child that exits is restarted
