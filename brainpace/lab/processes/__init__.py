"""The child processes of a visit, their messages, and the log of their errors."""
