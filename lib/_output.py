"""Writing files whole, or not at all."""

import os
from collections.abc import Mapping
from pathlib import Path


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file under another name first, so that a failure leaves the old ones alone."""
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}") for path in contents}
    if folders := [path for path in contents if path.is_dir()]:
        raise IsADirectoryError(f"{folders[0]} is a folder, so nothing was written.")
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(contents[path])
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in filter(Path.exists, drafts.values()):
            draft.unlink()
