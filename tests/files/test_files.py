"""Every form of a file must read as pandas reads the clean one."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xlwt

import pdtail
from pdtail import DataWarning, TailRiskError


@pytest.fixture
def clean(danish):
    """Kroner, with some negative amounts."""
    frame = (danish.iloc[:150, 1:4] * 1e6).round(2) * [1, 1, -1] + 0.0
    return frame.assign(Date=pd.to_datetime(danish["Date"][:150])).rename(columns={"Building": "Bâtiment"})


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def spelt(frame, spell, **options):
    return csv(frame.assign(**frame.iloc[:, :3].map(spell)), **options)


def same(found, clean):
    assert list(found) == list(clean)
    np.testing.assert_allclose(found.iloc[:, :3].to_numpy(float), clean.iloc[:, :3], rtol=1e-12)
    assert (found["Date"] == clean["Date"]).all()


def workbook(frame, **options):
    """The time of saving is replaced, so that every run reads, and damages, the same bytes."""
    frame.to_excel(buffer := io.BytesIO(), index=False, **options)
    with zipfile.ZipFile(buffer) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    if "docProps/core.xml" in parts:
        parts["docProps/core.xml"] = re.sub(rb"\d{4}-[\d-]+T[\d:]+", b"2020-01-01T00:00:00", parts["docProps/core.xml"])
    return zipped(parts)


def old_workbook(frame):
    book = xlwt.Workbook()
    sheet, day = book.add_sheet("Fires"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for i, row in enumerate([list(frame), *frame.to_numpy().tolist()]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, *[day] * (j == 3))
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(files):
    """A ZipInfo is dated 1980, where a bare name would be dated by the clock."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


FORMS = {
    "bom": lambda f: csv(f).encode("utf-8-sig"),
    "utf-16": lambda f: csv(f, sep="\t").encode("utf-16"),
    "utf-16 unmarked": lambda f: csv(f).encode("utf-16-be"),
    "old line ends": lambda f: csv(f, lineterminator="\r"),
    "gzip": lambda f: gzip.compress(csv(f).encode(), mtime=0),
    "decimal commas": lambda f: csv(f, sep=";", decimal=","),
    "quoted decimal commas": lambda f: csv(f, decimal=","),
    "thousands": lambda f: spelt(f, "{:,.2f}".format),
    "continental": lambda f: spelt(f, lambda v: f"{v:,.2f} €".translate(str.maketrans(",.", ".,")), sep=";"),
    "spaces": lambda f: spelt(f, lambda v: f"kr. {v:,.2f}".replace(",", "\u202f").replace("-", "−")),
    "accounting": lambda f: spelt(f, lambda v: f"(${-v:,.2f})" if v < 0 else f"${v:,.2f}"),
    "trailing minus": lambda f: spelt(f, lambda v: f"{abs(v):,.2f}{'-' * (v < 0)}".replace(",", "'")),
    "title": lambda f: "Fires, 1980 to 1990\nExported,2024-01-31\n\n" + csv(f),
    "declared separator": lambda f: "sep=|\n" + csv(f, sep="|"),
    "empty rows": lambda f: csv(f).replace("\n", "\n,,,\n\n", 5) + "  \n",
    "day first": lambda f: csv(f, date_format="%d/%m/%Y"),
    "month first": lambda f: csv(f, date_format="%m/%d/%y"),
    "month names": lambda f: csv(f, date_format="%d-%b-%Y"),
    "long dates": lambda f: csv(f, date_format="%B %d, %Y"),
    "compact dates": lambda f: csv(f, date_format="%Y%m%d"),
    "zoned dates": lambda f: csv(f, date_format="%Y-%m-%dT00:00:00+01:00"),
    "serial dates": lambda f: csv(f.assign(Date=(f["Date"] - pd.Timestamp("1899-12-30")).dt.days)),
    "xlsx": lambda f: workbook(f, startrow=2, startcol=1),
    "parquet": lambda f: f.to_parquet(),
    "xls": old_workbook,
    "ods": lambda f: workbook(f, engine="odf"),
    "bz2": lambda f: bz2.compress(csv(f).encode()),
    "xz": lambda f: lzma.compress(csv(f).encode()),
    "zip": lambda f: zipped({"export/fires.csv": csv(f), "__MACOSX/._fires.csv": "x"}),
    "zipped xlsx": lambda f: zipped({"fires.xlsx": workbook(f)}),
    "json": lambda f: f.to_json(orient="records", date_format="iso"),
    "json lines": lambda f: f.to_json(orient="records", lines=True, date_format="iso"),
    "json with epochs": lambda f: f.assign(Date=f["Date"].dt.as_unit("ms").astype(int)).to_json(orient="records"),
    "json in a wrapper": lambda f: f.to_json(orient="table", index=False),
    "accounting zeros": lambda f: spelt(f, lambda v: f" ${v:,.2f} " if v else " $-   "),
    "euro zeros": lambda f: spelt(f, lambda v: f" {v:.2f} € " if v else " -   € "),
    "padded zeros": lambda f: spelt(f, lambda v: f" {v:,.2f} " if v else " -   "),
    "aligned": lambda f: f.to_string(index=False, float_format="{:.2f}".format),
    "hours of offset": lambda f: csv(f, date_format="%Y-%m-%d 00:00:00+00"),
    "twelve hours": lambda f: csv(f, date_format="%m/%d/%Y 12:00:00 AM -05:00"),
    "german months": lambda f: csv(f, date_format="%d. %b %Y").replace("Mar", "März").replace("Oct", "Okt"),
    "wide digits": lambda f: spelt(f, lambda v: f"{v:.2f}".translate({48 + i: 0xFF10 + i for i in range(10)})),
    "exponents": lambda f: spelt(f, "{:.12E}".format, sep=";"),
}


