"""The papers' estimators on a user's own file. ``linelot fit`` is a thin shell over this."""

from lib.data._reader import FileOptions
from lib.own_data._examples import copy_examples, example
from lib.own_data._fitting import fit
from lib.own_data._reading import MODELS, read

__all__ = ["MODELS", "FileOptions", "copy_examples", "example", "fit", "read"]
