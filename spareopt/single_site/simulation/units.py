"""The fate of one unit in service."""

from spareopt.core.arrays import Floats, Record
from spareopt.core.jit import inner_kernel
from spareopt.core.simd import simd_exp, simd_log
from spareopt.probability.lifetimes import Exponential, Weibull
from spareopt.probability.lifetimes.formulas import age_at, log_survival
from spareopt.probability.lifetimes.law import KIND, SCALE, SHAPE
from spareopt.single_site.simulation.streams import Stream, exponential, fill_exponential

_WEIBULL, _EXPONENTIAL = Weibull.kind, Exponential.kind


@inner_kernel
def age_at_removal(part: Record, law: Floats, age: float, stream: Stream) -> float:
    """The age at which a unit that works at ``age`` fails, or reaches its life limit."""
    log_alive = log_survival(law, age) if age > 0 else 0.0
    return min(age_at(law, log_alive - exponential(stream)), part.life_limit)


@inner_kernel
def fill_new_lives(part: Record, law: Floats, lives: Floats, stream: Stream) -> None:
    """:func:`age_at_removal` for many new units at once; the commonest laws take the vector units."""
    fill_exponential(stream, lives)
    scale, power, limit = law[SCALE], 1 / law[SHAPE] if law[KIND] == _WEIBULL else 1.0, part.life_limit
    if law[KIND] == _WEIBULL or law[KIND] == _EXPONENTIAL:
        for i in range(len(lives)):
            lives[i] = min(scale * simd_exp(power * simd_log(lives[i])), limit)
    else:
        for i in range(len(lives)):
            lives[i] = min(age_at(law, -lives[i]), limit)
