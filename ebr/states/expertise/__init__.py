"""Expertise (Natheir 2021): thirteen band metrics at Cz, and seven classifiers across participants."""

from ebr.states.expertise.bands import METRICS, cut, metrics
from ebr.states.expertise.cohort import Cohort, gather
from ebr.states.expertise.evaluation import evaluate
from ebr.states.expertise.reader import read, train

__all__ = ["METRICS", "Cohort", "cut", "evaluate", "gather", "metrics", "read", "train"]
