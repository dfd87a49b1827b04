"""Tables to read, made in memory."""

import io

import openpyxl

from mse.tables import Reader


def read_sheet(content, name, wanted):
    return Reader().read(content, name, wanted)


def workbook(hidden=(), **sheets):
    """The bytes of a workbook with these rows on each sheet."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
    book.save(saved := io.BytesIO())
    return saved.getvalue()
