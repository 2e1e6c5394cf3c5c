"""Tables for LaTeX, in which every label stays text."""

import pandas as pd

_SYMBOLS = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\N{MINUS SIGN}": "$-$",
    "χ": r"$\chi$",
    "²": "$^2$",
}
_ESCAPES = str.maketrans({mark: f"\\{mark}" for mark in "&%$#_{}"} | _SYMBOLS)


def _escape(label: object) -> str:
    text = " ".join(map(str, label)) if isinstance(label, tuple) else str(label)
    return " ".join(text.split()).translate(_ESCAPES)


def table(cells: pd.DataFrame, caption: str, note: str) -> str:
    """It needs no package. Braces keep a leading ``[`` from being read as an option."""
    rows = [[cells.index.name or "", *cells.columns], *cells.itertuples(name=None)]
    head, *body = (" & ".join(f"{{{_escape(cell)}}}" for cell in row) + r" \\" for row in rows)
    lines = [r"\begin{table}", r"\centering", rf"\caption{{{_escape(caption)}}}"]
    lines += [rf"\begin{{tabular}}{{l{'r' * cells.shape[1]}}}", r"\hline", head, r"\hline", *body]
    lines += [
        r"\hline",
        r"\end{tabular}",
        rf"\par\smallskip{{\footnotesize {_escape(note)}}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
