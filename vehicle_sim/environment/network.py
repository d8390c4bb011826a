"""An unreliable bus between the control stack and the vehicle."""

from math import ceil
from typing import Generic, TypeVar

import numpy as np
from pydantic import Field

from vehicle_model.files.schema import NonNegative, Section

MessageT = TypeVar("MessageT")


class Network(Section):
    """It acts on every sensor message, command and corner command, each on its own."""

    loss: NonNegative = Field(0.0, le=1.0, description="the share of messages that never arrive")
    jitter: NonNegative = Field(0.0, le=1.0, description="s; each message is late by up to this, in whole cycles")


class Link(Generic[MessageT]):
    """One topic. Its receiver keeps only the newest message, so one that is overtaken is lost too."""

    def __init__(self, network: Network, cycle: float, seed: list[int]) -> None:
        self._loss, self._latest = network.loss, ceil(network.jitter / cycle - 1e-9)
        self._random = np.random.default_rng(seed)
        self._under_way: list[tuple[int, MessageT]] = []

    def carry(self, index: int, message: MessageT | None) -> MessageT | None:
        """Send `message` in cycle `index`, and return what arrives in it."""
        if message is not None and self._random.random() >= self._loss:
            self._under_way.append((index + int(self._random.integers(self._latest + 1)), message))
        arrived = [i for i, (due, _) in enumerate(self._under_way) if due <= index]
        if not arrived:
            return None
        newest, self._under_way = self._under_way[arrived[-1]][1], self._under_way[arrived[-1] + 1 :]
        return newest
