"""Run the line: a game in which the reader sets a factory's production, month by month.

A `Game` holds the firm, its sales and the decisions so far. `play` gives it controls in a notebook,
and a program plays it by calling `Game.build`. `ClassResults` replays the games of a whole class.

In the source, read ``_firms.py`` for the two factories and their optimal rules, and then
``_game.py``.
"""

from linelot.game._board import play
from linelot.game._game import Game
from linelot.game._pooling import ClassResults, pool

__all__ = ["ClassResults", "Game", "play", "pool"]
