"""A chapter's rows of the scorecard, computed afresh, for its replication notebook."""

from dataclasses import asdict

from IPython.display import HTML, display

from linelot._chapters import CHAPTERS, chapter_exhibits
from linelot._exhibit import Effort, Exhibit, all_files
from linelot.display._scores import score_html
from linelot.scorecard import Score

__all__ = ["Replication"]


class Replication:
    """A paper's tables and figures, recomputed, each with its row of the scorecard.

    The data are loaded at once. Exhibits are computed in order, only as far as `show` needs them.
    A replication notebook begins like this::

        paper = Replication("blanchard")
        paper.show("Table 5")

    Args:
        chapter: named as for ``linelot replicate``, such as ``"copeland-hall"``.
        part: a package inside the chapter that has exhibits of its own, as Noton's ``"supply"``.

    Attributes:
        samples: the data that the exhibits stand on. Where real data cannot be had, a simulated
            sample stands in, and says so.
    """

    def __init__(self, chapter: str, part: str | None = None) -> None:
        if chapter not in CHAPTERS:
            raise ValueError(f"chapter must be one of {', '.join(CHAPTERS)}; not {chapter!r}.")
        try:
            module = chapter_exhibits(chapter if part is None else f"{chapter}.{part}")
        except ModuleNotFoundError:
            if part is None:
                raise
            raise ValueError(f"{chapter} has no part {part!r} with exhibits.") from None
        self.samples = module.load_samples()
        self._to_come = module.each_exhibit(*self.samples, Effort())
        self._rows: dict[str, tuple[Score, Exhibit]] = {}
        self._last = ""

    def show(self, exhibit: str) -> None:
        """Display the verdict on an exhibit, and then its tables and figures.

        Args:
            exhibit: its name in the scorecard, such as ``"Table 5"``.

        Raises:
            ValueError: if there is none of that name. The message lists those that there are.
        """
        while exhibit not in self._rows and (each := next(self._to_come, None)):
            self._rows |= {score.exhibit: (score, each) for score in each.scores}
        if exhibit not in self._rows:
            raise ValueError(f"There is no {exhibit!r}. The exhibits are {', '.join(self._rows)}.")
        score, computed = self._rows[exhibit]
        row = {name: "" if value is None else str(value) for name, value in asdict(score).items()}
        display(HTML(f'<div class="ll-exhibit">{score_html(row)}</div>'))
        siblings = [row.exhibit for row in computed.scores if row.exhibit != exhibit]
        if self._last not in siblings:  # rows that share a figure show it once
            display(*all_files([computed]).values())
        self._last = exhibit
