"""An ambiguous file names the option that settles it, and a faulty one names the place."""

import datetime
import gzip
import io
import zipfile

import openpyxl
import pytest

from equirisk._files import source
from equirisk._files.errors import ReadError
from equirisk._files.table import read_table

YEAR = datetime.date.today().year
CLEAN = "Date,A,B\n2020-01-31,100,50\n2020-02-29,110,49\n2020-03-31,99,53.9\n2020-04-30,98,54\n"


def monthly(*rows, header="Date,A", separator=","):
    lines = (f"2020-{month:02}-15{separator}{row}" for month, row in enumerate(rows, 1))
    return "\n".join([header, *lines])


@pytest.fixture
def read(tmp_path):
    def read(*contents, **options):
        paths = [tmp_path / f"file{number}.csv" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(paths, **options).values

    return read


@pytest.mark.parametrize(
    ("text", "option", "value", "last"),
    [
        ("Date,A\n01/01/2020,100\n01/02/2020,110\n", "date_order", "dmy", 0.1),
        (monthly(0.4, -0.6, 0.9), "units", "percent", 0.009),
        (monthly(0.01, -1.5, -0.02, 0.01), "units", "percent", 1e-4),
        (monthly(0.31, 0.32, 0.3, header="Date,RF"), "units", "percent", 0.003),
        (monthly("1%,0.02", "-2%,-0.01", header="Date,A,B"), "units", "fraction", -0.01),
        (monthly(0.5, 0.51, 0.5, 0.55), "kind", "prices", 0.1),
        (monthly(1.01, 0.98, 1.0, 1.02), "kind", "prices", 0.02),
        (monthly(5.2, 5.0, 5.5, header="Date,Yield"), "kind", "prices", 0.1),
        (monthly("1,100", "2,200", header="Date;A", separator=";"), "decimal", ".", 1.0),
        (",A,B\nA,1,0.5\nB,0.5,1\n", "kind", "covariance", 1.0),
    ],
)
def test_the_option_that_the_message_names_settles_it(read, text, option, value, last):
    with pytest.raises(ReadError) as caught:
        read(text)
    assert f"{option}={value!r}" in str(caught.value)
    assert f"--{option.replace('_', '-')} {value}" in caught.value.for_command_line()
    assert read(text, **{option: value}).iloc[-1, -1] == pytest.approx(last)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("110", "11O"), "line 3, column 'A': '11O' is not a number"),
        (CLEAN.replace("110", "1_10"), "line 3, column 'A'"),
        (CLEAN.replace("110", "inf"), "line 3, column 'A'"),
        (CLEAN.replace("110", "1e999"), "line 3, column 'A'.*finite"),
        (CLEAN.replace("110", "110%"), "line 3, column 'A'.*percent sign"),
        (CLEAN.replace("110", '"110,5"'), "points and commas are mixed"),
        (CLEAN.replace("110", '"110'), "line 3.*quotation mark"),
        (CLEAN.replace("110", "0"), "column 'A', 2020-02-29: the price 0 is not positive"),
        (CLEAN.replace("110", "-110"), "column 'A', 2020-02-29.*not positive"),
        (CLEAN.replace("110,", ""), "line 3 has 2 cells"),
        (CLEAN.replace("110,", "1,110,"), "line 3 has 4 cells"),
        (CLEAN[:-7], "line 5"),
        (CLEAN.replace("02-29", "02-30"), "line 3: '2020-02-30' is not a date"),
        (CLEAN.replace("2020-01-31", "2020-O1-31"), "line 2.*not a date"),
        (CLEAN.replace("2020-04-30", "2020-O4-30"), "line 5.*not a date"),
        (CLEAN.replace("2020-02-29", ""), "line 3: figures without a date"),
        (CLEAN.replace("02-29", "01-31"), "line 3 repeats the date 2020-01-31 of line 2"),
        (CLEAN.replace("2020-03", "see below\n2020-03"), "line 4.*interrupts"),
        (CLEAN.replace("A,B", "A,A"), "'A' more than once"),
        (CLEAN.replace("A,B", ",B"), "column 2 has no name"),
        ("Date,A\n13/01/2020,100\n01/14/2020,101\n", "line 3.*dmy.*line 2.*mdy"),
        (f"Date,A\n12/31/{YEAR % 100},100\n01/31/{YEAR % 100 + 1},101\n", "century"),
        ("date,id,price\n2020-01-31,A,9\n2020-01-31,B,8\n2020-01-31,A,7\n", "repeats line 2"),
        (monthly("50,2020-03-01,9", "51,2020-04-01,9", header="Date,A,On,B"), "second set"),
        (monthly("50,0.01", "51,-0.02", "52,0.01", header="Date,A,B"), "like prices.*like returns"),
        (monthly(40, -150, -30, 15), "2020-02-15.*loses more than everything"),
        (",2020-01-31,2020-02-29,2020-03-31\nA,1,2,3\n", "dates run across"),
        (",A,B\nA,0.04,0.01\nC,0.01,0.09\n", "first column has 'C'"),
        ("", "empty"),
        ("Date,A,B\n", "no rows of figures"),
        ("<!DOCTYPE html><p>1,2</p>", "HTML"),
        (bytes(range(128)), "not text"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cut short"),
        (b"PK\x03\x04 and no more", "cut short"),
        (b"PAR1 and no more", "cut short"),
    ],
    ids=lambda value: repr(value)[-24:],
)
def test_faults_are_named(read, content, message):
    with pytest.raises(ReadError, match=f"file0.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["AA"]}, "did you mean 'A'"),
        ({"exclude": ["A", "B"]}, "no asset is left"),
        ({"start": "2021"}, "no returns between"),
        ({"start": "01/02/2020"}, "must be like 2020-01-31"),
        ({"units": "bp"}, "must be one of"),
        ({"encoding": "unknown"}, "not a known encoding"),
        ({"kind": "covariance"}, "rows have dates"),
    ],
)
def test_wrong_options(read, options, message):
    with pytest.raises(ReadError, match=message):
        read(CLEAN, **options)


