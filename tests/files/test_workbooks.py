"""Workbooks with cells that hold no number. The expected values are those written into them."""

import io
import struct
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

import pdtail
from pdtail import DataWarning, TailRiskError

ROWS = [["Date", "Fire", "Storm"], *([28000 + i, i + 0.5, 2.25 * i] for i in range(1, 31))]


def xlsx(cells=(), change=lambda book: None):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    for place, value in dict(cells).items():
        book.active[place] = value
    change(book)
    book.save(buffer := io.BytesIO())
    return buffer


def rewritten(source, *pairs):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w") as new:
        for name in old.namelist():
            content = old.read(name)
            for before, after in pairs:
                content = content.replace(before, after)
            new.writestr(name, content)
    return buffer


def read(buffer, **options):
    return pdtail.read(io.BytesIO(buffer.getvalue()), **options)


def xls(error=None, from_1904=False):
    book = xlwt.Workbook()
    book.dates_1904, _, sheet = from_1904, book.add_sheet("Empty"), book.add_sheet("Data", cell_overwrite_ok=True)
    for i, row in enumerate(ROWS):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    if error:
        sheet.row(5).set_cell_error(2, error)
    book.save(buffer := io.BytesIO())
    return buffer


def xlsb(error=None, from_1904=False):
    """The least that [MS-XLSB] needs of a workbook, since no library writes one."""

    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, struct.pack("<4I", 0, len(ROWS) - 1, 0, 2)) + record(145)
    for i, row in enumerate(ROWS):
        sheet += record(0, struct.pack("<I", i) + bytes(13))
        for j, cell in enumerate(row):
            kind, body = (6, text(cell)) if isinstance(cell, str) else (5, struct.pack("<d", cell))
            kind, body = (3, bytes([error])) if error and (i, j) == (5, 2) else (kind, body)
            sheet += record(kind, struct.pack("<2I", j, 0) + body)
    book = record(131) + record(153, bytes([from_1904]) + bytes(11)) + record(143)
    book += record(156, struct.pack("<2I", 0, 1) + text("rId1") + text("Data")) + record(144) + record(157, bytes(26))
    links = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("_rels/.rels", links.format(kinds + "officeDocument", "xl/workbook.bin"))
        archive.writestr("xl/workbook.bin", book + record(132))
        archive.writestr("xl/_rels/workbook.bin.rels", links.format(kinds + "worksheet", "worksheets/sheet1.bin"))
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))
    return buffer


@pytest.mark.parametrize("make", [xls, xlsb])
def test_binary_workbooks(make):
    assert read(make())[["Fire", "Storm"]].to_numpy().tolist() == [row[1:] for row in ROWS[1:]]
    assert read(make(42))["Storm"].isna().sum() == 1  # #N/A is missing
    with pytest.raises(TailRiskError, match="'Storm'.*line 6 has '#DIV/0!'"):
        read(make(7))


def test_errors_in_ods():
    pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_excel(buffer := io.BytesIO(), engine="odf", index=False)
    failed = b'xmlns:calcext="urn:calcext" calcext:value-type="error" office:value-type="string" office:string-value=""'
    with pytest.raises(TailRiskError, match="'Storm'.*line 6"):
        read(rewritten(buffer, (b'office:value-type="float" office:value="11.25"', failed), (b">11.25<", b">#REF!<")))


def test_serial_dates_count_from_the_workbooks_own_origin():
    mac = xlsx(change=lambda book: setattr(book, "epoch", openpyxl.utils.datetime.CALENDAR_MAC_1904))
    for book in (mac, xls(from_1904=True), xlsb(from_1904=True)):
        assert read(book)["Date"][0] == pd.Timestamp("1904-01-01") + pd.Timedelta(days=28001)
    assert read(xlsx())["Date"][0] == pd.Timestamp("1899-12-30") + pd.Timedelta(days=28001)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({f"C{i}": "#DIV/0!" for i in range(4, 32)}, "'Storm'.*line 4 has '#DIV/0!'"),
        ({"B9": "=100+1"}, "'Fire' has a formula with no stored result in line 9"),
    ],
)
def test_cells_without_a_number_are_never_blanks(cells, message):
    with pytest.raises(TailRiskError, match=message):
        read(xlsx(cells))


@pytest.mark.parametrize("stored", [b"<v></v>", b"<v>0</v>"])
def test_a_column_that_was_never_calculated(stored):
    book = xlsx({f"C{i}": f"=B{i}/2" for i in range(2, 32)})
    with pytest.warns(DataWarning, match="'Storm' holds formulas with no stored results"):
        found = read(rewritten(book, (b"<v />", stored), (b"<v/>", stored), (b"<v></v>", stored)))
    assert found["Storm"].dtype == object


def test_calculated_formulas_and_a_row_of_sums():
    book = rewritten(xlsx({"B2": "=1+6"}), *((empty, b"<v>7</v>") for empty in (b"<v />", b"<v/>", b"<v></v>")))
    assert read(book)["Fire"][0] == 7
    with pytest.warns(DataWarning, match="Line 32.*totals row"):
        assert len(read(xlsx({"B32": "=SUM(B2:B31)", "C32": "=SUM(C2:C31)"}))) == 30


def test_hidden_and_chart_sheets_are_not_chosen():
    def change(book):
        hidden, chart = book.create_sheet("Lookup"), openpyxl.chart.BarChart()
        hidden.sheet_state = "veryHidden"
        for row in [["factor"], *[[1.5]] * 99]:
            hidden.append(row)
        chart.add_data(openpyxl.chart.Reference(book.active, 2, 1, 2, 20))
        book.create_chartsheet("Chart").add_chart(chart)

    book = xlsx(change=change)
    assert (list(read(book)), list(read(book, sheet="Lookup"))) == (ROWS[0], ["factor"])
    with pytest.raises(TailRiskError, match="'Chart' holds no cells"):
        read(book, sheet="Chart")


def test_strict_open_xml_is_read_and_a_broken_sheet_is_refused():
    old, new = b"http://schemas.openxmlformats.org/", b"http://purl.oclc.org/ooxml/"
    pairs = [(old + part + b"/2006", new + part) for part in (b"spreadsheetml", b"officeDocument")]
    assert read(rewritten(xlsx(), *pairs))["Fire"].tolist() == [row[1] for row in ROWS[1:]]
    with zipfile.ZipFile(book := xlsx()) as archive:
        sheet = archive.read("xl/worksheets/sheet1.xml")
    for end in (sheet.index(b'<row r="20"'), 2000):
        with pytest.raises(TailRiskError, match="not a readable"):
            read(rewritten(book, (sheet[end:], b"")))
