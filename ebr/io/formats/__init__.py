"""The readers of other programs' file formats. `reader.py` chooses among them."""
