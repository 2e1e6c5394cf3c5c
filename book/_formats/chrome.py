"""Find the Chromium or Chrome that prints the PDF and runs the browser tests."""

import os
import shutil
from pathlib import Path

_USUAL_PLACES = [
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "~/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "$PROGRAMFILES/Google/Chrome/Application/chrome.exe",
    "${PROGRAMFILES(X86)}/Google/Chrome/Application/chrome.exe",
    "$LOCALAPPDATA/Google/Chrome/Application/chrome.exe",
]


def find_chrome() -> str:
    """The program that ``LINELOT_CHROMIUM`` names, or else the first in one of its usual places."""
    named = os.environ.get("LINELOT_CHROMIUM")
    for place in [named] if named else _USUAL_PLACES:
        if found := shutil.which(str(Path(os.path.expandvars(place)).expanduser())):
            return found
    if named:
        raise ValueError(f"LINELOT_CHROMIUM names {named!r}, which is not a program.")
    raise ValueError("Install Chromium or Chrome, or give its path in LINELOT_CHROMIUM.")
