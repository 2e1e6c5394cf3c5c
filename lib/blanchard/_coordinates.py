"""Where the estimators search: over the roots' sum and product and the target's pull.

The rule is smooth in those even where d passes through zero and a through infinity.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lib._arrays import Array
from lib.blanchard._model import invert_roots, pull_per_target


class Point(NamedTuple):
    """The structural parameters, in the coordinates of the search."""

    root_sum: float
    root_product: float
    pull: float
    b: float

    def structural(self) -> Array:
        """a, b, c and d."""
        root_sum, root_product, pull, b = self
        a = pull / pull_per_target(root_sum, root_product, b)
        return np.array([a, b, *invert_roots(root_sum, root_product, b)])


@dataclass(frozen=True)
class Coordinates:
    """The numbers that a search may move, once some parameters are held still.

    Attributes:
        b: the discount factor, or None if it is the last of those numbers.
        held: ``"a"``, ``"c"`` or ``"d"``, if one of them is to stay at `value`.
    """

    b: float | None
    held: str = ""
    value: float = np.nan

    @property
    def size(self) -> int:
        return 3 - bool(self.held) + (self.b is None)

    def free(self, point: Point) -> Array:
        """What is free at `point`, as the start of a search."""
        s, q, pull, b = point
        moving = {"": [s, q, pull], "a": [s, q], "c": [s, pull], "d": [1 - s + q, pull]}[self.held]
        return np.array([*moving, b] if self.b is None else moving)

    def point(self, values: Array) -> Point:
        """From the head of a search's vector. For c and d, this solves (8) for q."""
        b = values[self.size - 1] if self.b is None else float(self.b)
        if self.held == "a":
            s, q = values[:2]
            return Point(s, q, self.value * pull_per_target(s, q, b), b)
        if self.held == "c":
            s, pull = values[:2]
            return Point(s, s / (self.value + 2 * (b + 1) - b * s), pull, b)
        if self.held == "d":
            beta, pull = values[:2]
            q = beta * (b * beta + 1 - b) / (b * (self.value + beta * (1 - b)))
            return Point(1 + q - beta, q, pull, b)
        return Point(values[0], values[1], values[2], b)

    def slopes(self, values: Array) -> Array:
        """The derivatives of `point`: a row for each of its parts. They come by a complex step."""
        if not self.held:
            return np.eye(4, self.size)
        nudged = self.point(values[: self.size, None] + 1e-20j * np.eye(self.size))
        slopes = np.zeros((4, self.size))
        for row, part in enumerate(nudged):
            slopes[row] = 1e20 * part.imag
        return slopes
