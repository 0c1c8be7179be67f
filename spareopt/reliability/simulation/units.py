"""The fate of one unit, in service and on the shelf."""

from spareopt.numerics.arrays import Floats
from spareopt.numerics.jit import kernel
from spareopt.reliability.laws import age_at, log_survival
from spareopt.reliability.simulation.ledger import Record
from spareopt.reliability.simulation.streams import Stream, exponential


@kernel
def age_at_removal(part: Record, law: Floats, age: float, stream: Stream) -> float:
    """The age at which a unit that works at ``age`` fails, or reaches its life limit."""
    log_alive = log_survival(law, age) if age > 0 else 0.0
    return min(age_at(law, log_alive - exponential(stream)), part.life_limit)


@kernel
def shelf_wear(part: Record, law: Floats, shelf: Floats, stored: float) -> float:
    """The service age that so long on the shelf adds."""
    return age_at(law, log_survival(shelf, stored)) if part.has_shelf_law else part.storage_rate * stored
