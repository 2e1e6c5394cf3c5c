"""The sheets of a workbook, one at a time."""

import io
import zipfile
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum

from linelot.own_data._reader.text import letter, place_of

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
    """One that is a zip, as an .xlsx is."""

    def __init__(self, content: bytes, archive: zipfile.ZipFile) -> None:
        self._book, self._archive = CalamineWorkbook.from_filelike(io.BytesIO(content)), archive
        sheets = self._book.sheets_metadata
        self.names = [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]

    def _look_for_stray(self, name: str) -> None:
        """Before an .xlsx sheet is loaded."""
        if "xl/workbook.xml" not in self._archive.namelist():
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


class OldWorkbook:
    """An .xls. Each row is held only as far as its last cell."""

    def __init__(self, content: bytes) -> None:
        options = {"on_demand": True, "ragged_rows": True, "logfile": io.StringIO()}
        self._book = xlrd.open_workbook(file_contents=content, **options)
        self.names = self._book.sheet_names()

    def _value(self, cell: xlrd.sheet.Cell) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return "" if cell.ctype == xlrd.XL_CELL_ERROR else _whole(cell.value)

    def rows(self, name: str) -> list[list[Any]]:
        return [list(map(self._value, row)) for row in self._book.sheet_by_name(name).get_rows()]


def _whole(cell: Any) -> Any:
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell
