"""What to write in Python to answer the reader's questions.

Each piece of advice has a topic, under which `_command` keeps the flag that does the same.
"""

import json
from collections.abc import Iterable, Mapping

from lib.messages import Advice


def _literal(value: object) -> str:
    """As Python code, with text in double quotes."""
    return repr(value) if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)


def _calls(opening: str, choices: Iterable[Mapping[str, object]]) -> str:
    arguments = (
        ", ".join(f"{keyword}={_literal(value)}" for keyword, value in choice.items())
        for choice in choices
    )
    return " or ".join(f"`{opening}{each})`" for each in arguments)


def file_option(keyword: str, *values: object) -> Advice:
    """Set one field of `FileOptions` to one of the `values`."""
    text = _calls("FileOptions(", ({keyword: value} for value in values))
    return Advice(text, topic=keyword, values=values)


def fit_option(keyword: str, *values: object) -> Advice:
    """Give `fit` one of the `values` for a keyword."""
    text = _calls("own_data.fit(..., ", ({keyword: value} for value in values))
    return Advice(text, topic=keyword, values=values)


def unit() -> Advice:
    return Advice(_calls("own_data.read(..., ", [{"unit": "NAME"}]), topic="unit")


def column(name: str) -> Advice:
    """Say where `name` is, which only the user knows."""
    return Advice(_mapped({name: "HEADING"}), topic="column", name=name)


def columns(names: Iterable[str] = ()) -> Advice:
    """Say where each of the `names` is; or, if there are none, where any of ours is."""
    mapping = dict.fromkeys(list(names) or ["NAME"], "HEADING")
    return Advice(_mapped(mapping), topic="columns", names=list(mapping))


def column_at(name: str, heading: str) -> Advice:
    """Take `name` from a place that the reader has seen in the file."""
    return Advice(_mapped({name: heading}), topic="column_at", name=name, heading=heading)


def _mapped(mapping: Mapping[str, str]) -> str:
    return _calls("FileOptions(", [{"columns": mapping}])


def decimal_mark(mark: str) -> Advice:
    return Advice(_calls("FileOptions(", [{"decimal": mark}]), topic="decimal_mark", mark=mark)


def other_decimal_mark(mark: str) -> Advice:
    """For the second half of a sentence that has named the option."""
    return Advice(str(decimal_mark(mark)), topic="other_decimal_mark", mark=mark)


def fiscal_calendar() -> Advice:
    return Advice(
        '`FileOptions(fiscal_year="starts", fiscal_start=MONTH)`, where MONTH, from 1 to 12, opens '
        'the year; write "ends" if it is named for the year in which it ends',
        topic="fiscal_calendar",
    )
