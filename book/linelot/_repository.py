"""Where this copy of the book lives on GitHub. The project names no address of its own."""

import json
import os
import re
import subprocess
from importlib.metadata import distribution
from pathlib import Path


def repository_address(folder: Path | None = None) -> str | None:
    """The GitHub address in ``LINELOT_REPOSITORY``, or else that of the remote ``origin`` of the
    clone in `folder`. With no folder, it is the address that pip installed the package from."""
    setting = os.environ.get("LINELOT_REPOSITORY")
    address = setting or (_origin(folder) if folder else _installed_from())
    match = re.search(r"github\.com[:/]([\w.-]+/[\w.-]+?)(?:\.git)?/?$", address)
    if setting and not match:
        raise ValueError(f"LINELOT_REPOSITORY must be a GitHub address, not {setting!r}.")
    return f"https://github.com/{match[1]}" if match else None


def published_address(repository: str) -> str:
    """Where GitHub Pages serves the book of that repository."""
    *_, owner, name = repository.split("/")
    host = f"{owner.lower()}.github.io"
    return f"https://{host}" if name.lower() == host else f"https://{host}/{name}"


def _origin(folder: Path) -> str:
    command = ["git", "remote", "get-url", "origin"]
    try:
        answer = subprocess.run(command, cwd=folder, capture_output=True).stdout
    except FileNotFoundError:  # git is not installed
        return ""
    return os.fsdecode(answer).strip()


def _installed_from() -> str:
    record = distribution("linelot").read_text("direct_url.json")
    return str(json.loads(record)["url"]) if record else ""
