"""Receive live EEG from an amplifier, in µV and with the true time of each sample."""