def read(content, **options):
    return pdtail.read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


@pytest.mark.parametrize("form", FORMS)
def test_forms(clean, form):
    same(read(FORMS[form](clean)), clean)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda f: csv(f).encode("cp1252"), "Windows-1252"),
        (lambda f: csv(f) + "1,2,3,Total\n", "Line 152.*totals row"),
        (lambda f: csv(f) + ",".join(f.iloc[:, :3].sum().astype(str)) + ",\n", "totals row"),
        (lambda f: csv(f) + "Source: the insurer\n", "a note"),
        (lambda f: csv(f).replace("\n", "\nDKK,DKK,DKK,\n", 1), "units"),
        (lambda f: csv(f[:70]) + "5,6,7,Total 1980\n" + csv(f[70:], header=False), "subtotals"),
    ],
)
def test_forms_that_warn(clean, make, message):
    with pytest.warns(DataWarning, match=message):
        same(read(make(clean)), clean)


@pytest.mark.parametrize(
    ("text", "flag", "option", "first"),
    [
        pytest.param('a\n"1,234"\n"2,500"\n17\n', "--decimal", {"decimal": "."}, 1234, id="quoted commas"),
        pytest.param("a;b\n1,234;1\n2,500;5\n", "--decimal", {"decimal": ","}, 1.234, id="commas between semicolons"),
        pytest.param("a;b\n1.234;1\n2.500;5\n", "--decimal", {"decimal": ","}, 1234, id="points between semicolons"),
        pytest.param(
            "a\tb\n34.513\t1\n976\t5\n1.200\t2\n", "--decimal", {"decimal": ","}, 34513, id="points between tabs"
        ),
        pytest.param(
            "a,b\n" + "34.513,1\n976,5\n" * 20,
            "--decimal",
            {"decimal": ","},
            34513,
            id="points among small whole numbers",
        ),
        pytest.param(
            "a,b\n03/04/2020,1\n05/06/2020,5\n",
            "--dayfirst",
            {"dayfirst": True},
            pd.Timestamp("2020-04-03"),
            id="day or month",
        ),
    ],
)
def test_ambiguity_names_the_flag_that_settles_it(text, flag, option, first):
    with pytest.raises(TailRiskError, match=f"'a' is ambiguous.*line 2.*{flag}"):
        read(text)
    assert read(text, **option).iloc[0, 0] == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        pytest.param("", "empty", id="empty"),
        pytest.param("a,b\n", "no rows", id="only a header"),
        pytest.param("a,b\n1,2\n#DIV/0!,3\n4,6\n7,9\n", "'a'.*line 3", id="a spreadsheet error"),
        pytest.param("a\nabout 3\n2\n5\n7\n", "'a'.*line 2", id="words before a number"),
        pytest.param("a,b\n1.5,2\n1,234.5,3\n4,6\n", "Line 3 has 3 cells", id="too many cells"),
        pytest.param("a;b\n1,5;2\n2.5;7\n", "mixes decimal", id="mixed decimal marks"),
        pytest.param("a,b\n$1,2\n€3,7\n", "currencies", id="mixed currencies"),
        pytest.param('a,b\n1,5\n"2,7\n3,9\n4,1\n', "quotation mark in line 3", id="an open quotation mark"),
        pytest.param(b"PK\x03\x04broken", "xlsx", id="damaged zip"),
        pytest.param(b"PAR1broken", "Parquet", id="damaged Parquet"),
        pytest.param(
            gzip.compress(b"a\n1\n" * 99, mtime=0)[:10] + bytes(range(200, 255)), "gzip.*damaged", id="damaged gzip"
        ),
        pytest.param(zipped({"a.csv": "x\n1", "b.csv": "x\n2"}), "'a.csv', 'b.csv'.*--sheet", id="a zip of two files"),
        pytest.param(
            'Cause\tLoss\nFire\t1.5\n"\t200.5\n"\t3.5\nTheft\t4.5\n', "quotation mark in line 3", id="ditto marks"
        ),
        pytest.param('Loss,Size\n1.5,3\n2.5,"4\n3.5,5"\n4.5,1\n', "quotation mark in line 3", id="inch marks"),
        pytest.param(
            "Cause,Loss\nFire,1.5\nHail,2.5\nStorm,later\n" + "Fire,3.5\n" * 30,
            "'Loss'.*line 4 has 'later'",
            id="text in an early row",
        ),
        pytest.param(
            "Cause,Loss\nFire,later\n" + "Fire,3.5\nHail,1.5\n" * 30,
            "'Loss'.*line 2 has 'later'",
            id="text in the first row",
        ),
        pytest.param(
            "Claim,Loss\nC-17,later\n" + "C-18,3.5\nC-19,1.5\n" * 30,
            "'Loss'.*line 2 has 'later'",
            id="text in the first row, beside ids",
        ),
        pytest.param("a;b\n1,5;2\n" + "2,5;#WERT!\n" * 30, "'b'.*line 3 has '#WERT!'", id="a German spreadsheet error"),
        pytest.param(
            "Fire Theft\n12 250\n3 450\n7 125\n",
            "ambiguous.*--separator ' '",
            id="spaces in thousands or between cells",
        ),
        pytest.param("a b c\n" + "1.5 2.5 3.5\n" * 20 + "1.5     3.5\n", "Line 22 has 2 cells", id="too few cells"),
        pytest.param('[{"a": 1}, {"a": 2', "JSON.*damaged", id="damaged JSON"),
        pytest.param('{"a": {"0": 1, "1": 2}}', "JSON.*orient='records'", id="JSON by column"),
    ],
)
def test_bad_files(text, message):
    with pytest.raises(TailRiskError, match=message):
        read(text)


