"""The instant checks of the problem sets. They need no grader, so they run wherever the book does.

A student sees a verdict and a hint. nbgrader, behind ``linelot grade``, reads the same result as
the number of points earned.

The book's own sets call `check_answer`, `practice_data` and `mystery`, so that their notebooks hold
no answer. For a set of your own, write checks with `expect` and `mark`.
"""

from linelot.problems._compare import expect
from linelot.problems._mysteries import mystery, personal_seed
from linelot.problems._questions import check_answer, practice_data
from linelot.problems._verdicts import mark

__all__ = ["check_answer", "expect", "mark", "mystery", "personal_seed", "practice_data"]
