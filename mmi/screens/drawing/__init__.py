"""The colours, font, icons and sprites that all screens share."""
