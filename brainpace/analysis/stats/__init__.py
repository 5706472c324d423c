"""Statistical tests and confidence intervals. Reports run these tests, and sweeps estimate their power."""
