"""The data files of BCI2000."""
