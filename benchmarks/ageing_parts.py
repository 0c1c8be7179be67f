"""Seeded lists of ageing Weibull parts, all different."""

import numpy as np
import pandas as pd

HORIZON = 8760.0


def ageing_parts(count: int, seed: int = 0) -> pd.DataFrame:
    """Horizons of 0.1 to 2.5 characteristic lives, shapes 1.2 to 3.5 and storage rates 0.02 to 0.3."""
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "part": [f"P{i:06}" for i in range(count)],
            "cost": np.exp(rng.uniform(np.log(5), np.log(5000), count)).round(2),
            "scale": (HORIZON / rng.uniform(0.1, 2.5, count)).round(1),
            "shape": rng.uniform(1.2, 3.5, count).round(3),
            "storage_rate": rng.uniform(0.02, 0.3, count).round(4),
        }
    )
