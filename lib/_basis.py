"""What a table or figure stands on."""

from enum import StrEnum


class Basis(StrEnum):
    """The label that every table, figure and scorecard row carries."""

    PAPER = "the paper's data"
    REAL = "other real data"
    SIMULATED = "simulated"
    PRINTED = "printed in the paper"
    DERIVED = "ours, from the paper's inputs"
    OWN = "your data"
