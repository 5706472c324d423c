"""Plain data that the screens show or return outside a run's core. This package does not need pygame."""
