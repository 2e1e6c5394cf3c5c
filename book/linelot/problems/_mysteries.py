"""Each student's own firm or market: drawn from a name, or dealt from a teacher's key.

Dealt data travel in the notebook as one line of text, ``linelot-dealt-1.LABEL.DATA.SEAL``. The
label is JSON that names the set and the student, and the data are a compressed ``.npy`` file; both
are in base 64. The seal is an HMAC of all before it, so only the key's holder can make one.
"""

import base64
import hashlib
import hmac
import io
import json
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from linelot.problems import _marking, _sets

_DEALT = re.compile(r"linelot-dealt-1\.([\w=-]+)\.([\w=-]+)\.([0-9a-f]{64})", re.ASCII)
_BLANK = "Set `student` to your name or number, near the top, and run that cell."


def tidy(name: object) -> str:
    return " ".join(str(name).casefold().split())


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
        >>> personal_seed("Student 1") == personal_seed(" student  1")
        True
    """
    if not tidy(name):
        raise ValueError(_BLANK)
    return int.from_bytes(hashlib.sha256(tidy(name).encode()).digest()[:8])


@dataclass(frozen=True)
class Deal:
    """One student's data, as the line of text that their notebook holds."""

    text: str
    problem_set: str
    student: str

    @classmethod
    def make(cls, problem_set: str, student: str, key: bytes) -> "Deal":
        data, file = draw_with_key(problem_set, student, key)[1], io.BytesIO()
        np.save(file, _as_records(data) if isinstance(data, pd.DataFrame) else data)
        contents = json.dumps([problem_set, student]).encode(), zlib.compress(file.getvalue())
        encoded = (base64.urlsafe_b64encode(each).decode() for each in contents)
        body = ".".join(["linelot-dealt-1", *encoded])
        return cls(f"{body}.{_seal(body, key)}", problem_set, student)

    @classmethod
    def find(cls, source: str) -> "Deal | None":
        if found := _DEALT.search(source):
            try:
                problem_set, student = json.loads(base64.urlsafe_b64decode(found[1]))
            except (TypeError, ValueError):
                return None
            return cls(found[0], str(problem_set), str(student))
        return None

    def is_sealed_by(self, key: bytes) -> bool:
        body, _, seal = self.text.rpartition(".")
        return hmac.compare_digest(seal, _seal(body, key))

    def data(self) -> Any:
        packed = base64.urlsafe_b64decode(self.text.split(".")[2])
        array = np.load(io.BytesIO(zlib.decompress(packed)), allow_pickle=False)
        return _as_frame(array) if array.dtype.names else array


def _as_records(frame: pd.DataFrame) -> np.ndarray:
    """An index of months becomes a first field of dates."""
    if isinstance(frame.index, pd.PeriodIndex):
        return np.asarray(frame.to_timestamp().to_records())
    return np.asarray(frame.to_records(index=False))


def _as_frame(records: np.ndarray) -> pd.DataFrame:
    frame = pd.DataFrame(records)
    if frame.dtypes.iloc[0].kind == "M":
        return frame.set_index(frame.columns[0]).to_period("M")
    return frame


def _seal(text: str, key: bytes) -> str:
    return hmac.new(key, text.encode(), "sha256").hexdigest()


def draw_with_key(problem_set: str, student: str, key: bytes) -> tuple[dict[str, float], Any]:
    """The truth and the data that `key` deals to a student."""
    seed = int(_seal(json.dumps(["seed", problem_set, tidy(student)]), key), 16)
    return _drawn(problem_set, seed)


@cache
def _drawn(problem_set: str, seed: int) -> tuple[dict[str, float], Any]:
    return _sets.load(problem_set).draw_mystery(np.random.default_rng(seed))


_dealt: dict[str, Any] = {}  # by problem set: the data that were dealt, or None


def mystery(problem_set: str, dealt: str = "") -> Callable[..., Any]:
    """Make the function that gives a student the simulated records of their own firm or market.

    Args:
        problem_set: one of the book's, as ``linelot grade`` names it.
        dealt: the student's data, which ``linelot handout --key`` writes here. Without it the
            records are drawn from the student's name.

    Returns:
        A function of the student's name, which returns a fresh copy of the records. With
        ``reveal=True`` it returns the true parameters, unless the data were dealt.

    Example:
        >>> from linelot.problems import mystery
        >>> mystery_firm = mystery("blanchard")
        >>> mystery_firm("Student 1").shape
        (600, 2)
    """
    if problem_set not in _sets.NAMES:
        _sets.load(problem_set)  # which explains
    # Marking first gives the data whose seal it has checked, and nothing then replaces them.
    if not (_marking.under_way() and _dealt.get(problem_set) is not None):
        _dealt[problem_set] = _unpack(dealt) if dealt else None

    def records(student: str, reveal: bool = False) -> Any:
        if not reveal:
            return mystery_data(problem_set, student)
        if _dealt[problem_set] is not None:
            print("Your teacher dealt these data. The truth comes with your feedback.")
            return None
        truth = tuple(map(float, _drawn(problem_set, personal_seed(student))[0].values()))
        return truth if len(truth) > 1 else truth[0]

    return records


def _unpack(dealt: str) -> Any:
    try:
        if deal := Deal.find(dealt):
            return deal.data()
    except (ValueError, zlib.error):
        pass
    raise ValueError("The data in this cell are damaged. Copy the cell again from your handout.")


def mystery_data(problem_set: str, student: object) -> Any:
    """The records that the notebook's own cell gives this student."""
    if problem_set not in _dealt:
        raise AssertionError("Run the cell that makes your mystery's records, above.")
    if _dealt[problem_set] is not None:
        return _dealt[problem_set].copy()
    return _drawn(problem_set, personal_seed(str(student)))[1].copy()
