"""Read a scenario file, with the files and plug-ins that it names."""
