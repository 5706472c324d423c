"""Read and write the files of a session."""
