"""A game in a file, so that it outlives its kernel.

Each firm, seed and length has a file, which holds the result line as far as it has been played. A
line that would be lost by overwriting is first added to ``earlier.txt``, beside it.
"""

from pathlib import Path

from linelot._output import write_files
from linelot.game._game import Game, read_line


class SavedGame:
    def __init__(self, game: Game, folder: Path) -> None:
        self._game = game
        self.path = folder.absolute() / f"{game.firm}-seed-{game.seed}-{game.months}-months.txt"

    def _line(self) -> str:
        if not self.path.is_file():
            return ""
        return self.path.read_text(encoding="utf-8", errors="replace").strip()

    def resume(self) -> str:
        """Bring the game up to its saved state, if that goes on from it. Returns the saved name."""
        if not (line := self._line()):
            return ""
        name, firm, seed, decisions = read_line(line)
        if (firm, seed) != (self._game.firm, self._game.seed):
            raise ValueError("It holds another game.")
        if _begins(decisions, self._game._decisions()):
            self._game._start_from(decisions)
        return name

    def write(self, name: str) -> None:
        if (line := self._line()) and not self._is_continued(line):
            with self.path.with_name("earlier.txt").open("a", encoding="utf-8") as earlier:
                print(line, file=earlier)
        write_files({self.path: f"{self._game._line_so_far(name)}\n".encode(errors="replace")})

    def _is_continued(self, line: str) -> bool:
        try:
            return _begins(self._game._decisions(), read_line(line)[3])
        except ValueError:
            return False


def _begins(decisions: list[float], start: list[float]) -> bool:
    return decisions[: len(start)] == start
