"""People's YAML files, read so that every error can name its file and line."""