def test_an_excluded_column_may_be_faulty(read):
    assert list(read(CLEAN.replace("110", "oops"), exclude=["A"])) == ["B"]


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (CLEAN, "both have 'A'"),
        ("Date,C\n2020-01-30,10\n2020-01-31,11\n", "monthly but.*daily"),
        ("C\n10.5\n11\n10.7\n", "no dates"),
    ],
)
def test_files_that_cannot_be_joined(read, other, message):
    with pytest.raises(ReadError, match=message):
        read(CLEAN, other)


def workbook(cells):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for place, value in cells.items():
        book.active[place] = value
    book.save(buffer)
    return buffer.getvalue()


def test_a_formula_without_a_value_is_not_a_blank(read):
    with pytest.raises(ReadError, match="cell A2: the formula has no stored value"):
        read(workbook({"A1": 1, "A2": "=A1*2"}))


def test_size_limit_holds_after_unpacking(read, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 10_000)
    text, buffer = CLEAN.encode() + b"\n" * 10_000, io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("prices.csv", text)
    for content in (text, gzip.compress(text), buffer.getvalue(), workbook({"A1": "x" * 20_000})):
        with pytest.raises(ReadError, match="larger than the limit"):
            read(content)


def test_cell_limit_counts_the_blanks_of_a_sparse_sheet(read, monkeypatch):
    monkeypatch.setattr(source, "MAX_CELLS", 1000)
    with pytest.raises(ReadError, match="limit of 1,000 cells"):
        read(workbook({"A1": 1, "XFD2": 2}))


def test_a_missing_file(tmp_path):
    with pytest.raises(ReadError, match=r"absent\.csv: cannot be read"):
        read_table([tmp_path / "absent.csv"])
