"""Files that once lost rows, cells or codes in silence. The expected values are those that were written."""

import decimal
import gzip
import io
import json
import os
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

import pdtail
from pdtail import DataWarning, TailRiskError
from pdtail._cli.main import main

AMOUNTS = np.random.default_rng(0).lognormal(7, 1, 3000).round(2).tolist()


def read(content, **options):
    return pdtail.read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def saved(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("first", [5, 1000, 2998])
@pytest.mark.parametrize(
    "odd",
    ["C{i};North;{x}", "C{i}\tNorth\t{x}", "C{i};North;12,5", '"C{i}";"North";{x}'],
)
def test_another_separator_is_an_error_that_names_the_line(first, odd):
    rows = [(odd if first <= i < first + 20 else "C{i},North,{x}").format(i=i, x=x) for i, x in enumerate(AMOUNTS)]
    with pytest.raises(TailRiskError, match=f"Line {first + 2} has .* between its cells"):
        read("\n".join(["id,region,paid", *rows]))


@pytest.mark.parametrize("first", [5, 1000, 2998])
def test_a_decimal_comma_does_not_pass_for_the_separator(first):
    rows = [f"C{i};1250,50" if i == first else f"C{i},{x}" for i, x in enumerate(AMOUNTS)]
    with pytest.raises(TailRiskError, match=f"Line {first + 2} has ';'"):
        read("\n".join(["id,paid", *rows]))
    assert read("a;b\n" + "1,5;2,5\n" * 9 + "3,5\n")["a"].iloc[-1] == 3.5


def test_short_rows_and_separators_in_words_are_still_read():
    rows = [f"C{i},wind; rain|hail" + ("" if i % 7 == 3 else f",{x}") for i, x in enumerate(AMOUNTS)]
    found = read("\n".join(["id,cause,paid", *rows, "C3000,,"]))
    assert (len(found), found["paid"].count()) == (3001, sum(i % 7 != 3 for i in range(3000)))


def test_tabs_below_comments_and_a_row_of_formats():
    rows = [f"USGS\t{1900 + i}-03-12\t{x}\t" for i, x in enumerate(AMOUNTS[:30])]
    text = "\n".join([*["# a remark, with a comma", "#"] * 60, "agency\tpeak_dt\tpeak\tcode", "5s\t10d\t8s\t3s", *rows])
    with pytest.warns(DataWarning, match="Line 122 .* a row of units"):
        assert read(text)["peak"].tolist() == AMOUNTS[:30]


def test_a_second_table_is_left_out_and_can_be_read_instead():
    first, second = (["A,B", *(f"{x},{x / 2}" for x in part)] for part in (AMOUNTS[:900], AMOUNTS[900:950]))
    text = "\n".join(["A note", "", *first, "", "Yearly figures", *second])
    with pytest.warns(DataWarning, match="Another table starts in line 905.*--header 906"):
        assert read(text)["A"].tolist() == AMOUNTS[:900]
    assert read(text, header=906)["A"].tolist() == AMOUNTS[900:950]


@pytest.mark.parametrize("top", ["id,paid\n", "Claims\n\nid,paid\n", "\nid,paid\n"])
def test_files_that_were_joined_are_one_table(top):
    text = "".join(top + "".join(f"C{i},{AMOUNTS[i]}\n" for i in part) + "\n" for part in np.split(np.arange(3000), 4))
    with pytest.warns(DataWarning, match="header comes again"):
        assert read(text)["paid"].tolist() == AMOUNTS


@pytest.mark.parametrize("codes", [["1.1", "1.10", "1.2"], ["01", "1", "2"], ["01", "02", "10"]])
@pytest.mark.parametrize("name", ["lob", "class code"])
def test_codes_keep_their_spelling(codes, name):
    written = sorted(codes * 1000, reverse=True)  # so that the first rows do not show them all
    frame = pd.DataFrame({name: written, "paid": AMOUNTS})
    for content in (frame.to_csv(index=False), frame.to_json(orient="records")):
        found = read(content)
        assert found[name].tolist() == written
    assert found.tail_risk.by(name).var(0.9)[name].tolist() == sorted(codes)
    assert list(pdtail.fit(found, lines=name).columns) == sorted(codes)


def test_long_ids_stay_distinct():
    ids = [str(10**20 + i) for i in range(50)]
    assert read("claim_id,paid\n" + "".join(f"{i},5.5\n" for i in ids))["claim_id"].tolist() == ids


def test_padded_amounts_and_months_are_numbers():
    rows = (f"{i % 12 + 1:02},{x:012.2f},{['5.0', '5.00', '7'][i % 3]},{i % 3:04}\n" for i, x in enumerate(AMOUNTS))
    text = "month,fire,y,z\n" + "".join(rows)
    assert [dtype.kind for dtype in read(text).dtypes[:3]] == ["i", "f", "i"]
    assert read(text, columns=["z"])["z"].sum() == 3000


CLAIMS = "id,cause,paid\n" + "".join(f"{i},fire,{x}\n" for i, x in enumerate(AMOUNTS[:99]))
SUM = round(sum(AMOUNTS[:99]), 2)


@pytest.mark.parametrize("cause", ["Total loss", "General average", "Total"])
def test_a_last_claim_is_no_total_by_its_cause(cause):
    assert len(read(CLAIMS + f"99,{cause},950000\n")) == 100


@pytest.mark.parametrize(
    "foot",
    [",Total claims,123\n", f"99,Total claims,{SUM}\n", f"99,Total claims,{SUM}\n99,Average claim,{SUM / 99:.2f}\n"],
    ids=["without an id", "with the sum", "with the sum and the mean"],
)
def test_a_total_is_known_by_its_gaps_or_its_amounts(foot):
    with pytest.warns(DataWarning, match="totals row"):
        assert len(read(CLAIMS + foot)) == 99


def test_a_struct_in_parquet_is_read_as_json_is(tmp_path, capsys):
    rows = [{"fee": x / 9, "amounts": {"paid": y}} for x, y in zip(AMOUNTS[:500], AMOUNTS[500:1000], strict=True)]
    pq.write_table(pa.Table.from_pylist(rows), tmp_path / "part.parquet")
    expected = read("\n".join(map(json.dumps, rows)))
    for source in (tmp_path / "part.parquet", tmp_path):
        pd.testing.assert_frame_equal(pdtail.read(source), expected)
    assert main(["var", str(tmp_path)]) == 0
    assert "'amounts.paid'" in capsys.readouterr().err


def test_a_totals_row_of_decimals():
    values = [decimal.Decimal(str(x)) for x in AMOUNTS[:500]]
    table = pa.table({"paid": pa.array([*values, sum(values)], pa.decimal128(18, 2))})
    with pytest.warns(DataWarning, match="totals row"):
        assert read(saved(lambda out: pq.write_table(table, out)))["paid"].tolist() == values


def test_days_before_a_spreadsheets_1970_are_unix_days_except_in_a_workbook():
    frame = pd.DataFrame({"loss_date": 18262 + 7 * np.arange(50), "paid": AMOUNTS[:50]})
    with pytest.warns(DataWarning, match="days since 1970"):
        assert read(frame.to_json(orient="records"))["loss_date"][0] == pd.Timestamp("2020-01-01")
    assert read(saved(lambda out: frame.to_excel(out, index=False)))["loss_date"][0] == pd.Timestamp("1949-12-30")


@pytest.mark.parametrize("number_format", ["#,##0.00 CHF", "0.00 DKK", "USD #,##0"])
def test_a_currency_in_a_format_makes_no_date(number_format):
    new, old = openpyxl.Workbook(), xlwt.Workbook()
    sheet, day = old.add_sheet("Data"), pd.Timestamp("2020-01-31 10:30")
    new.active.append(["paid", "day"])
    sheet.write(0, 0, "paid")
    sheet.write(0, 1, "day")
    styles = [xlwt.easyxf(num_format_str=each) for each in (number_format, "dd.mm.yyyy hh:mm:ss.00")]
    for row, amount in enumerate(AMOUNTS[:30], 1):
        for column, (value, style) in enumerate(zip((amount, day), styles, strict=True)):
            new.active.cell(row + 1, column + 1, value).number_format = style.num_format_str
            sheet.write(row, column, value, style)
    for book in (new, old):
        assert read(saved(book.save)).to_dict("list") == {"paid": AMOUNTS[:30], "day": [day] * 30}


@pytest.mark.parametrize("note", ["y" * 140_000, 'a "long"\n, note' * 20_000], ids=["plain", "quoted"])
def test_a_long_note(note):
    frame = pd.DataFrame({"note": ["ok", note, "ok"], "paid": AMOUNTS[:3]})
    for content in (frame.to_csv(index=False), frame.to_json(orient="records")):
        assert read(content).to_dict("list") == frame.to_dict("list")


def test_text_that_read_returned_is_not_sent_back_to_it():
    frame = pd.DataFrame({"paid": [f"{x:.0f}k" for x in AMOUNTS]})
    for table, advises in ((frame, True), (read(frame.to_csv(index=False)), False), (read(frame.to_parquet()), False)):
        with pytest.raises(TailRiskError, match="'paid' is mostly numbers") as error:
            pdtail.fit(table)
        assert ("pdtail.read" in str(error.value)) == advises


def workbook(**cells):
    book = openpyxl.Workbook()
    for row in [["cause", "paid"], *(["a & <b>", x] for x in AMOUNTS[:100])]:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    return saved(book.save)


@pytest.mark.parametrize("place", ["CQ1040000", "XFD1048576", "XFD7", "B900000", "H200"])
def test_a_stray_cell_is_named_and_left_out(place):
    with pytest.warns(DataWarning, match=rf"Stray cells.* {place} \(1\)"):
        assert read(workbook(**{place: 1})).to_dict("list") == {"cause": ["a & <b>"] * 100, "paid": AMOUNTS[:100]}


def test_a_whole_row_far_below_is_kept_and_errors_are_still_seen():
    assert read(workbook(A1000000="hail", B1000000=7.5))["paid"].tolist() == [*AMOUNTS[:100], 7.5]
    with pytest.warns(DataWarning, match="Stray"), pytest.raises(TailRiskError, match="line 9 has '#DIV/0!'"):
        read(workbook(B9="#DIV/0!", CQ1040000="x"))


def zipped(content):
    def write(out):
        with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("losses.csv", content)

    return saved(write)


@pytest.mark.parametrize("pack", [gzip.compress, zipped, lambda content: gzip.compress(gzip.compress(content))])
def test_a_file_that_grows_without_end_is_refused(monkeypatch, pack):
    monkeypatch.setattr("pdtail._io.size_limits._ALWAYS_UNPACKED", 10_000)
    with pytest.raises(TailRiskError, match="unpacks to over"):
        read(pack(b"1\n" * 2_000_000))
    assert len(read(pack(pd.Series(AMOUNTS, name="paid").to_csv(index=False).encode()))) == 3000


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: json.dumps([{f"key {i}": 1.5} for i in range(15_000)]), "15,000 columns, above the limit"),
        (lambda: json.dumps([{f"key {i}": 1.5} for i in range(9000)]), "nearly all empty"),
        (lambda: ",".join(f"c{i}" for i in range(5000)) + "\n1.5" * 100_000, "nearly all empty"),
    ],
    ids=["a key each", "fewer keys", "short rows under a long header"],
)
def test_a_small_file_of_a_huge_table_is_refused(make, message):
    with pytest.raises(TailRiskError, match=message):
        read(make())


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("flags", [[], ["--output", "/dev/full"]])
def test_a_full_disk_is_one_line_of_error(tmp_path, flags):
    pd.Series(AMOUNTS, name="paid").to_csv(tmp_path / "paid.csv", index=False)
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "pdtail", "var", tmp_path / "paid.csv", *flags]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("pdtail: error: Cannot write") and done.stderr.count("\n") == 1


