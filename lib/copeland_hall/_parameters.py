"""What a plant's problem is made of: its costs and shocks, and its 104 demand curves."""

import math
from dataclasses import dataclass, fields
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from lib._arrays import Array
from lib.copeland_hall import published

WEEKS, PRODUCTION_WEEKS, WEEKS_A_YEAR = 104, 52, 52

_PRINTED = published.table(7)["estimate"].to_dict() | published.stated().to_dict()

# Each parameter's interval, with its ends as they are written in the error.
_DOMAINS = {
    "tau": "[0, 1]",
    "psi": "(0, inf)",
    "rho": "(-1, 1)",
    "upsilon": "[0, 1]",
    "line_speed": "(0, inf)",
    "overtime": "[1, inf)",
    "second_shift": "(0, inf)",
    "short_week": "[0, 1]",
}


@dataclass(frozen=True)
class Parameters:
    """The plant. The defaults are Table 7 and section 3.2; money is in dollars.

    Attributes:
        r: the yearly interest rate.
        gamma: the cost of materials for a vehicle.
        tau, psi: a share ``tau * (sales / inventory) ** psi`` of revenue is lost to thin stocks.
        rho, sigma_omega: the weekly persistence of the demand shock z, and the standard deviation
            of its innovation.
        upsilon: the share of a 40-hour wage that a laid-off worker costs.
        w1: the first shift's hourly wage.
        line_speed: vehicles an hour.
        scrap_value: the price of a vehicle left after week 104.
        workers: on each shift.
        overtime, second_shift: their wages, as multiples of straight time and of `w1`.
        short_week: the share of the wage that is paid for hours short of 40.
        holiday_overtime: whether shifts may exceed eight hours in a week with a holiday.
    """

    r: float = _PRINTED["r"]
    gamma: float = _PRINTED["gamma"]
    tau: float = _PRINTED["tau"]
    psi: float = _PRINTED["psi"]
    rho: float = _PRINTED["rho"]
    sigma_omega: float = _PRINTED["sigma_omega"]
    upsilon: float = _PRINTED["upsilon"]
    w1: float = _PRINTED["w1"]
    line_speed: float = _PRINTED["line_speed"]
    scrap_value: float = _PRINTED["scrap_value"]
    workers: float = _PRINTED["workers"]
    overtime: float = _PRINTED["overtime"]
    second_shift: float = _PRINTED["second_shift"]
    short_week: float = _PRINTED["short_week"]
    holiday_overtime: bool = True

    def __post_init__(self) -> None:
        if self.holiday_overtime not in (True, False):
            raise ValueError(f"holiday_overtime is True or False, not {self.holiday_overtime!r}.")
        for field in (each for each in fields(self) if each.type is float):
            value, domain = getattr(self, field.name), _DOMAINS.get(field.name, "[0, inf)")
            low, high = map(float, domain[1:-1].split(","))
            allowed = [end for end, mark in ((low, domain[0]), (high, domain[-1])) if mark in "[]"]
            if not (isinstance(value, Real) and (low < float(value) < high or value in allowed)):
                raise ValueError(f"{field.name} must lie in {domain}, not {value!r}.")

    @property
    def discount(self) -> float:
        """For one week."""
        return float((1 + self.r) ** (-1 / WEEKS_A_YEAR))

    @property
    def sigma_z(self) -> float:
        """The standard deviation of z in the long run."""
        return self.sigma_omega / math.sqrt(1 - self.rho**2)


@dataclass(frozen=True, eq=False, init=False)
class Demand:
    """Equation (3): a week's sales are ``mu * (1 + z) - eta * log(price / unit)``.

    Attributes:
        mu, eta: 104 positive values each, for sales in vehicles and prices in dollars.
        unit: the dollars in one unit of price inside the log. It matters because z multiplies mu.
    """

    mu: Array
    eta: Array
    unit: float = 1.0

    def __init__(self, mu: ArrayLike, eta: ArrayLike, unit: float = 1.0) -> None:
        if not (isinstance(unit, Real) and 0 < float(unit) < math.inf):
            raise ValueError(f"unit must be a positive number of dollars, not {unit!r}.")
        object.__setattr__(self, "unit", float(unit))
        for name, given in (("mu", mu), ("eta", eta)):
            values = np.array(given, dtype=float)
            if values.shape != (WEEKS,):
                raise ValueError(f"{name} needs {WEEKS} weekly values, not shape {values.shape}.")
            if (bad := ~(np.isfinite(values) & (values > 0))).any():
                week = bad.argmax() + 1
                raise ValueError(
                    f"{name} must be positive, but is {values[week - 1]} in week {week}."
                )
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        if (log_price := self.mu / self.eta).max() > 50:
            raise ValueError(
                f"mu / eta is the log of the price at which sales stop, and cannot be "
                f"{log_price.max():.3g} (week {log_price.argmax() + 1}). "
                "eta is the elasticity times sales."
            )
