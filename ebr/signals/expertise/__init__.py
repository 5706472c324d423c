"""Expertise (Natheir 2021): thirteen band metrics at Cz, and seven classifiers across participants."""

from ebr.signals.expertise.bands import METRICS, cut, metrics
from ebr.signals.expertise.cohort import Cohort, gather
from ebr.signals.expertise.evaluation import evaluate
from ebr.signals.expertise.reader import read, train

__all__ = ["METRICS", "Cohort", "cut", "evaluate", "gather", "metrics", "read", "train"]
