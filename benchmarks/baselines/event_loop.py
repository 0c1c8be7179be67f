"""A fleet with repair shops as a plain Python event loop: one heap, the standard library, no arrays."""

import heapq
import random
from collections import deque
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Part:
    """A Weibull life, and a shop with exponential repairs."""

    scale: float
    shape: float
    quantity: int
    required: int
    lead_time: float
    channels: int
    spares: int


@dataclass
class Store:
    part: Part
    on_shelf: int
    empty: list[int]
    in_shop: int = 0
    waiting: deque[int] = field(default_factory=deque)


_RETURN = -1


def share_of_time_up(parts: list[Part], fleet: int, warm_up: float, horizon: float, seed: int) -> float:
    """One run of a fleet of series systems."""
    draw = random.Random(seed)
    stores = [Store(part, part.spares, [0] * fleet) for part in parts]
    events: list[tuple[float, int, int]] = []

    def fit(now: float, index: int, system: int) -> None:
        life = draw.weibullvariate(parts[index].scale, parts[index].shape)
        heapq.heappush(events, (now + life, index, system))

    def repair(now: float, index: int) -> None:
        heapq.heappush(events, (now + draw.expovariate(1 / parts[index].lead_time), index, _RETURN))

    for index, part in enumerate(parts):
        for position in range(part.quantity * fleet):
            fit(-warm_up, index, position // part.quantity)
    parts_down, systems_down, down_time, before = [0] * fleet, 0, 0.0, 0.0
    while True:
        now, index, system = heapq.heappop(events)
        if now > before:
            down_time += systems_down * (min(now, horizon) - before)
            before = now
        if now > horizon:
            return 1 - down_time / (fleet * horizon)
        store = stores[index]
        part = store.part
        if system == _RETURN:
            store.in_shop -= 1
            if store.in_shop >= part.channels:
                repair(now, index)
            if not store.waiting:
                store.on_shelf += 1
                continue
            system = store.waiting.popleft()
            fit(now, index, system)
            store.empty[system] -= 1
            if store.empty[system] == part.quantity - part.required:
                parts_down[system] -= 1
                systems_down -= parts_down[system] == 0
            continue
        store.in_shop += 1
        if store.in_shop <= part.channels:
            repair(now, index)
        if store.on_shelf:
            store.on_shelf -= 1
            fit(now, index, system)
            continue
        store.waiting.append(system)
        store.empty[system] += 1
        if store.empty[system] == part.quantity - part.required + 1:
            parts_down[system] += 1
            systems_down += parts_down[system] == 1
