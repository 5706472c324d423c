"""Regional workload (Atheef and Powar): eleven features and a random forest for each region of the scalp."""

from ebr.signals.workload.epochs import Labelled, WorkloadEpochs, gather
from ebr.signals.workload.evaluation import evaluate
from ebr.signals.workload.extraction import BANDS_HZ, cleaning, features, regions
from ebr.signals.workload.reader import read, train

__all__ = [
    "BANDS_HZ",
    "Labelled",
    "WorkloadEpochs",
    "cleaning",
    "evaluate",
    "features",
    "gather",
    "read",
    "regions",
    "train",
]
