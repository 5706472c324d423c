"""Questionnaires: how they are defined, asked and scored."""
