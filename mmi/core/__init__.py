"""The types that all parts of a run share: ticks, settings, commands and the view."""
