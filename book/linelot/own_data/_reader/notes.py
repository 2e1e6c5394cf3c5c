"""The record of what was done to a user's data."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from lib.messages import Message, message_of
from linelot.own_data._reader.text import printable_message


@dataclass(frozen=True)
class Notes:
    """Sentences on what was `done`, and on the `doubts` that could make a result wrong.

    The `warnings` go with the result: they are the doubts, and what else its reader must know.
    """

    done: list[Message] = field(default_factory=list)
    doubts: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    prefix: str = ""

    def about(self, source: str) -> "Notes":
        """The same record, with each new sentence naming the file or sheet that it is about."""
        return replace(self, prefix=f"In {source}: " if source else "")

    def note(self, text: str) -> None:
        self._add(self.done, text)

    def warn(self, text: str) -> None:
        self._add(self.warnings, text)

    def doubt(self, text: str) -> None:
        self._add(self.doubts, text)
        self.warn(text)

    def _add(self, sentences: list[Message], text: str) -> None:
        facts = text.facts if isinstance(text, Message) else {}
        if (sentence := printable_message(Message(self.prefix, text, **facts))) not in sentences:
            sentences.append(sentence)

    @contextmanager
    def errors(self) -> Iterator[None]:
        """Within this, a ValueError names the source too."""
        try:
            yield
        except ValueError as error:
            raise ValueError(Message(self.prefix, message_of(error))) from None
