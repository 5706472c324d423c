import time

import pytest

from ebr.acquisition.lsl.amplifier import find_stream
from ebr.acquisition.lsl.inlet import EegInlet
from tests.support.amplifier import Amplifier
from tests.support.processes import wait_for

pytestmark = pytest.mark.live


def test_a_readers_own_stall_is_not_blamed_on_the_amplifier():
    with Amplifier() as amplifier:
        inlet = EegInlet(find_stream(amplifier.name, 30, None), None, None)
        wait_for(lambda: inlet.pull(0.1))
        time.sleep(1.3)  # as when a garbage collection holds up the recorder's thread
        assert inlet.problem is None
        amplifier.is_stalled = True
        assert "sends nothing" in wait_for(lambda: not inlet.pull(0.1) and inlet.problem)
