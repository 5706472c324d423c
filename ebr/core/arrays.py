"""Array types. Continuous EEG is (n_samples, n_channels) in µV; epochs are (n, n_channels, n_times)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
