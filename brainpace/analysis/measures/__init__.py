"""The measures of a run, and the table columns and warnings that go with them."""
