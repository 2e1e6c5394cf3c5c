"""The reader for users' own files: it reads the table rightly, or says why it cannot.

`grid` turns a file into rows, `cells` finds the table among them, and `table` gives each column
its type, with the help of `numbers` and `dates`.
"""

from lib.data._reader.layout import FileOptions, Layout, tidy_heading
from lib.data._reader.table import read_table

__all__ = ["FileOptions", "Layout", "read_table", "tidy_heading"]
