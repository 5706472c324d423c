"""Expertise (Natheir 2021): thirteen band metrics at Cz, and seven classifiers across participants."""

from ebr.signals.expertise.classifiers import read, train
from ebr.signals.expertise.cohort import METRICS, Cohort, cut, gather, metrics
from ebr.signals.expertise.evaluation import evaluate

__all__ = ["METRICS", "Cohort", "cut", "evaluate", "gather", "metrics", "read", "train"]
