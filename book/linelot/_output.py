"""Output that is not lost: files are written whole, and text survives a narrow encoding."""

import codecs
import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TextIO

_SPELLINGS = {"χ": "chi", "²": "^2", "\N{MINUS SIGN}": "-", "×": "x"}


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    escaped = letter.encode("ascii", "backslashreplace").decode()
    return _SPELLINGS.get(letter, escaped), error.start + 1


def spell_out_what_cannot_be_encoded(*streams: TextIO) -> None:
    """Windows gives redirected output an encoding without Greek. Other letters become escapes."""
    codecs.register_error("linelot-spell", _spell)
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="linelot-spell")


def inert(value: object) -> object:
    """Keep a spreadsheet from running text as a formula."""
    if not isinstance(value, str):
        return value
    quote = "'" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else ""
    # The csv module may leave a carriage return unquoted, where it would start a new row.
    return quote + value.replace("\r\n", "\n").replace("\r", "\n")


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file under another name first, so that a failure leaves the old ones alone."""
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}") for path in contents}
    if folders := [path for path in contents if path.is_dir()]:
        raise IsADirectoryError(f"{folders[0]} is a folder, so nothing was written.")
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(contents[path])
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in filter(Path.exists, drafts.values()):
            draft.unlink()
