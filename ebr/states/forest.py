"""A random forest as plain arrays, so that a model file needs no pickle."""

from typing import Any

import numpy as np

from ebr.arrays import Floats

_DEEPEST = 200


def as_array(forest: Any) -> Floats:
    """(n_trees, n_nodes, 5): left child, right child, feature, threshold and value. A leaf has -1."""
    trees = [estimator.tree_ for estimator in forest.estimators_]
    nodes = np.full((len(trees), max(tree.node_count for tree in trees), 5), -1.0)
    for rows, tree in zip(nodes, trees, strict=True):
        columns = tree.children_left, tree.children_right, tree.feature, tree.threshold, tree.value[:, 0, 0]
        rows[: tree.node_count] = np.column_stack(columns)
    return nodes


def predict(nodes: Floats, features: Floats) -> Floats:
    trees, rows = np.arange(len(nodes))[:, None], np.arange(len(features))
    at, rounded = (
        np.zeros((len(nodes), len(features)), int),
        features.astype(np.float32),
    )  # as scikit-learn does
    for _ in range(_DEEPEST):
        left, right, feature, threshold, value = np.moveaxis(nodes[trees, at], 2, 0)
        if (left < 0).all():
            return np.asarray(value.mean(axis=0))
        goes_left = rounded[rows, np.maximum(feature, 0).astype(int)] <= threshold
        at = np.where(left < 0, at, np.where(goes_left, left, right)).astype(int)
    raise ValueError("a tree has no end")
