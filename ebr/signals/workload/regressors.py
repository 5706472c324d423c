"""The random forest, and the regressors that it is compared with."""

import math
from importlib.util import find_spec
from typing import Any

from ebr.core.arrays import Floats

# One tree, or the SVR, is fitted on no more rows than this, which bounds the time.
_MAX_ROWS = 2000


def regressor_names() -> list[str]:
    """The regressors that can be fitted. XGBoost is among them only if it is installed."""
    names = ["forest", "svr", "linear"]
    if find_spec("xgboost"):
        names.append("xgboost")
    return names


def fit_regressor(name: str, features: Floats, labels: Floats) -> Any:
    """The named regressor, fitted to (n_rows, n_features) and (n_rows,)."""
    step = 1
    if name == "svr":  # its time grows with the square of the rows
        step = math.ceil(len(labels) / _MAX_ROWS)
    return _make_regressor(name, len(labels)).fit(features[::step], labels[::step])


def _make_regressor(name: str, n_rows: int) -> Any:
    from sklearn.compose import TransformedTargetRegressor
    from sklearn.ensemble import RandomForestRegressor
    from sklearn.linear_model import LinearRegression
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVR

    if name == "forest":
        return RandomForestRegressor(
            n_estimators=60, min_samples_leaf=5, max_samples=min(n_rows, _MAX_ROWS), random_state=0
        )
    if name == "xgboost":
        import xgboost

        return xgboost.XGBRegressor(n_estimators=100, max_depth=4, learning_rate=0.1, n_jobs=1)
    regressor = SVR() if name == "svr" else LinearRegression()
    on_scaled_features = make_pipeline(StandardScaler(), regressor)
    return TransformedTargetRegressor(on_scaled_features, transformer=StandardScaler())
