"""The instant checks of the problem sets. They need no grader, so they run wherever the book does.

A check's cell ends with `mark`. A student sees a verdict and a hint. nbgrader, behind
``linelot grade``, reads the same result as the number of points earned.
"""

import contextlib
import hashlib
import io
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from html import escape
from itertools import takewhile

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["expect", "mark", "personal_seed"]


@dataclass(frozen=True, repr=False)
class _Verdict:
    earned: int
    points: int
    hint: str

    def __repr__(self) -> str:
        return str(self.earned)

    def _repr_html_(self) -> str:
        kind, heading = ("success", "Right.") if self.earned else ("warning", "Not yet.")
        return (
            f'<div class="ll-banner ll-verdict alert alert-{kind}" role="status">'
            f"<strong>{heading}</strong> {escape(self.hint)} "
            f"Points: {self.earned} of {self.points}.</div>"
        )


_passed: dict[str, bool] = {}  # each check's latest outcome, in the order of their first runs


def mark(test: Callable[[], object], points: int) -> _Verdict:
    """Run a check of a student's answer, and give all of its points or none.

    If it fails while a check that was first run before it is failing too, the hint says so.

    Args:
        test: a function with no arguments, which calls `expect`. It passes if it raises nothing.
            What it prints is hidden.
        points: what a pass earns.

    Returns:
        The verdict. A notebook shows it as a banner, with a hint if the check failed. Its plain
        text is the number of points earned, which is what nbgrader reads.

    Example:
        >>> from linelot.problems import expect, mark
        >>> def check_mean():
        ...     expect(sum([1, 2, 6]) / 3, 3.0, "The mean")
        >>> mark(check_mean, points=2)
        2
    """
    hint = _failure(test)
    _passed[test.__name__] = not hint
    earlier = takewhile(lambda name: name != test.__name__, _passed)
    if hint and not all(_passed[name] for name in earlier):
        hint = (
            "An earlier answer is not right yet, and may be the cause: mend it, and run its check "
            f"again. {hint}"
        )
    return _Verdict(0 if hint else points, points, hint)


def _failure(test: Callable[[], object]) -> str:
    try:
        # nbgrader would take a warning for a failure, and what was printed is not the verdict.
        with contextlib.redirect_stderr(io.StringIO()), contextlib.redirect_stdout(io.StringIO()):
            test()
    except NotImplementedError:
        return "This answer, or one that it uses, has not been written."
    except AssertionError as error:
        return str(error) or "An `assert` failed."
    except NameError as error:
        return f"{error}. Have you run every cell above, since you edited it?"
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"{type(error).__name__} in {place.name}: {str(error).rstrip('.')}."
    return ""


def expect(
    answer: object,
    right: ArrayLike,
    what: str,
    *,
    slips: Mapping[str, ArrayLike] | None = None,
    hint: str = "",
    rtol: float = 1e-6,
) -> None:
    """Within `mark`, fail with a helpful sentence unless `answer` is `right`.

    Args:
        answer: the student's number or array. None counts as unanswered.
        right: the correct values, whose shape the answer must have.
        what: names the answer, as the start of a sentence.
        slips: what common mistakes give, each under the sentence that explains it.
        hint: for any other wrong answer.
        rtol: the gap allowed, relative to each right number. A further 1e-8 is always allowed.

    Raises:
        AssertionError: with the sentence that the student will see.

    Example:
        >>> from linelot.problems import expect
        >>> expect(4.0, 2.0, "The ratio", slips={"That is the ratio of variances.": 4.0})
        Traceback (most recent call last):
        AssertionError: The ratio is not right. That is the ratio of variances.
    """
    if answer is None:
        raise AssertionError(f"{what} is None. Is it unanswered, or is a `return` missing?")
    try:
        given = np.asarray(answer, dtype=complex)
    except (TypeError, ValueError):
        raise AssertionError(f"{what} should be numbers, not {type(answer).__name__}.") from None
    if given.shape != np.shape(right):
        wanted = f"have shape {np.shape(right)}" if np.ndim(right) else "be one number"
        raise AssertionError(f"{what} should {wanted}, and has shape {given.shape}.")

    def equals(values: ArrayLike) -> bool:
        return bool(np.allclose(given, values, rtol=rtol, atol=1e-8))

    if not equals(right):
        explanations = [sentence for sentence, values in (slips or {}).items() if equals(values)]
        raise AssertionError(f"{what} is not right. {[*explanations, hint][0]}".strip())


def personal_seed(name: str) -> int:
    """Make a student's own seed, so that each one meets a different mystery firm.

    Args:
        name: her name or number. Its case and spacing do not matter.

    Returns:
        A whole number below ``2**64``, the same on every machine.

    Raises:
        ValueError: if the name is blank.

    Example:
        >>> from linelot.problems import personal_seed
        >>> personal_seed("Ada Lovelace") == personal_seed(" ada  lovelace")
        True
    """
    tidy = " ".join(str(name).casefold().split())
    if not tidy:
        raise ValueError("Set `student` to your name or number, near the top, and run that cell.")
    return int.from_bytes(hashlib.sha256(tidy.encode()).digest()[:8])