def test_awkward_headers_and_single_columns():
    assert read("size\n1,5\n2,25\n3\n")["size"].tolist() == [1.5, 2.25, 3]
    assert read("2020,2021,2022\n1.5,2,3\n4,5.5,6\n").shape == (2, 3)
    assert read(",a\n0,1.5\n1,2.5\n").columns.tolist() == ["Unnamed: 0", "a"]
    assert read("a,note\n1,5\n3,x\n8,7\n", columns=["a"])["note"].tolist() == ["5", "x", "7"]
    with pytest.warns(DataWarning, match="no header"):
        assert read("1.5,2\n4,5.5\n").shape == (2, 2)


def test_percentages_are_fractions():
    assert read("a,b\n1.5%,1\n(2%),2\n-0.25 %,4\n")["a"].tolist() == pytest.approx([0.015, -0.02, -0.0025])


def test_two_digit_years_are_read_as_strptime_does():
    days = ["31/12/69", "15/06/99", "13/01/00", "28/02/24", "30/11/68"]
    found = read("Date,loss\n" + "".join(f"{day},1.5\n" for day in days))["Date"]
    assert found.tolist() == [datetime.strptime(day, "%d/%m/%y") for day in days]


def test_sheets(clean):
    with pd.ExcelWriter(buffer := io.BytesIO()) as book:
        pd.DataFrame({"about": [1.5, 2.5]}).to_excel(book, sheet_name="Read me", index=False)
        clean.to_excel(book, sheet_name="Data", index=False)
    with pytest.warns(DataWarning, match="only the longest is read: 'Data'"):
        same(read(buffer.getvalue()), clean)
    assert read(buffer.getvalue(), sheet="Read me")["about"].tolist() == [1.5, 2.5]


