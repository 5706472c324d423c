"""The paper's analysis of one session or a group, as a page, figures and tables."""
