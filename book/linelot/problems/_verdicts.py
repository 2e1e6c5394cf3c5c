"""Run one check, and turn its outcome into a banner and a number of points."""

import contextlib
import io
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from itertools import takewhile
from typing import Any, TextIO

from linelot.problems import _marking

UNWRITTEN = "This answer, or one that it uses, has not been written."
EARLIER = " An earlier check failed when it was last run. If this answer uses that one, mend it."
_MOST_PRINTED = 4000  # characters


@dataclass(frozen=True, repr=False)
class Verdict:
    earned: int
    points: int
    hint: str

    def __repr__(self) -> str:
        return str(self.earned)

    def _repr_html_(self) -> str:
        kind, heading = ("ll-not-yet", "Not yet.") if self.hint else ("ll-right", "Right.")
        return (
            f'<div class="ll-banner ll-verdict {kind}" role="status">'
            f"<strong>{heading}</strong> {escape(self.hint)} "
            f"Points: {self.earned} of {self.points}.</div>"
        )

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, str], dict[str, Any]]:
        """The output's metadata carries the hint to the marks file and the feedback."""
        shown = {"text/plain": repr(self), "text/html": self._repr_html_()}
        return shown, {"linelot": {"hint": self.hint.removesuffix(EARLIER)}}


class _FirstLines(io.TextIOBase):
    """Passes on the start of what is printed: a search may call an answer thousands of times."""

    def __init__(self, stream: TextIO) -> None:
        self.stream, self.room = stream, _MOST_PRINTED

    def write(self, text: str) -> int:
        if self.room >= 0:
            self.stream.write(text[: self.room])
            self.room -= len(text)
            if self.room < 0:
                self.stream.write("\n... (the rest of what this check printed is left out)\n")
        return len(text)


_passed: dict[str, bool] = {}  # each check's latest outcome, in the order of their first runs


def mark(test: Callable[[], object], points: int) -> Verdict:
    """Run a check of a student's answer, and give all of its points or none.

    If it fails while a check that was first run before it is failing too, the hint says so.

    Args:
        test: a function with no arguments, which calls `expect`. It passes if it raises nothing.
            The first 4,000 characters that it prints are shown, and so are its warnings.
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
    printed: Any = _FirstLines(sys.stdout)
    # nbgrader would take a warning on stderr for a failure.
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        hint = failure(test)
    _passed[test.__name__] = not hint
    earlier = takewhile(lambda name: name != test.__name__, _passed)
    if hint and not all(_passed[name] for name in earlier):
        hint += EARLIER
    return Verdict(0 if hint else points, points, hint)


def failure(test: Callable[[], object]) -> str:
    """Why `test` failed, in a sentence, or nothing if it passed."""
    try:
        test()
    except NotImplementedError:
        return UNWRITTEN
    except AssertionError as error:
        return str(error) or "An `assert` failed."
    except NameError as error:
        advice = " Have you run every cell above, since you edited it?"
        return f"{type(error).__name__}: {error}.{'' if _marking.under_way() else advice}"
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        place = [each.name for each in frames if not each.name.startswith("<")][-1]
        return f"{type(error).__name__} in {place}: {str(error).rstrip('.')}."
    return ""