@pytest.mark.parametrize("years", ["2023,2022,2021", "2015,2020,2025"])
def test_years_are_a_header_in_any_order(years):
    assert read(f"Date,{years}\n" + "2020-01-31,1.5,2.5,3\n" * 9).columns.tolist() == ["Date", *years.split(",")]


def test_spaces_part_columns_or_thousands():
    assert read("Fire Theft\n12 250\n3 450\n", separator=" ")["Theft"].tolist() == [250, 450]
    assert read("Claim amount\n12 250\n450\n1 003 450\n")["Claim amount"].tolist() == [12250, 450, 1003450]
    assert read("Claim amount\n12.5 EUR\n3.5 EUR\n")["Claim amount"].tolist() == [12.5, 3.5]


def test_a_quoted_cell_may_hold_lines_and_separators():
    found = read('Date,Address,Loss\n2020-01-01,"Unit 4, Mill Lane,\nLeeds, LS1,\nUK",1.5\n2020-01-02,York,2.5\n')
    assert found.iloc[0].tolist()[1:] == ["Unit 4, Mill Lane,\nLeeds, LS1,\nUK", 1.5]


@pytest.mark.parametrize(
    ("cell", "time"),
    [
        ("12/31/2023 9:30:00 PM -05:00", "2023-12-31 21:30"),
        ("31-Jan-70", "1970-01-31"),
        ("2024-01-31 12:00:00.25+00", "2024-01-31 12:00:00.25"),
        ("31JAN2024:08:15:00", "2024-01-31 08:15"),
        ("3 de abril de 2020", "2020-04-03"),
        ("2020年4月3日", "2020-04-03"),
    ],
)
def test_dates_keep_their_local_time(cell, time):
    assert read(f"Date;x\n{cell};1,5\n{cell};2,5\n")["Date"][0] == pd.Timestamp(time)


def test_json_is_flattened_and_a_zip_is_chosen_from():
    found = read('{"claim": {"paid": 1.234}, "line": "a"}\n{"claim": {"paid": 2.5}, "late": 7}')
    assert found.to_dict("list")["claim.paid"] == [1.234, 2.5]
    assert found["late"].isna().tolist() == [True, False]
    assert read(zipped({"a.csv": "x\n1", "b.csv": "x\n2"}), sheet="b.csv")["x"].tolist() == [2]


