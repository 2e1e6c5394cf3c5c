"""How the checks of the book's problem sets are declared, and run from a notebook."""

import contextlib
import sys
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from linelot.problems import _marking, _sets
from linelot.problems._compare import expect
from linelot.problems._mysteries import mystery_data
from linelot.problems._verdicts import Verdict, failure, mark

UNSEEN = "It passes the notebook's check, but fails on other inputs. "
Inputs = Sequence[tuple[Any, ...]]


class Answers:
    """A notebook's variables, as attributes. A function gets copies, which it is free to change."""

    def __init__(self, problem_set: str, variables: Mapping[str, Any]) -> None:
        self._problem_set, self._variables = problem_set, variables

    def __getattr__(self, name: str) -> Any:
        if name not in self._variables:
            raise NameError(f"name {name!r} is not defined")
        if (answer := self._variables[name]) is None:
            raise NotImplementedError
        return (lambda *given: answer(*deepcopy(given))) if callable(answer) else answer

    def as_written(self, name: str) -> Any:
        """The function itself, for a check of what it does to its arguments."""
        getattr(self, name)
        return self._variables[name]

    def mystery(self) -> Any:
        """The student's own records."""
        try:
            return mystery_data(self._problem_set, self._variables.get("student", ""))
        except ValueError as blank_name:
            raise AssertionError(str(blank_name)) from None


@dataclass(frozen=True)
class Question:
    check: Callable[..., None]
    seen: Inputs
    unseen: Inputs

    def run(self, answers: Answers) -> None:
        for inputs in self.seen:
            self.check(answers, *inputs)
        for inputs in self.unseen if _marking.under_way() else []:
            if hint := failure(partial(self.check, answers, *inputs)):
                raise AssertionError(UNSEEN + hint)


def question(
    seen: Inputs = ((),), unseen: Inputs = ()
) -> Callable[[Callable[..., None]], Question]:
    """Declare a check. It is called with the `Answers`, and then each tuple of inputs in turn.

    Args:
        seen: the inputs that the notebook tries.
        unseen: those that marking tries as well.
    """
    return lambda check: Question(check, seen, unseen)


def expect_typed(answer: object, right: ArrayLike, what: str, **options: Any) -> None:
    """`expect`, for numbers that a student may round and type in."""
    one_decimal = np.round(np.asarray(right), 1)
    if not _marking.precision_stated and one_decimal.all():
        with contextlib.suppress(AssertionError):
            return expect(answer, one_decimal, what)
    return expect(answer, right, what, figures=3, **options)


def check_answer(problem_set: str, name: str, points: int) -> Verdict:
    """Check one answer in a problem set of the book's, among the variables of the calling notebook.

    When ``linelot grade`` runs the notebook, this tries further inputs.

    Args:
        problem_set: as ``linelot grade`` names it.
        name: of the question, as in the heading of the marks file.
        points: what a right answer earns.

    Returns:
        The verdict, as `mark` gives it.

    Example:
        >>> from linelot.problems import check_answer
        >>> def stable_roots(c, d):
        ...     return 0.5, 0.1
        >>> check_answer("blanchard", "roots", points=2)
        0
    """
    declared = getattr(_sets.load(problem_set), f"check_{name}", None)
    if not isinstance(declared, Question):
        raise ValueError(f"The problem set {problem_set!r} has no question {name!r}.")
    answers = Answers(problem_set, sys._getframe(1).f_globals)

    def test() -> None:
        declared.run(answers)

    test.__name__ = name
    return mark(test, points)


def practice_data(problem_set: str) -> Any:
    """Simulate the records that a problem set of the book's gives its students to practise on.

    Args:
        problem_set: as ``linelot grade`` names it.

    Returns:
        A data frame or an array, as the set's notebook describes it. It is the same every time.

    Example:
        >>> from linelot.problems import practice_data
        >>> list(practice_data("blanchard"))
        ['sales', 'inventory']
    """
    return _sets.load(problem_set).practice().copy()
