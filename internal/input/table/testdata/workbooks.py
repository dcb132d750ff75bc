"""Writes the files of workbooks/, whose stored values are not what their sheets show, with openpyxl and XlsxWriter."""

import datetime as dt
from pathlib import Path
from typing import Any

import openpyxl
import xlsxwriter
from openpyxl.worksheet.formula import ArrayFormula
from openpyxl.worksheet.table import Table

PEOPLE: list[list[Any]] = [["a", 1], ["b", 2], ["a", 4]]

# Each column has a format for each of its values.
AMOUNTS = [1.206, 998, 0]
CURRENCIES = {
    "signs": ['"$"#,##0.00', "#,##0.00 €", "General"],
    "tags": ["[$£-809]#,##0.00", "#,##0.00\\ [$€-407]", "General"],
    "codes": ['#,##0" SEK"', "[$NOK]\\ #,##0", "General"],
    "words": ['0.00\\ "zł"', "0.00\\ \\k\\r", "General"],
    "built in": ['"$"#,##0_);("$"#,##0)', '"R$"\\ #,##0.00', "General"],
    "crowns": ["0\\ [$kr-41D]", "[$kr.-406]\\ 0", "General"],
    "dollars": ['"$"0', "[$$-409]0", "General"],
    "euros": ["#,##0.00\\ [$€-407]", '_-[$€-40C]* #,##0_-;[Red]\\-"€"* #,##0', '"$"0'],
    "partly": ['"$"0.00', "#,##0_€", "General"],
}
TIMES: dict[str, list[Any]] = {
    "hours": [dt.timedelta(hours=8.5), dt.timedelta(hours=24), dt.timedelta(hours=2000, minutes=10)],
    "stamps": [dt.datetime(1970, 1, 2, 6), dt.datetime(1970, 1, 2, 12), dt.datetime(1970, 1, 3)],
}


def formatted_sheets() -> dict[str, dict[str, list[tuple[Any, str]]]]:
    """Returns the value and the format of each cell, by sheet and column."""
    return {
        "Currencies": {name: list(zip(AMOUNTS, codes, strict=True)) for name, codes in CURRENCIES.items()},
        "Times": {name: [(value, "h:mm") for value in values] for name, values in TIMES.items()},
    }


def write_openpyxl(path: Path) -> None:
    """Writes formulas with no result."""
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, last in [("Table", "=SUBTOTAL(109,People[y])"), ("Sum", "=SUM(B2:B4)"), ("Array", None)]:
        sheet = book.create_sheet(title)
        for row in [["arm", "y"], *PEOPLE, [None, last]]:
            sheet.append(row)
    book["Table"].add_table(Table(displayName="People", ref="A1:B5", totalsRowCount=1))
    book["Array"]["C1"], book["Array"]["D1"] = "first", "second"
    book["Array"]["C2"] = ArrayFormula("C2:D4", "=B2:B4*{1,2}")
    for title, columns in formatted_sheets().items():
        sheet = book.create_sheet(title)
        sheet.append(list(columns))
        for column, cells in enumerate(columns.values(), 1):
            for line, (value, code) in enumerate(cells, 2):
                sheet.cell(line, column, value).number_format = code
    book.save(path)


def write_xlsxwriter(path: Path, mode: str) -> None:
    """Writes formulas with the result 0, unless they are given one."""
    with xlsxwriter.Workbook(path) as book:
        book.set_calc_mode(mode)
        sheets = {title: book.add_worksheet(title) for title in ["Table", "Sum", "Array", "Formulas"]}
        headers = [{"header": "arm"}, {"header": "y", "total_function": "sum", "total_value": 7}]
        sheets["Table"].add_table("A1:B5", {"data": PEOPLE, "columns": headers, "total_row": True})
        for title in ["Sum", "Array", "Formulas"]:
            for line, row in enumerate([["arm", "y"], *PEOPLE]):
                sheets[title].write_row(line, 0, row)
        sheets["Sum"].write_formula("B5", "=SUM($B$2:$B$4)", None, 7)
        sheets["Array"].write_row("C1", ["first", "second"])
        sheets["Array"].write_array_formula("C2:D4", "{=B2:B4*{1,2}}")
        sheets["Formulas"].write_row("C1", ["double", "running"])
        for line, total in enumerate([1, 3, 7], 2):
            sheets["Formulas"].write_formula(f"C{line}", f"=2*B{line}")
            sheets["Formulas"].write_formula(f"D{line}", f"=SUM(B$2:B{line})", None, total)
        for title, columns in formatted_sheets().items():
            sheet = book.add_worksheet(title)
            sheet.write_row("A1", list(columns))
            for column, cells in enumerate(columns.values()):
                for line, (value, code) in enumerate(cells, 1):
                    sheet.write(line, column, value, book.add_format({"num_format": code}))


def write(out: Path) -> None:
    """Fills the folder."""
    write_openpyxl(out / "openpyxl.xlsx")
    write_xlsxwriter(out / "xlsxwriter.xlsx", "auto")
    write_xlsxwriter(out / "xlsxwriter-manual.xlsx", "manual")
