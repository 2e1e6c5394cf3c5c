"""An exhibit of a paper: its verdict, and the files that show it, from one computation."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from lib import Basis
from linelot.display import Picture, Table
from linelot.scorecard import Comparison, Score

Shown = Table | Picture


@dataclass(frozen=True)
class Effort:
    """What a run asks of a chapter. No score depends on it.

    Attributes:
        shown: whether the files will be made. If not, work that only they need can be left out.
        full: run the experiments at full size.
    """

    shown: bool = True
    full: bool = False
    progress: bool = False

    @property
    def jobs(self) -> int:
        return -1 if self.full else 1


@dataclass(frozen=True)
class Exhibit:
    """Rows of the scorecard, and by file name what shows them. Either may be empty.

    A file that the scores do not need is given as a function, which runs only if it is wanted.
    """

    scores: Sequence[Score] = ()
    files: Mapping[str, Shown | Callable[[], Shown]] = field(default_factory=dict)


def comparison_of(table: Table) -> Comparison:
    """The numbers behind a table that sets ours beside the printed ones."""
    if table._comparison is None:
        raise ValueError(f"{table.title} compares nothing with the paper.")
    return table._comparison


def score_of(table: Table, chapter: str, exhibit: str, data: Basis, note: str) -> Score:
    """The verdict on the very numbers that `table` shows."""
    return Score.compared(chapter, exhibit, data, comparison_of(table), note)


def all_scores(exhibits: Iterable[Exhibit]) -> list[Score]:
    return [score for exhibit in exhibits for score in exhibit.scores]


def all_files(exhibits: Iterable[Exhibit]) -> dict[str, Shown]:
    return {
        name: file() if callable(file) else file
        for exhibit in exhibits
        for name, file in exhibit.files.items()
    }
