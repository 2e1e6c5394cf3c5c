"""One market at given prices: its shares, their response to prices, and Bertrand competition."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lib._arrays import Array
from lib.methods.blp import _kernels


@dataclass(frozen=True, eq=False)
class Market:
    """Matrices have a row for each product and a column for each agent.

    Attributes:
        mu: each agent's departure from the mean utilities `delta`.
        alpha: the derivative of each agent's utility in the product's own price.
    """

    delta: Array
    mu: Array
    alpha: Array
    weights: Array
    nests: _kernels.Codes
    rho: float

    @cached_property
    def _choice(self) -> _kernels.Choice:
        return _kernels.choose(self.delta, self.mu, self.nests, self.rho)

    @cached_property
    def probabilities(self) -> Array:
        within, between, _ = self._choice
        return within * between[self.nests]

    @cached_property
    def shares(self) -> Array:
        return self.probabilities @ self.weights

    @property
    def best_utilities(self) -> Array:
        """Each agent's expected utility from the best choice, up to a constant."""
        return self._choice[2]

    @cached_property
    def _pull(self) -> Array:
        return self.alpha * self.probabilities

    @cached_property
    def _direct(self) -> Array:
        """The part of the own-price derivative that ignores the change in the denominators."""
        return self._pull @ self.weights / (1 - self.rho)

    def own_derivatives(self) -> Array:
        crowding = self.probabilities + self.rho / (1 - self.rho) * self._choice[0]
        return self._direct - (self._pull * crowding) @ self.weights

    @cached_property
    def derivatives(self) -> Array:
        """Entry (j, k) is the derivative of share j in price k."""
        weighted = self.probabilities * self.weights
        result = np.diag(self._direct) - weighted @ self._pull.T
        if self.rho:
            same = self.nests[:, None] == self.nests
            result -= (
                self.rho / (1 - self.rho) * same * (weighted @ (self.alpha * self._choice[0]).T)
            )
        return result

    def margins(self, firms: _kernels.Codes) -> Array:
        """The price less marginal cost at which no firm gains from a small change in its prices."""
        owned = firms[:, None] == firms
        return np.linalg.solve(owned * self.derivatives.T, -self.shares).astype(float)

    def price_step(self, firms: _kernels.Codes, margins: Array) -> Array:
        """A step of Morrow and Skerlos's (2011) iteration. It is zero only at an equilibrium."""
        owned = firms[:, None] == firms
        return (self.shares + (owned * self.derivatives.T) @ margins) / np.abs(self._direct)