def test_a_few_amounts_among_many_dashes_are_read():
    cells = ["-"] * 5000
    cells[1234], cells[4321] = "1,250.50", "7.25"
    assert read(csv(pd.DataFrame({"a": np.arange(5000) + 0.5, "b": cells})))["b"].sum() == 1257.75


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr("pdtail._io.bulk._BLOCK", 3000)


@pytest.mark.parametrize(
    ("first", "late", "message"),
    [
        pytest.param("1.5;2", "pending;2", "'a'.*line 1502 has 'pending'", id="text"),
        pytest.param("1.5;2", "1,5;2", "'a' mixes decimal.*line 1502", id="a comma among points"),
        pytest.param("1,5;2", "1.5;2", "'a' mixes decimal.*line 1502", id="a point among commas"),
        pytest.param("1.234,5;2", "1.23.4,5;2", "'a'.*line 1502", id="misplaced thousands"),
        pytest.param("1;2", "1;2.000", "'b' is ambiguous.*line 1502", id="2.000 among whole numbers"),
        pytest.param("1;2", "1;2.345", "'b' is ambiguous.*line 1502", id="2.345 among whole numbers"),
        pytest.param("1.5;2", "1.5;2;3", "Line 1502 has 3 cells", id="an extra cell"),
        pytest.param("1.5;2", "1.5;2;;;3", "Line 1502 has 5 cells", id="an extra cell after empty ones"),
        pytest.param("1.5;2", '1.5;"2', "quotation mark in line 1502", id="an open quotation mark"),
        pytest.param("1.5;2", '1.5;"2\n1.5;2"', "quotation mark in line 1502", id="quotation marks that join rows"),
        pytest.param("1.5;2", "True;2", "'a'.*line 1502", id="a boolean"),
        pytest.param("$1.5;2", "€1.5;2", "'a' mixes the currencies", id="another currency"),
        pytest.param("1.5;2", f"1.5;{'9' * 47}x{'9' * 40}", "'b'.*line 1502", id="a letter in a long number"),
    ],
)
def test_no_check_is_lost_far_down_a_file(small_blocks, first, late, message):
    with pytest.raises(TailRiskError, match=message):
        read("\n".join(["a;b", *[first] * 1500, late, *[first] * 1500]))


@pytest.mark.parametrize("seed", range(25))
def test_a_long_file_of_mixed_spellings_reads_back(small_blocks, seed):
    """The expected values are those that were written."""
    rng = np.random.default_rng(seed)
    separator, mark, rows = ",;\t|¦"[rng.integers(5)], ".,"[rng.integers(2)], 1500
    cents = (rng.lognormal(6, 3, (rows, 2)) * rng.choice([1, -1], (rows, 2))).round(2)
    cents[rng.random((rows, 2)) < 0.02] = np.nan
    frame = pd.DataFrame(
        {
            "a": cents[:, 0],
            "note": rng.choice(["fire", 'a 2" pipe', "two\nlines", "a;b,c", "é" * 40], rows, p=[0.99] + [0.0025] * 4),
            "b": cents[:, 1],
            "n": rng.integers(0, 9, rows),
            "day": pd.Timestamp("1999") + pd.to_timedelta(rng.integers(0, 10**9, rows), "s"),
        }
    )
    spellings = rng.choice(["{:.2f}", "{:,.2f}", "{:.2f} kr"], rows, p=rng.dirichlet([1, 0.1, 0.1]))
    marks = str.maketrans(",.", ".," if mark == "," else ",.")
    spelt = [
        "NA" if np.isnan(v) else form.format(v).translate(marks) for form, v in zip(spellings, frame["b"], strict=True)
    ]
    end = ["\n", "\r\n"][rng.integers(2)]
    text = csv(frame.assign(b=spelt), sep=separator, decimal=mark, lineterminator=end, date_format="%d/%m/%Y %H:%M:%S")
    text = text.replace(end + "7", end + rng.choice(["", end, separator * 4 + end]) + "7")
    found = read(text + end * int(rng.integers(3)), separator=separator if separator == "¦" else None)
    pd.testing.assert_frame_equal(found, frame, check_dtype=False, check_exact=True)


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 5)):
        place, length = rng.integers(len(content) + 1), rng.integers(1, 30)
        tokens = [b'"', b"\n", b"\r", b",", b";", b" ", b"\0", b"9" * 30, b"e999", b"-", b"{", "²٣€".encode(), b""]
        way = rng.integers(4)
        if way == 3:
            del content[place : None if rng.random() < 0.3 else place + length]
        else:
            content[place : place + way] = (
                rng.bytes(way) if way and rng.random() < 0.5 else tokens[rng.integers(len(tokens))]
            )
    return bytes(content)