def dated(rows):
    return "".join(f"C{i},2020-01-{i % 28 + 1:02},fire,{AMOUNTS[i]}\n" for i in rows)


HEADER, GROUPS = "id,date,line,paid\n", np.split(np.arange(600), 20)


@pytest.mark.parametrize(
    "body",
    [
        "".join(dated(rows) + f"{i} Total,,,12345\n" for i, rows in enumerate(GROUPS)),
        "".join("Subtotal,,,12345\n" + dated(rows) for rows in GROUPS),
        dated(range(300)) + ",,Fire Total,5\n" + dated(range(300, 600)),
    ],
    ids=["that do not add up", "above their rows", "only one"],
)
def test_labelled_subtotals_are_left_out_wherever_they_are(body):
    with pytest.warns(DataWarning, match="totals row"):
        assert read(HEADER + body)["paid"].tolist() == AMOUNTS[:600]


def test_a_summary_without_a_known_label_is_kept_but_named():
    with pytest.warns(DataWarning) as caught:
        found = read(HEADER + dated(range(600)) + "Total,,,99\nNumber of claims,,,600\n")
    assert found["paid"].tolist() == [*AMOUNTS[:600], 600]
    assert "may be a summary" in str(caught[-1].message)


def test_a_narrower_second_table_is_left_out_but_no_claim_after_an_empty_line():
    with pytest.warns(DataWarning, match="Another table starts in line 603"):
        assert len(read(HEADER + dated(range(600)) + "\nline,count,paid\nfire,600,5\n")) == 600
    assert len(read(HEADER + dated(range(300)) + "\nC9999,,fire,\n" + dated(range(300, 600)))) == 601


