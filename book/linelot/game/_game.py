"""One manager's game, and the pooling of a class's."""

from numbers import Integral, Real

import pandas as pd

from linelot.game._firms import FIRMS, TARGET, Plant, SmoothFirm, State


class Game:
    """A firm, the sales that it will meet, and the decisions so far.

    Args:
        firm: ``"smooth"``, whose costs are quadratic, or ``"plant"``, with shifts and shutdowns.
        seed: everyone who plays one seed meets the same sales, in this and every later release.
    """

    def __init__(self, firm: str = "smooth", seed: int = 1, months: int = 24) -> None:
        if firm not in FIRMS:
            raise ValueError(f"firm must be 'smooth' or 'plant', not {firm!r}.")
        if not (isinstance(seed, Integral) and seed >= 0):
            raise ValueError(f"seed must be a whole number, 0 or more, not {seed!r}.")
        if not (isinstance(months, Integral) and 6 <= months <= 2400):
            raise ValueError(f"months must be a whole number from 6 to 2400, not {months!r}.")
        self.firm: str = firm
        self.seed: int = int(seed)
        self.months: int = int(months)
        self._firm: SmoothFirm | Plant = FIRMS[firm]
        self._sales: list[float] = self._firm.sales(self.seed, self.months + 1)
        normal = self._firm.normal
        self._states: list[State] = [State(normal, TARGET * normal, self._sales[0])]

    def __repr__(self) -> str:
        played = f"{len(self._states) - 1} of {self.months} months played"
        return f"Run the line: {self.firm}, seed {self.seed}, {played}"

    @property
    def state(self) -> State:
        """Last month's ``production`` and closing ``inventory``, and this month's ``sales``."""
        return self._states[-1]

    @property
    def schedules(self) -> pd.DataFrame:
        """The plant's choices, by the cars that they build: each ``schedule`` and its ``wages``."""
        if not isinstance(self._firm, Plant):
            raise ValueError("Only the plant has schedules. The smooth firm can build any number.")
        return pd.DataFrame({"schedule": self._firm.plans, "wages": self._firm.wages})

    @property
    def finished(self) -> bool:
        return len(self._states) > self.months

    def build(self, cars: float) -> None:
        """Set this month's production. Next month's sales then arrive, and the bill is paid."""
        if self.finished:
            raise ValueError(f"The game is over: all {self.months} months have been played.")
        if not isinstance(cars, Real):
            raise TypeError(f"cars must be a number, not {cars!r}.")
        self._firm.check(self.state, float(cars))
        self._advance(float(cars))

    def _advance(self, cars: float) -> None:
        self._states.append(self.state.after(cars, self._sales[len(self._states)]))

    def _bills(self) -> list[dict[str, float]]:
        return list(map(self._firm.bill, self._states, self._states[1:]))

    @property
    def records(self) -> pd.DataFrame:
        """Each month's ``sales``, ``production``, closing ``inventory`` and ``cost``.

        The months are dated from January 2001, so that the book's estimators accept them.
        """
        played = self._states[1:]
        columns = {
            "sales": self._sales[: len(played)],
            "production": [state.production for state in played],
            "inventory": [state.inventory for state in played],
            "cost": [sum(bill.values()) for bill in self._bills()],
        }
        months = pd.period_range("2001-01", periods=len(played), freq="M", name="month")
        return pd.DataFrame(columns, months, dtype=float)

    def optimal(self) -> "Game":
        """The whole game as the optimal rule plays it. The rule knows no more than a player."""
        rival = Game(self.firm, self.seed, self.months)
        while not rival.finished:
            rival._advance(self._firm.best(rival.state))
        return rival

    def score(self) -> pd.Series:
        """The total ``cost``, the ``handover`` that it includes, and the volatility ``ratio``.

        The handover is the cost that the last month leaves to a successor. The ratio is the
        standard deviation of production over that of sales.
        """
        self._check_finished()
        records, handover = self.records, self._firm.handover(self.state)
        spread = records.std()
        ratio = spread["production"] / spread["sales"] if spread["sales"] else float("nan")
        cost = records["cost"].sum() + handover
        return pd.Series({"cost": cost, "handover": handover, "ratio": ratio})

    def result_line(self, name: str) -> str:
        """The name, the firm, the seed and every decision, as one line of text for `pool`."""
        self._check_finished()
        decisions = " ".join(f"{state.production:.12g}" for state in self._states[1:])
        return f"{' '.join(name.split()) or 'No name'}, {self.firm}, {self.seed}, {decisions}"

    def _check_finished(self) -> None:
        if not self.finished:
            raise ValueError(f"The game is not over ({self}).")


def _replay(line: str) -> tuple[str, Game]:
    try:
        name, firm, seed, text = (part.strip() for part in line.rsplit(",", 3))
        number, decisions = int(seed), [float(each) for each in text.split()]
    except ValueError:
        raise ValueError("It should read: name, firm, seed, decisions.") from None
    game = Game(firm, number, len(decisions))
    for cars in decisions:
        game.build(cars)
    return name, game


def pool(lines: str) -> dict[str, Game]:
    """Replay a class's result lines, one to a row, and return the games by name.

    All must share a firm, a seed and a length. A name that recurs gets its row's number.
    """
    games: dict[str, Game] = {}
    for number, line in enumerate(lines.strip().splitlines(), start=1):
        if not line.strip():
            continue
        try:
            name, game = _replay(line)
            first = next(iter(games.values()), game)
            if (game.firm, game.seed, game.months) != (first.firm, first.seed, first.months):
                raise ValueError(f"It is another game ({game}) than the first ({first}).")
        except ValueError as error:
            raise ValueError(f"Row {number}, which starts {line[:20]!r}: {error}") from None
        while name in games:
            name += f" (row {number})"
        games[name] = game
    if not games:
        raise ValueError("There are no result lines to pool.")
    return games
