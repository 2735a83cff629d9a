import gzip
import io
import re
import unicodedata
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from epilib import read_network
from epilib._tables import files
from tests.conftest import ROOT

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

DATA = ROOT.parent / "shared" / "data"
PLACES = "fips,name,population\n01001,Añasco,54571\n01003,Baldwin,1182265\n72097,Mayagüez,0\n"
FLOWS = "home,work,workers\n01001,01001,8828\n01001,72097,6.5\n01003,01001,12000\n01003,01001,504\n"
EXPECTED = ("01001", "01003", "72097"), [54571, 1182265, 0], [[8828, 0, 6.5], [12504, 0, 0], [0, 0, 0]]
NO_FLOWS = "home,work,workers\n"


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Reads text, bytes or DataFrames. The files have no extension, since none is needed."""
    monkeypatch.chdir(tmp_path)

    def saved(name, table):
        if isinstance(table, pd.DataFrame):
            return table
        Path(name).write_bytes(table.encode("utf-8") if isinstance(table, str) else table)
        return name

    def read(places=PLACES, flows=FLOWS, **options):
        network = read_network(saved("places", places), saved("flows", flows), **options)
        return network.places, network.population.tolist(), network.workers.toarray().tolist()

    return read


def cells(text):
    return [line.split(",") for line in text.splitlines()]


def frame(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def workbook(code_format="General", **sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in sheet["A"]:
            cell.number_format = code_format
    book.save(saved)
    return saved.getvalue()


def with_areas(rows):
    return "\n".join(["fips;population;area", *(row + ";" * (2 - row.count(";")) for row in rows.split("\n"))])


def numeric(text):
    return [[float(cell) if cell[0].isdigit() else cell for cell in row] for row in cells(text)]


def rezipped(content, change):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "worksheets/" in name else old.read(name))
    return saved.getvalue()


FORMS = {
    "clean": lambda text: text,
    **{
        codec: lambda text, codec=codec: text.encode(codec)
        for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1")
    },
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "sep line": lambda text: "sep=~\n" + text.replace(",", "~"),
    "title": lambda text: '"Table 1" of homes, work; and\tpopulation\n\n' + text,
    "blank rows": lambda text: text.replace("\n", "\n\n , ,\n"),
    "spaces": lambda text: text.replace(",", " \xa0, "),
    "quotes": lambda text: re.sub(r"[^,\n]+", r' "\g<0>" ', text),
    "line break in a cell": lambda text: text.replace("Baldwin", '"Bald,\nwin"'),
    "trailing commas": lambda text: re.sub(r"(\d)\n", r"\1,\n", text),
    "upper case": str.upper,
    "codes as formulas": lambda text: re.sub(r"\b0\d+", r'="\g<0>"', text),
    "xlsx of text": lambda text: workbook(about=[["Read me"]], data=[["Title"], [], *cells(text)]),
    "xlsx of formatted numbers": lambda text: workbook("00000", data=numeric(text)),
    "xlsx that declares one row": lambda text: rezipped(
        workbook(data=cells(text)), lambda xml: re.sub(rb'dimension ref="[^"]*"', b'dimension ref="A1:C2"', xml)
    ),
    "DataFrame": lambda text: frame(text, dtype=str),
    "DataFrame with shapes": lambda text: frame(text, dtype=str).assign(outline=lambda t: [([0, 1],)] * len(t)),
    "DataFrame with an index": lambda text: frame(text, dtype="string").set_index(cells(text)[0][0]),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_network(read, form):
    assert read(form(PLACES), form(FLOWS)) == EXPECTED


@pytest.mark.parametrize(
    "form", [frame, lambda text: workbook(data=numeric(text)), lambda text: re.sub(r"\b0(\d+)", r"\1.0", text)]
)
def test_codes_that_lost_their_zeros_in_one_table(read, form):
    assert read(places=form(PLACES)) == read(flows=form(FLOWS)) == EXPECTED


def test_names_match_in_any_case_and_normal_form(read):
    flows = unicodedata.normalize("NFD", NO_FLOWS + "MAYAGÜEZ,na,2\nsan\xa0 juan,NA,3\n")
    places = "fips,population\nNA,1\nMayagüez,5\nSan Juan,7"
    assert read(places, flows) == (("NA", "Mayagüez", "San Juan"), [1, 5, 7], [[0, 0, 0], [2, 0, 0], [3, 0, 0]])


def test_a_guessed_code_page_is_reported_if_it_shapes_a_label(read):
    with pytest.warns(UserWarning, match="read as cp1252.*'Añasco'.*encoding="):
        assert read(PLACES.encode("latin-1"), NO_FLOWS, place="name")[0] == ("Añasco", "Baldwin", "Mayagüez")
    assert read("fips,population\nŁódź,5".encode("cp1250"), NO_FLOWS, encoding=("cp1250", None))[0] == ("Łódź",)


@pytest.mark.parametrize(
    ("rows", "options", "expected"),
    [
        ("a;1.234\nb;1.234.567", {}, [1234, 1234567]),
        ("a;1.234\nb;0,5", {}, [1234, 0.5]),
        ("a;1.234\nb;0.125", {}, [1.234, 0.125]),
        ("a;1,234\nb;1234,567", {}, [1.234, 1234.567]),
        ("a;1.230\nb;56", {}, [1230, 56]),
        ("a;1.234;18,25", {}, [1234]),
        ("a;1\u202f234,5\nb;1'234\nc;1,5E+3", {}, [1234.5, 1234, 1500]),
        ("a;12,34,567", {}, [1234567]),
        ("a;１２．５", {}, [12.5]),
        ("a;1.234", {"decimal": ","}, [1234]),
        ("a;1.234", {"decimal": "."}, [1.234]),
    ],
)
def test_decimal_and_thousands_marks(read, rows, options, expected):
    assert read(with_areas(rows), NO_FLOWS, **options)[1] == expected


def test_a_comma_in_a_number_in_a_comma_separated_file_marks_thousands(read):
    assert read('fips,population\na,"1,234"', NO_FLOWS)[1] == [1234]


@pytest.mark.parametrize("rows", ["a;5\nb;1.234", "a;5\nb;1,234", "a;5\nb;1.234;18.25", "a;1\nb;1.234\nc;1,234"])
def test_an_ambiguous_number_asks_for_the_decimal_mark(read, rows):
    with pytest.raises(ValueError, match=r"places, row 3: population is '1.234', which is ambiguous. Pass decimal="):
        read(with_areas(rows), NO_FLOWS)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2), st.integers(0, 10**7)), max_size=8),
    st.sampled_from(",;\t|"),
    st.sampled_from([".,", ",.", " ,", "'."]),
    st.sampled_from(["utf-8", "utf-16", "latin-1"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_random_tables_add_up(read, flows, delimiter, marks, encoding, newline):
    expected, rows = np.zeros((3, 3)), [["home", "work", "workers"]]
    for home, work, quarters in flows:
        expected[home, work] += quarters / 4
        rows.append([f"0{home}", work, f"{quarters / 4:,.2f}".translate(str.maketrans(",.", marks))])
    text = newline.join(delimiter.join(f'"{cell}"' for cell in row) for row in rows)
    assert read("fips,population\n00,1e9\n01,1e9\n02,1e9", text.encode(encoding))[2] == expected.tolist()


@pytest.mark.parametrize(
    "note", ["Source: Census Bureau, ACS, 2010", "\nFigures are rounded,,", "\nProvisional data", "Total,,1236836"]
)
def test_notes_below_the_table_are_reported(read, note):
    with pytest.warns(UserWarning, match=r"places: left out 1 row.*row [56]") as caught:
        assert read(PLACES + note) == EXPECTED
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"flows": "Title\r\n\r\n" + FLOWS + "01001,99,1"}, "flows, row 8: work is '99', an unknown place.* places"),
        ({"flows": FLOWS + "01001,01003,-4"}, "flows, row 6: workers is -4, which is negative"),
        ({"flows": FLOWS + "01001,01003,1e999"}, "row 6: workers is 1e999, which is not finite"),
        ({"flows": FLOWS + "01001,01003,(X)"}, r"row 6: workers is '\(X\)', not a number"),
        ({"flows": FLOWS + "01001,01003"}, "row 6: workers is empty"),
        ({"flows": FLOWS + "\n01001"}, "row 7: work is empty"),
        ({"flows": FLOWS + '01001,01003,"1,5"'}, r"row 6: .* does not fit with .*'6.5' implies \(row 3\)"),
        ({"flows": "home,work,workers,margin\n01001,01003,9"}, "row 2: there are fewer cells than headings"),
        ({"flows": FLOWS + "01001,01003,1,234"}, "row 6: there are more cells than headings"),
        ({"places": "fips,population,\na,1,234,"}, "row 2: there are more cells than headings"),
        ({"places": "fips,population,flag\na,1,234,\nb,5,"}, "row 2: there are more cells than headings"),
        ({"flows": FLOWS + "01001,01003,50000\n01001,01003,1"}, r"flows, row 6: .*more workers.*places, row 2\)"),
        ({"flows": FLOWS + "Note: men only\n01001,01003,1"}, "row 6: 'Note: men only' is a note"),
        ({"flows": "Title\nhome;work;total\n"}, "flows, row 2: there is no column named 'workers'.*total.*workers="),
        ({"flows": "home,work,workers,Workers\n"}, "row 1: more than one column is named 'workers'"),
        ({"places": PLACES + '5,"x\ny",1\n1001,z,1'}, "row 7: the place '1001' is a duplicate of '01001' at row 2"),
        ({"places": PLACES.replace("Baldwin", '"Baldwin')}, "places, row 3: a quotation mark"),
        ({"places": ""}, "places is empty"),
        ({"places": "fips,population"}, "places has no places"),
        ({"places": PLACES.encode("latin-1"), "encoding": "utf-8"}, "places, row 2: this is not utf-8"),
        ({"places": gzip.compress(PLACES.encode("utf-8"))[:-9]}, "places is a damaged or incomplete gzip"),
        ({"places": workbook(a=cells(PLACES))[:-99]}, "places is damaged"),
        ({"places": rezipped(workbook(a=cells(PLACES)), lambda xml: xml[:-200])}, "places.* is damaged"),
        ({"places": b"\xd0\xcf\x11\xe0"}, "old .xls"),
        ({"places": bytes(100)}, "places, row 1: there is a NUL.*not CSV"),
        ({"places": PLACES.replace("Baldwin", "Bald\0win")}, "places, row 3: there is a NUL"),
        ({"places": '"Table 1\n' + PLACES}, "places, row 1: a quotation mark"),
        ({"places": "a," * 50_001}, "places, row 1 is too long: the limit is 100,000 characters"),
        ({"places": "fips,population\nKern,5\nSan Luis Obispo,"}, "row 3: population is empty"),
        ({"places": "fips,population\nKern,5\n\nSan Luis Obispo,n/a"}, "row 4: population is 'n/a'"),
        ({"places": "fips,population\na,54.570\nb,12"}, "row 2: population is '54.570', which is ambiguous"),
        ({"flows": FLOWS + "Source: ACS\n01001,01003,(X)"}, "row 6: 'Source: ACS' is a note.*data follow at row 7"),
        ({"flows": NO_FLOWS + "Anasco,Baldwin,1", "place": "name"}, "row 2: home is 'Anasco'.*alike is 'Añasco'"),
        ({"places": workbook(a=[[], [], ["fips", "population"], [], [1, True]])}, "sheet 'a', row 5: .*not a number"),
        ({"places": frame("fips,population\nFR,1\nNA,2")}, "places DataFrame, index 1: fips is empty.*keep_default_na"),
        ({"decimal": ";"}, "decimal must be"),
        ({"encoding": "klingon"}, "encoding must be"),
        ({"work": "home"}, "must name different columns"),
    ],
)
def test_an_error_names_the_file_the_row_and_the_cause(read, tables, message):
    with pytest.raises(ValueError, match=message):
        read(**tables)


@pytest.mark.parametrize("remark", ["Total", "* estimate", "Note: few"])
def test_a_sound_row_is_data_whatever_its_other_columns_say(read, remark):
    assert read(flows="remark," + FLOWS.replace("\n0", f"\n{remark},0")) == EXPECTED


def test_a_table_split_by_sex_is_added_up_but_not_with_its_totals(read):
    flows = "home,work,sex,workers\n01001,01003,Male,5\n01001,01003,Female,4\n01001,72097,Total,2\n"
    with pytest.warns(UserWarning, match="but another sex, were added up"):
        assert read(flows=flows)[2][0] == [0, 9, 2]
    with pytest.raises(ValueError, match="flows, row 5: this total would be added to its own part at row 3"):
        read(flows=flows + "01001,01003,Both sexes,9")


def test_a_place_that_looks_like_the_whole_country_is_reported(read):
    places = "fips,population\nPR,60\na,10\nb,20\nc,30"
    with pytest.warns(UserWarning, match="places, row 2: 'PR' has as many people as all the other places"):
        assert read(places, NO_FLOWS)[0] == ("PR", "a", "b", "c")
    assert read(places, NO_FLOWS + "a,PR,1")[1] == [60, 10, 20, 30]  # with commuters it is just a large place


def test_data_above_the_header_are_reported(read):
    with pytest.warns(UserWarning, match="flows, row 1 looks like data, but is above the header") as caught:
        assert read(flows="01001,01003,9\n" + FLOWS) == EXPECTED
    assert caught[0].filename == __file__


def test_sheets_are_chosen_by_their_columns_or_by_name(read):
    book = workbook(people=cells(PLACES), trips=cells(FLOWS))
    assert read(book, book) == EXPECTED
    book = workbook(old=cells(NO_FLOWS), new=cells(FLOWS))
    assert read(flows=book, sheet="new") == EXPECTED
    with pytest.raises(ValueError, match=r"sheet 'old'.*sheet 'new'.*sheet="):
        read(flows=book)
    with pytest.raises(ValueError, match="no sheet named 'newer'"):
        read(flows=book, sheet="newer")


@pytest.mark.parametrize(
    "pack",
    [bytes, gzip.compress, lambda padding: rezipped(workbook(data=cells(FLOWS)), lambda xml: xml + padding)],
)
def test_the_size_limit_is_on_the_unpacked_file(read, monkeypatch, pack):
    monkeypatch.setattr(files, "MAX_BYTES", 100_000)
    with pytest.raises(ValueError, match=r"flows is too large: the limit is 0\.1 MB"):
        read(flows=pack(b" " * 100_001))


def test_the_limit_on_rows(read):
    for flows in NO_FLOWS + "\r" * 2_000_000, pd.DataFrame(index=range(2_000_001)):
        with pytest.raises(ValueError, match="the limit is 2,000,000 rows"):
            read(flows=flows)


@pytest.mark.skipif(not DATA.is_dir(), reason="the census files are not in ../shared/data")
@pytest.mark.parametrize(
    ("places", "flows", "totals"),
    [
        ("puerto_rico_municipios.csv", "puerto_rico_commuting.csv", (78, 3_725_789, 1_025_206)),
        ("us_counties.csv.gz", "us_commuting.csv.gz", (3_220, 312_471_327, 144_550_912)),
    ],
)
def test_the_census_files(places, flows, totals):
    network = read_network(DATA / places, DATA / flows)
    assert (len(network.places), network.population.sum(), network.workers.sum()) == totals
    table = pd.read_csv(DATA / flows, dtype={"home": str, "work": str}, encoding="utf-8")
    expected = table.groupby(["home", "work"])["workers"].sum().to_dict()
    assert {(network.places[i], network.places[j]): n for (i, j), n in network.workers.todok().items()} == expected
