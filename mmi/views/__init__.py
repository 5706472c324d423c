"""Plain data that the screens draw or return outside a run's core. It needs no pygame."""
