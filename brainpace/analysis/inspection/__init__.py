"""The figure of `inspect`, in which a misread file can be seen."""
