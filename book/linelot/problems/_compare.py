"""Compare an answer with the right one, and say what is amiss."""

from collections.abc import Callable, Mapping
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Slips = Mapping[str, ArrayLike]
_ATOL = 1e-8


def expect(
    answer: object,
    right: ArrayLike,
    what: str,
    *,
    slips: Slips | Callable[[], Slips] | None = None,
    hint: str = "",
    rtol: float = 1e-6,
    figures: int | None = None,
) -> None:
    """Within `mark`, fail with a helpful sentence unless `answer` is `right`.

    An answer that holds a NaN, is in the wrong order or is rounded too far is told so.

    Args:
        answer: the student's number or array. None counts as unanswered.
        right: the correct values, whose shape the answer must have.
        what: names the answer, as the start of a sentence.
        slips: what common mistakes give, each under the sentence that explains it. If they are
            slow to compute, pass a function that returns them: only a wrong answer calls it.
        hint: for any other wrong answer.
        rtol: the gap allowed, relative to each right number. A further 1e-8 is always allowed.
        figures: for numbers that a student may type, accept them rounded to this many significant
            figures, or more. Say so in the question.

    Raises:
        AssertionError: with the sentence that the student will see.

    Example:
        >>> from linelot.problems import expect
        >>> expect(4.0, 2.0, "The ratio", slips={"That is the ratio of variances.": 4.0})
        Traceback (most recent call last):
        AssertionError: The ratio is not right. That is the ratio of variances.
        >>> expect(23.9, 23.925, "The cost", figures=3)
    """
    given = _numbers(answer, np.shape(right), what)

    def equals(values: ArrayLike, figures: int | None = figures) -> bool:
        slack = _ATOL + (_rounding_error(given, figures) if figures else 0)
        return bool(np.all(np.isclose(given, values, rtol=rtol, atol=slack)))

    if equals(right):
        return
    if not np.isfinite(given).all():
        raise AssertionError(
            f"{what} holds NaN or infinity. Look for a missing value, a division by zero, or the "
            "log or root of a negative number."
        )
    known = slips() if callable(slips) else slips or {}
    if explanations := [sentence for sentence, values in known.items() if equals(values)]:
        hint = explanations[0]
    elif any(map(equals, _reorderings(np.asarray(right)))):
        hint = "The numbers are right, but in the wrong order."
    elif equals(right, figures=1):
        wanted = f"Give at least {figures} significant figures." if figures else "Do not round."
        hint = f"It is close, and may be rounded too far. {wanted}"
    raise AssertionError(f"{what} is not right. {hint}".strip())


def parts(answer: Any, right: Mapping[str, ArrayLike], what: str) -> list[Any]:
    """Unpack what a function returns, and fail if the parts are too few, too many or swapped.

    Args:
        answer: what the student's function returned.
        right: the right parts in order, each under its name.
        what: names the call, as the start of a sentence.
    """
    *first, last = right
    names = f"{', '.join(first)} and {last}"
    if answer is None:
        raise AssertionError(f"{what} is None. Is a `return` missing?")
    if not np.iterable(answer) or len(given := list(answer)) != len(right):
        raise AssertionError(f"{what} should return {len(right)} things: {names}.")

    def resembles(part: object, values: ArrayLike) -> bool:
        try:
            return np.allclose(_numbers(part, np.shape(values), what), values, rtol=0.01)
        except AssertionError:
            return False

    in_order, *others = permutations(right.values())
    if not all(map(resembles, given, in_order)):
        for order in others:
            if all(map(resembles, given, order)):
                raise AssertionError(f"{what} has its results in the wrong order. Return {names}.")
    return given


def _numbers(answer: object, shape: tuple[int, ...], what: str) -> NDArray[np.complex128]:
    if answer is None:
        raise AssertionError(f"{what} is None. Is it unanswered, or is a `return` missing?")
    try:
        given = np.asarray(answer, dtype=complex)
    except (TypeError, ValueError):
        raise AssertionError(f"{what} should be numbers, not {type(answer).__name__}.") from None
    if given.shape != shape:
        wanted = f"have shape {shape}" if shape else "be one number"
        raise AssertionError(f"{what} should {wanted}, and has shape {given.shape}.")
    return given


def _rounding_error(given: NDArray[np.complex128], figures: int) -> NDArray[np.float64]:
    """Half a unit in the last place of each number, taken to have at least `figures` figures."""

    def half_unit(number: float) -> float:
        if number and np.isfinite(number):
            for digits in range(figures, 8):
                text = f"{number:.{digits - 1}e}"
                if float(text) == number:
                    return 0.5 * 10.0 ** (int(text.partition("e")[2]) - digits + 1)
        return 0.0

    return np.reshape([half_unit(number) for number in given.real.flat], given.shape)


def _reorderings(right: NDArray[Any]) -> list[NDArray[Any]]:
    """Every other order of a few numbers, or of a few rows."""
    if right.ndim == 0 or len(right) > 4:
        return []
    return [right[list(order)] for order in permutations(range(len(right)))][1:]
