"""The linear algebra that the methods share."""

import numpy as np

Pair = tuple[np.ndarray, np.ndarray]
