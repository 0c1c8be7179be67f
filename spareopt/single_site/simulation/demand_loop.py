"""A stream of requests for a part that has no positions, under any kind of supply."""

import math

import numpy as np

from spareopt.core.arrays import Record
from spareopt.core.jit import kernel
from spareopt.single_site.simulation.heap import pop, push
from spareopt.single_site.simulation.ledger import Books, made_good, next_refill, went_short
from spareopt.single_site.simulation.streams import Stream, batch_size, exponential, gamma, uniform


@kernel
def play_demand(part: Record, stream: Stream, books: Books) -> None:
    ledger, start = books.ledger, books.ledger.start
    rate = part.request_rate * (gamma(stream, part.rate_shape) / part.rate_shape if part.rate_shape else 1.0)
    in_pipeline = rate * part.lead_time if part.lead_time < math.inf else 0.0
    # The requests under way are Poisson, and pass this with a chance below 1e-30.
    most = in_pipeline + 12 * math.sqrt(in_pipeline) + 30
    room = int(min(most if part.channels == math.inf else part.channels, 1e7))
    times, sizes = np.empty(room + 1), np.empty(room + 1, np.int64)
    # Backorders are filled in order, so a second copy of the stream that chose their systems recalls them.
    owners = np.empty(2, np.uint64)
    owners[0] = owners[1] = np.uint64(uniform(stream) * 2.0**63)
    choosing, recalling = owners[:1], owners[1:]
    if part.period < math.inf:
        start = next_refill(part, ledger, start - part.period)
    request, delivery, times[0] = start + exponential(stream) / rate, math.inf, math.inf
    pipeline, queued, under_way = 0, 0, 0
    while min(request, delivery, times[0]) <= ledger.end:
        now = min(request, delivery, times[0])
        if now == times[0] or now == delivery:
            back, delivery = pipeline, math.inf
            if now == times[0]:
                back = sizes[0]
                under_way = pop(times, sizes, under_way)
            for _ in range(min(back, pipeline - part.level)):
                made_good(books, int(uniform(recalling) * ledger.fleet), now)
            pipeline -= back
        else:
            units = batch_size(stream, part.variance_to_mean)
            pipeline += units
            ledger.demands += units * (now >= 0)
            for _ in range(min(units, pipeline - part.level)):
                went_short(books, int(uniform(choosing) * ledger.fleet), now)
            if delivery == math.inf:
                delivery = next_refill(part, ledger, now)
            if pipeline > part.level:
                delivery = min(delivery, now + part.emergency_time)
            if part.channels < math.inf:
                queued += units
            elif part.lead_time < math.inf and under_way < room:
                under_way = push(times, sizes, under_way, now + part.lead_time, units)
            request = now + exponential(stream) / rate
        while queued and under_way < room:
            under_way = push(times, sizes, under_way, now + part.lead_time * exponential(stream), 1)
            queued -= 1
