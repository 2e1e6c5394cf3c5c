"""A chapter's rows of the scorecard, computed afresh, for its replication notebook."""

from dataclasses import asdict

from IPython.display import HTML, display

from lib._chapters import CHAPTERS, chapter_exhibits
from lib._exhibit import Effort, all_files
from lib.display._scores import score_html

__all__ = ["Replication"]


class Replication:
    """The exhibits of `chapter`, which is named as for ``linelot replicate``.

    Attributes:
        samples: the data that they stand on.
    """

    def __init__(self, chapter: str) -> None:
        if chapter not in CHAPTERS:
            raise ValueError(f"chapter must be one of {', '.join(CHAPTERS)}; not {chapter!r}.")
        module = chapter_exhibits(chapter)
        self.samples = module.load_samples()
        exhibits = module.each_exhibit(*self.samples, Effort())
        self._rows = {score.exhibit: (score, each) for each in exhibits for score in each.scores}

    def show(self, exhibit: str) -> None:
        """Display the verdict on `exhibit`, such as ``"Table 5"``, and its tables and figures."""
        if exhibit not in self._rows:
            raise ValueError(f"There is no {exhibit!r}. The exhibits are {', '.join(self._rows)}.")
        score, computed = self._rows[exhibit]
        row = {name: "" if value is None else str(value) for name, value in asdict(score).items()}
        display(HTML(f'<div class="ll-exhibit">{score_html(row)}</div>'))
        display(*all_files([computed]).values())
