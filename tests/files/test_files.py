"""Every form of a file must read as pandas reads the clean one."""

import gzip
import io
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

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
    frame.to_excel(buffer := io.BytesIO(), index=False, **options)
    return buffer.getvalue()


FORMS = {
    "bom": lambda f: csv(f).encode("utf-8-sig"),
    "utf-16": lambda f: csv(f, sep="\t").encode("utf-16"),
    "utf-16 unmarked": lambda f: csv(f).encode("utf-16-be"),
    "old line ends": lambda f: csv(f, lineterminator="\r"),
    "gzip": lambda f: gzip.compress(csv(f).encode()),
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
        ('a\n"1,234"\n"2,500"\n17\n', "--decimal", {"decimal": "."}, 1234),
        ("a;b\n1,234;1\n2,500;5\n", "--decimal", {"decimal": ","}, 1.234),
        ("a;b\n1.234;1\n2.500;5\n", "--decimal", {"decimal": ","}, 1234),
        ("a,b\n03/04/2020,1\n05/06/2020,5\n", "--dayfirst", {"dayfirst": True}, pd.Timestamp("2020-04-03")),
    ],
)
def test_ambiguity_names_the_flag_that_settles_it(text, flag, option, first):
    with pytest.raises(TailRiskError, match=f"'a' is ambiguous.*line 2.*{flag}"):
        read(text)
    assert read(text, **option).iloc[0, 0] == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("a,b\n1,2\n#DIV/0!,3\n4,6\n7,9\n", "'a'.*line 3"),
        ("a\nabout 3\n2\n5\n7\n", "'a'.*line 2"),
        ("a,b\n1.5,2\n1,234.5,3\n4,6\n", "Line 3 has 3 cells"),
        ("a;b\n1,5;2\n2.5;7\n", "mixes decimal"),
        ("a,b\n$1,2\n€3,7\n", "currencies"),
        ('a,b\n1,5\n"2,7\n3,9\n4,1\n', "quotation mark in line 3"),
        (b"PK\x03\x04broken", "xlsx"),
        (b"PAR1broken", "Parquet"),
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