@pytest.mark.filterwarnings("ignore::pdtail.DataWarning")
@pytest.mark.parametrize("form", FORMS)
def test_a_damaged_file_is_read_or_refused(clean, form):
    """Any other exception fails. A workbook is damaged inside its archive too, where no checksum guards it."""
    rng, content = np.random.default_rng(list(form.encode())), FORMS[form](clean.head(25))
    content = content.encode() if isinstance(content, str) else content
    for _ in range(int(os.environ.get("FUZZ", 25))):
        spoilt = damaged(content, rng)
        if form in ("xlsx", "ods") and rng.random() < 0.8:
            parts = {
                name: archive.read(name)
                for archive in [zipfile.ZipFile(io.BytesIO(content))]
                for name in archive.namelist()
            }
            name = rng.choice([name for name in parts if re.search("sheet|book|content|Strings|styles", name)])
            spoilt = zipped(parts | {name: damaged(parts[name], rng)})
        try:
            assert len(read(spoilt).columns)
        except TailRiskError as error:
            assert str(error).endswith((".", "?"))


def test_a_dash_for_the_cents_is_no_minus():
    assert read("a;b\n1.250,-;1\n976,50;2\n-300,--;3\n20,00-;4\n")["a"].tolist() == [1250, 976.5, -300, -20]
    assert read("a;b\nFr. 1'250.–;1\nFr. 3.50;2\n")["a"].tolist() == [1250, 3.5]


def test_points_that_may_part_thousands_are_not_read_in_silence():
    with pytest.warns(DataWarning, match="'a' is read with decimal points"):
        assert read("a\tb\n34.513\t1\n1.200\t2\n")["a"].tolist() == [34.513, 1.2]


def test_a_short_year_that_comes_first_is_not_taken_for_the_day():
    days = pd.date_range("2015", "2024", freq="11D")
    with pytest.raises(TailRiskError, match="the year may come first"):
        read(csv(pd.DataFrame({"day": days, "x": 1.5}), date_format="%y/%m/%d"))
    assert read(csv(pd.DataFrame({"day": days, "x": 1.5}), date_format="%d/%m/%y"))["day"].tolist() == list(days)


@pytest.mark.parametrize("label", ["Subtotal", "Zwischensumme", None, "no column"])
def test_subtotals_are_known_by_their_sums(rng, label):
    claims = pd.DataFrame({"claim": [f"C{i}" for i in range(300)], "loss": rng.lognormal(7, 1, 300).round(2)})
    claims.loc[101, "loss"] = claims.loc[100, "loss"]
    parts = [
        pd.concat([part, pd.DataFrame({"claim": [label], "loss": part["loss"].sum().round(2)})])
        for _, part in claims.groupby(claims.index // 100)
    ]
    with pytest.warns(DataWarning, match="3 rows are left out as subtotals"):
        found = read(csv(pd.concat(parts).iloc[:, int(label == "no column") :]))
    assert found["loss"].tolist() == claims["loss"].tolist()


def test_flags_and_small_counts_are_no_subtotals(rng):
    for rate in (0.002, 0.02, 1):
        frame = pd.DataFrame(rng.poisson(rate, (1500, 5)), columns=list("abcde")).assign(
            flag=np.arange(1500) % 200 // 199
        )
        assert len(read(csv(frame))) == 1500
