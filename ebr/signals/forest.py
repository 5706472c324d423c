"""A random forest as plain arrays, so that a model file needs no pickle."""

from typing import Any

import numpy as np

from ebr.core.arrays import Floats

# A damaged file could hold a tree with a cycle.
_MAX_DEPTH = 200


def as_array(forest: Any) -> Floats:
    """Return the nodes of a fitted scikit-learn forest, (n_trees, n_nodes, 5).

    A node holds its left child, right child, feature, threshold and value. A leaf's children are -1.
    """
    trees = [estimator.tree_ for estimator in forest.estimators_]
    max_nodes = max(tree.node_count for tree in trees)
    nodes = np.full((len(trees), max_nodes, 5), -1.0)
    for own_nodes, tree in zip(nodes, trees, strict=True):
        columns = tree.children_left, tree.children_right, tree.feature, tree.threshold, tree.value[:, 0, 0]
        own_nodes[: tree.node_count] = np.column_stack(columns)
    return nodes


def predict(nodes: Floats, features: Floats) -> Floats:
    """Return the trees' mean prediction: (n_rows, n_features) -> (n_rows,)."""
    trees = np.arange(len(nodes))[:, None]
    rows = np.arange(len(features))
    rounded = features.astype(np.float32)  # as scikit-learn does
    current = np.zeros((len(nodes), len(features)), int)  # the node that each row has reached in each tree
    for _ in range(_MAX_DEPTH):  # all rows descend all trees together, one level at a time
        left, right, feature, threshold, value = np.moveaxis(nodes[trees, current], 2, 0)
        is_leaf = left < 0
        if is_leaf.all():
            return np.asarray(value.mean(axis=0))
        columns = np.maximum(feature, 0).astype(int)  # a leaf's feature is negative
        goes_left = rounded[rows, columns] <= threshold
        child = np.where(goes_left, left, right)
        current = np.where(is_leaf, current, child).astype(int)
    raise ValueError("one of its trees contains a cycle")
