"""The releases' own files, from the clone's history."""

import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
RELEASES = ["ed7db3f", "182d57c"]


def is_in_history(release):
    asked = ["git", "cat-file", "-e", release]
    return bool(shutil.which("git")) and not subprocess.call(asked, cwd=ROOT)


def unpack(release, folder):
    """A process that starts in `folder` then imports that release's `lib`."""
    archive = Path(folder) / "release.zip"
    subprocess.run(["git", "archive", "--output", archive, release], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, folder)
    return Path(folder)
