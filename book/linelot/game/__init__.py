"""Run the line: a game in which the reader sets a factory's production, month by month.

Read `_firms.py` for the two factories and their optimal rules, and then `_game.py`.
"""

from linelot.game._board import play
from linelot.game._game import Game, pool

__all__ = ["Game", "play", "pool"]
