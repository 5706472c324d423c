"""The operator's tasks: how they are drawn, and when they are done."""
