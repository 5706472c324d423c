"""Cut labelled epochs from recordings, and reject those that cannot be used."""
