"""Life laws as rows of numbers, the form that kernels take."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from spareopt.core.arrays import Floats

NO_LAW: Final = -1
EXPONENTIAL: Final = 0
WEIBULL: Final = 1
RAYLEIGH: Final = 2
LOGNORMAL: Final = 3
GAMMA: Final = 4
NORMAL: Final = 5
WEIBULL_MIXTURE: Final = 6
LAW_NAMES: Final = ("exponential", "weibull", "rayleigh", "lognormal", "gamma", "normal", "weibull-mixture")

# The places in a law's row.
KIND: Final = 0
SCALE: Final = 1
SHAPE: Final = 2
MIX_SHARE: Final = 3
MIX_SCALE: Final = 4
MIX_SHAPE: Final = 5
LAW_WIDTH: Final = 6


@dataclass(frozen=True)
class Life:
    """One life law.

    ===============  ========================  =====================================================
    distribution     scale                     shape
    ===============  ========================  =====================================================
    exponential      mean (may be infinite)    1
    weibull          characteristic life       shape
    rayleigh         σ, the mode               2
    lognormal        median                    σ of the logarithm
    gamma            scale                     shape
    normal           mean before truncation    standard deviation before truncation at 0
    weibull-mixture  of the main component     of the main component; ``mix_*`` give the other one
    ===============  ========================  =====================================================
    """

    distribution: str
    scale: float
    shape: float = 1.0
    mix_share: float = 0.0
    mix_scale: float = 1.0
    mix_shape: float = 1.0

    def row(self) -> Floats:
        kind = LAW_NAMES.index(self.distribution)
        return np.array([kind, self.scale, self.shape, self.mix_share, self.mix_scale, self.mix_shape], float)
