import numpy as np
import pytest

from brainpace_common.errors import InputError
from ebr.core.archive import Format, pack, unpack


def test_a_damaged_array_header_is_an_input_error():
    kind = Format("model", 1)
    # The array is large, so that NumPy parses its header before zipfile verifies the checksum.
    content = pack(kind, {}, {"weights": np.zeros(10_000)}).replace(b"(10000,), }", b"(10000,), {")
    with pytest.raises(InputError, match="is damaged"), unpack(kind, content, "model.npz"):
        pass
