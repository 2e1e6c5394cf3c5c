"""The papers' estimators on a user's own file.

`read` finds a model's columns in the file, and says what it did and what it doubts. `fit` estimates
the model on them. `FileOptions` settles what a file leaves ambiguous, and `example` gives simulated
data to try first. The manual's page "Your own data" lists the layouts that are understood.

In the source, read ``_api.py`` first. ``_reader`` makes a table of a file, and ``_models`` takes it
to each estimator. ``_command.py`` is ``linelot fit``, whose output is in ``_report.py`` and
``_files.py``. Each model's columns and flags are declared in ``linelot/_fit_options.py``.
"""

from linelot.own_data._api import MODELS, copy_examples, example, fit, read
from linelot.own_data._reader import FileOptions
from linelot.own_data._reading import Reading

__all__ = ["MODELS", "FileOptions", "Reading", "copy_examples", "example", "fit", "read"]
