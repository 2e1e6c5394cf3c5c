"""The course *Line and Lot*: its exhibits, game, problem sets, own-data reader and command.

The economics is in `lib`, which never imports this package.
"""
