"""The analysis of one session or a cohort, written as an HTML page, figures and tables."""
