"""Find every file that was handed in, in a folder or in a course system's zip, and whose it is."""

import io
import json
import re
import zipfile
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from linelot._grading.text import decode, numbered_if_repeated, one_line

_LARGEST = 100 * 2**20  # bytes in one file, once unpacked
_DEEPEST = 3  # zips within zips
_LITTER = re.compile(
    r"(^|/)(__MACOSX/|\.ipynb_checkpoints/|__pycache__/|\.git/|\._[^/]*$"
    r"|(\.DS_Store|Thumbs\.db|desktop\.ini)$)"
)
_MOODLE = re.compile(r"(?:^|/)([^/]+?)_(\d+)_assignsubmission_")
_CANVAS = re.compile(r"(?:^|/)([^\W\d_]*)_(?:LATE_|late_)?(\d+)_\d+_")
_GRADESCOPE = "submission_metadata.yml"


@dataclass(frozen=True)
class Sender:
    """Who handed a file in, by the course system's account.

    Attributes:
        number: the system's own, which means nothing in another.
        identifiers: a student number or an email address.
    """

    system: str
    name: str
    number: str = ""
    identifiers: tuple[str, ...] = ()


@dataclass
class File:
    """`notebook` is its JSON. If there is none, `fault` says why."""

    name: str
    notebook: dict[str, Any] | None = None
    fault: str = ""
    senders: list[Sender] = field(default_factory=list)


@dataclass
class Download:
    """`litter` names what an operating system, Jupyter or the course system added."""

    files: list[File] = field(default_factory=list)
    litter: list[str] = field(default_factory=list)


def read_download(source: Path, ours: Collection[Path] = ()) -> Download:
    """Nothing is unpacked to the disk. The files and folders in `ours` are left out."""
    download = Download()
    groups: dict[PurePosixPath, list[Sender]] = {}
    for name, content in _contents(source, {path.resolve() for path in ours}):
        path = PurePosixPath(name)
        if content is None:
            download.litter.append(one_line(name))
        elif isinstance(content, str):
            download.files.append(File(name, fault=content))
        elif path.name == _GRADESCOPE and (found := _gradescope_senders(content)):
            groups |= {path.parent / folder: senders for folder, senders in found.items()}
            download.litter.append(one_line(name))
        else:
            download.files.append(_as_notebook(name, content))
    for file in download.files:
        path = PurePosixPath(file.name)
        listed = [groups[each] for each in (path, *path.parents) if each in groups]
        file.senders = listed[0] if listed else _senders_by_name(file.name)
    names = numbered_if_repeated((one_line(file.name) for file in download.files), "{} ({})")
    for file, name in zip(download.files, names, strict=True):
        file.name = name
    return download


#: A file's name, with its bytes, or why it has none, or None if it is litter.
_Entry = tuple[str, bytes | str | None]


def _contents(source: Path, ours: set[Path]) -> Iterator[_Entry]:
    if source.is_file() and zipfile.is_zipfile(source):
        yield from _unzipped(source, "", depth=1)
        return
    if not source.is_dir():
        raise ValueError(
            f"{source} is not a folder or a zip file. Give the one that holds the submissions."
        )
    for path in sorted(source.rglob("*")):
        name = path.relative_to(source).as_posix()
        if not ours.isdisjoint([path.resolve(), *path.resolve().parents]):
            continue
        if path.is_dir() and not path.is_symlink():
            continue
        if _LITTER.search(name):
            yield name, None
        elif not path.is_file():
            yield name, "Not read: it is a link to a folder, or to nothing."
        elif path.suffix.lower() == ".zip":
            yield from _unzipped(path, name, depth=1)
        else:
            try:
                with path.open("rb") as file:
                    yield name, _capped(file.read(_LARGEST + 1))
            except OSError as error:
                yield name, f"Not read: {error.strerror}."


def _capped(content: bytes) -> bytes | str:
    return content if len(content) <= _LARGEST else f"Not read: it is over {_LARGEST >> 20} MB."


def _unzipped(file: Path | io.BytesIO, name: str, depth: int) -> Iterator[_Entry]:
    try:
        archive = zipfile.ZipFile(file)
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        yield name, "Not a readable zip file."
        return
    with archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        if name and all(_LITTER.search(member.filename) for member in members):
            yield name, "This zip file holds no work."
        for member in sorted(members, key=lambda member: member.filename):
            inner = f"{name}/" * bool(name) + member.filename.replace("\\", "/")
            content = None if _LITTER.search(inner) else _member(archive, member)
            if not (isinstance(content, bytes) and inner.lower().endswith(".zip")):
                yield inner, content
            elif depth < _DEEPEST:
                yield from _unzipped(io.BytesIO(content), inner, depth + 1)
            else:
                yield inner, "Not read: it is zipped too many times over."


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes | str:
    try:
        with archive.open(member) as file:
            return _capped(file.read(_LARGEST + 1))
    except Exception as error:  # a password, an unknown compression, or damage of any kind
        return f"Not read from its zip file: {one_line(error)}."


def _as_notebook(name: str, content: bytes) -> File:
    """A notebook is known by its contents, since browsers and mail add endings to its name."""
    try:
        notebook = json.loads(decode(content))
        if isinstance(notebook, dict) and isinstance(notebook.get("cells"), list):
            return File(name, notebook)
        cause = "it has no cells"
    except (ValueError, RecursionError) as error:
        cause = one_line(error) if content.strip() else "it is empty"
    if PurePosixPath(name.lower().removesuffix(".json").removesuffix(".txt")).suffix == ".ipynb":
        return File(name, fault=f"Not a readable notebook ({cause}).")
    return File(name, fault="Not a notebook, so it was not marked.")


def _senders_by_name(name: str) -> list[Sender]:
    for system, pattern in (("Moodle", _MOODLE), ("Canvas", _CANVAS)):
        if found := pattern.search(name):
            return [Sender(system, one_line(found[1]), found[2])]
    return []


def _gradescope_senders(content: bytes) -> dict[str, list[Sender]]:
    """By the name of each submission's folder. A group has several."""
    try:
        entries = yaml.load(decode(content), yaml.BaseLoader)  # which makes only text of it
        return {
            folder: [
                Sender(
                    "Gradescope",
                    one_line(each.get(":name", "")),
                    identifiers=(one_line(each.get(":sid", "")), one_line(each.get(":email", ""))),
                )
                for each in entry[":submitters"]
            ]
            for folder, entry in entries.items()
        }
    except (yaml.YAMLError, AttributeError, KeyError, TypeError):
        return {}
