"""The figure of `inspect`, which helps to see whether a file was read correctly."""
