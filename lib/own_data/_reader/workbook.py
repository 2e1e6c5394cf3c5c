"""The sheets of a workbook, one at a time."""

import io
import zipfile
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineWorkbook, SheetTypeEnum

from lib.own_data._reader.text import letter, place_of

# A sheet is held as a full rectangle, so one distant cell can cost gigabytes.
_LARGE = 1_000_000  # cells
_SPARSE = 20  # times as many cells as are filled


def _refuse_stray(rows: int, columns: int, filled: int, cell: str) -> None:
    if rows * columns > max(_LARGE, _SPARSE * filled):
        raise ValueError(
            f"A stray cell, {cell}, stretches the sheet to {rows:,} rows and {columns:,} columns. "
            "Delete it, or save the table alone."
        )


class _Extent:
    """How far the filled cells of a sheet reach, from its XML and in no memory."""

    def __init__(self) -> None:
        self.row = self.column = self.rows = self.columns = self.filled = 0
        self.farthest = (0, 0)

    def see(self, tag: str, attributes: dict[str, str]) -> None:
        tag, address = tag.rpartition(":")[2], attributes.get("r", "")
        if tag == "row":
            self.row, self.column = int(address or self.row + 1), 0
        elif tag == "c":
            letters = address.rstrip("0123456789")
            self.row = int(address[len(letters) :] or self.row)
            self.column = 1 + ((place_of(letters.upper()) or 0) if letters else self.column)
        elif tag in ("v", "is"):
            self.filled += 1
            self.rows, self.columns = max(self.rows, self.row), max(self.columns, self.column)
            if self.row * self.column > self.farthest[0] * self.farthest[1]:
                self.farthest = self.row, self.column


class Workbook:
    """Any that calamine reads."""

    def __init__(self, content: bytes, archive: zipfile.ZipFile | None) -> None:
        self._book, self._archive = CalamineWorkbook.from_filelike(io.BytesIO(content)), archive
        sheets = self._book.sheets_metadata
        self.names = [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]

    def _look_for_stray(self, name: str) -> None:
        """Before an .xlsx sheet is loaded."""
        if self._archive is None or "xl/workbook.xml" not in self._archive.namelist():
            return
        sheets = ElementTree.fromstring(self._archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        sheet = next(each for each in sheets.iterfind(".//{*}sheet") if each.get("name") == name)
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
        extent, parser = _Extent(), expat.ParserCreate()
        parser.StartElementHandler = extent.see
        with self._archive.open(str(PurePosixPath("/xl", target))[1:]) as xml:
            parser.ParseFile(xml)
        row, column = extent.farthest
        if extent.filled:
            _refuse_stray(extent.rows, extent.columns, extent.filled, f"{letter(column - 1)}{row}")

    def rows(self, name: str) -> list[list[Any]]:
        self._look_for_stray(name)
        rows = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return [[] if row.count("") == len(row) else list(map(_whole, row)) for row in rows]


def _whole(cell: Any) -> Any:
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell
