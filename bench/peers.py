"""The peers, each run in a process of its own. Prints the seconds of the work alone, as JSON."""

import json
import sys
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

COVARIATES = 20


def causal_forest(path: str, treatment: str, outcome: str) -> dict[str, float]:
    """EconML's fit and predict, with its default nuisance models, on every core."""
    import pandas as pd
    from econml.dml import CausalForestDML

    table = pd.read_csv(path)
    arm, y = table.pop(treatment).astype("category").cat.codes.to_numpy(), table.pop(outcome).to_numpy(float)
    x = pd.get_dummies(table, drop_first=True).to_numpy(float)
    start = time.perf_counter()
    forest = CausalForestDML(discrete_treatment=True, n_estimators=1000, n_jobs=-1, random_state=1)
    forest.fit(y, arm, X=x).const_marginal_effect(x)
    return {"seconds": time.perf_counter() - start}


def write_regression(path: Path, rows: int) -> None:
    """Writes 1.25 times the rows, the rest to be held out, as float64 columns with the outcome last."""
    rng = np.random.default_rng(1)
    x = rng.random((COVARIATES, rows + rows // 4))
    y = np.sin(2 * np.pi * x[0]) + 2 * x[1] * x[2] + (x[3] > 0.6) + 0.5 * x[4] + rng.normal(size=x.shape[1])
    np.vstack([x, y - y.mean()]).tofile(path)


def regression(kind: str, path: str, trees: str) -> dict[str, float]:
    """One fit on one thread, at the settings of BenchmarkPeer in kernels/learner."""
    import lightgbm
    from sklearn.ensemble import RandomForestRegressor

    columns: NDArray[np.float64] = np.fromfile(path).reshape(COVARIATES + 1, -1)
    x, y = np.ascontiguousarray(columns[:-1].T), columns[-1]
    rows = len(y) * 4 // 5
    start = time.perf_counter()
    if kind == "forest":
        forest = RandomForestRegressor(int(trees), max_features=1 / 3, min_samples_leaf=max(5, rows // 400), random_state=1)
        predict = forest.fit(x[:rows], y[:rows]).predict
    else:
        cut = rows * 4 // 5
        settings = {"max_depth": 2, "num_leaves": 4, "min_data_in_leaf": 35, "lambda_l2": 4, "learning_rate": 0.05}
        settings |= {"num_threads": 1, "verbose": -1, "early_stopping_round": int(trees)}
        train = lightgbm.Dataset(x[:cut], y[:cut])
        predict = lightgbm.train(settings, train, int(trees), [train.create_valid(x[cut:rows], y[cut:rows])]).predict
    seconds = time.perf_counter() - start
    return {"seconds": seconds, "error": float(np.mean((predict(x[rows:]) - y[rows:]) ** 2))}


if __name__ == "__main__":
    print(json.dumps(causal_forest(*sys.argv[2:]) if sys.argv[1] == "econml" else regression(*sys.argv[1:])))