def test_joined_files_with_byte_order_marks():
    with pytest.warns(DataWarning, match="header comes again"):
        assert len(read(2 * (HEADER + dated(range(500))).encode("utf-8-sig"))) == 1000


def test_a_table_beside_the_table_is_named():
    rows = (f"{x},,{x if i < 5 else ''}\n" for i, x in enumerate(AMOUNTS))
    with pytest.warns(DataWarning, match="'recap': beyond an empty column"):
        read("paid,,recap\n" + "".join(rows))


def test_nested_json_fields_neither_collide_nor_leave_an_empty_column():
    assert list(read('[{"paid": {"amount": 1.5}, "fee": 2}, {"paid": null, "fee": 3}]')) == ["paid.amount", "fee"]
    with pytest.raises(TailRiskError, match="both be named 'claim.paid'"):
        read('[{"claim.paid": 1, "claim": {"paid": 2}}]')


def test_parquet_with_amounts_as_text_or_a_null_key(tmp_path):
    frame = pd.DataFrame({"zip": "01234", "line": ["a", None] * 1500, "paid": AMOUNTS})
    found = read(frame.assign(paid=frame["paid"].map("{:,.2f}".format)).to_parquet())
    assert (found["paid"].tolist(), found["zip"][0]) == (AMOUNTS, "01234")
    frame.to_parquet(tmp_path / "claims", partition_cols=["line"])
    assert pdtail.read(tmp_path / "claims")["line"].count() == 1500
    assert main(["var", str(tmp_path / "claims"), "--columns", "paid"]) == 0


def test_numeric_tickers_are_a_header(tmp_path):
    rows = "".join(f"2020-01-{day:02},{100 + day}.5,{50 - day}.25\n" for day in range(1, 29))
    (tmp_path / "prices.csv").write_text("date,7203,6758\n" + rows)
    assert list(pdtail.read(tmp_path / "prices.csv")) == ["date", "7203", "6758"]
