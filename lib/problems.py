"""The instant checks of the problem sets. They need no grader, so they run wherever `lib` does.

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


def mark(test: Callable[[], object], points: int) -> _Verdict:
    """Run `test`, and give all the `points` if it raises nothing, or else none and a hint."""
    try:
        # nbgrader would take a warning for a failure, and what was printed is not the verdict.
        with contextlib.redirect_stderr(io.StringIO()), contextlib.redirect_stdout(io.StringIO()):
            test()
    except NotImplementedError:
        return _Verdict(0, points, "This answer, or one that it uses, has not been written.")
    except AssertionError as error:
        return _Verdict(0, points, str(error))
    except NameError as error:
        return _Verdict(0, points, f"{error}. Have you run every cell above, since you edited it?")
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        hint = f"{type(error).__name__} in {place.name}, at “{place.line}”: {error}."
        return _Verdict(0, points, hint)
    return _Verdict(points, points, "")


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
        what: names the answer, as the start of a sentence.
        slips: what common mistakes give, each under the sentence that explains it.
        hint: for any other wrong answer.
        rtol: the gap allowed, relative to each right number.
    """
    if answer is None:
        raise AssertionError(f"{what} is None. Is it unanswered, or is a `return` missing?")
    try:
        given = np.asarray(answer, dtype=complex)
    except (TypeError, ValueError):
        raise AssertionError(f"{what} should be numbers, not {type(answer).__name__}.") from None
    if given.shape != np.shape(right):
        raise AssertionError(f"{what} should have shape {np.shape(right)}, not {given.shape}.")

    def equals(values: ArrayLike) -> bool:
        return bool(np.allclose(given, values, rtol=rtol, atol=1e-8))

    if not equals(right):
        explanations = [sentence for sentence, values in (slips or {}).items() if equals(values)]
        raise AssertionError(f"{what} is not right. {[*explanations, hint][0]}".strip())


def personal_seed(name: str) -> int:
    """A seed that belongs to `name`, on every machine, whatever its case and spacing."""
    tidy = " ".join(str(name).casefold().split())
    if not tidy:
        raise ValueError("Put your name or student number between the quotes, in the first cell.")
    return int.from_bytes(hashlib.sha256(tidy.encode()).digest()[:8])
