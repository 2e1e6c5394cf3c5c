"""Run chapters, and write their tables, figures and scorecard."""

import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from lib import Basis
from linelot import scorecard
from linelot._chapters import chapter_exhibits
from linelot._exhibit import Effort, all_files
from linelot._output import write_files
from linelot.display import Table


def replicate(chapters: Sequence[str], out: Path, *, full: bool) -> tuple[pd.DataFrame, bool]:
    """Write each chapter's exhibits and the scorecard under `out`, once all are computed.

    Returns the scorecard, and whether every chapter had its real data.
    """
    out.mkdir(parents=True, exist_ok=True)  # a bad folder should fail before the work, not after
    scores, files, real = [], {}, True
    for chapter in chapters:
        module = chapter_exhibits(chapter)
        samples = module.load_samples()
        for problem in dict.fromkeys(s.problem for s in samples if s.basis == Basis.SIMULATED):
            real = False
            print(f"Warning: {chapter} runs on simulated data. {problem}", file=sys.stderr)
        for exhibit in module.each_exhibit(*samples, Effort(full=full, progress=True)):
            scores += exhibit.scores
            for name, shown in all_files([exhibit]).items():
                if isinstance(shown, Table):
                    files[out / chapter / f"{name}.csv"] = shown.to_csv().encode()
                else:
                    files[out / chapter / f"{name}.png"] = shown.to_png()
    card = scorecard.to_frame(scores)
    write_files(files | {out / "scorecard.csv": _csv(card)})
    return card, real


def update_scorecard(path: Path, card: pd.DataFrame) -> None:
    """Replace the rows of the chapters in `card`, and leave the others where they are."""
    both = [pd.read_csv(path, dtype=card.dtypes.to_dict()), card]
    chapters = {name: rows for frame in both for name, rows in frame.groupby("chapter", sort=False)}
    write_files({path: _csv(pd.concat(chapters.values()))})


def _csv(card: pd.DataFrame) -> bytes:
    return str(card.to_csv(index=False, lineterminator="\n")).encode()
