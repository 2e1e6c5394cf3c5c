"""What a check needs to know when it is ``linelot grade`` that runs it."""

import os

#: Did the notebook say how many figures a typed number needs? The sets' first edition did not.
precision_stated = True


def under_way() -> bool:
    """nbgrader sets this variable in the kernels that it marks."""
    return os.environ.get("NBGRADER_EXECUTION") == "autograde"
