"""A scenario's sections and keys, and the checks across them."""
