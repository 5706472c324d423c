"""A recorded run as the operator saw it, in a window or as a video."""
