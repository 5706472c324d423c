"""A session's ERPs, as its scenario's `analysis` section plans them."""
