"""The papers' estimators on a user's own file.

Read `_api` first. Each model is defined once, in `_models`. `_reader` makes a table of a file,
`_report` writes the results, and `_command` is ``linelot fit``.
"""

from linelot.own_data._api import MODELS, copy_examples, example, fit, read
from linelot.own_data._reader import FileOptions
from linelot.own_data._reading import Reading

__all__ = ["MODELS", "FileOptions", "Reading", "copy_examples", "example", "fit", "read"]
