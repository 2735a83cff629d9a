"""Tables in which people could be counted twice, or in the wrong place."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epilib import Network, read_network
from epilib.networks import distances, gravity
from tests.conftest import ROOT

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NAMES, PEOPLE = ["Oak", "Elm", "Yew"], [7000, 5100, 2300]
WORKERS = [[900, 40, 7], [25, 600, 0], [3, 11, 300]]
PLACES = pd.DataFrame({"fips": NAMES, "population": PEOPLE})
MATRIX = pd.DataFrame(WORKERS, NAMES, NAMES)
FLOWS = MATRIX.rename_axis(index="home", columns="work").stack().rename("workers").reset_index()


def workers(flows, places=PLACES, **options):
    return read_network(places, flows, **options).workers.toarray().tolist()


def split(table, column, heading, shares):
    return pd.concat([table.assign(**{heading: name, column: table[column] * x}) for name, x in shares.items()])


def with_margins(matrix):
    matrix = matrix.assign(Yhteensä=matrix.sum(axis=1))
    return pd.concat([matrix, matrix.sum().to_frame("Yhteensä").T])


@pytest.mark.parametrize("as_a_file", [False, True])
def test_a_matrix_is_read_by_its_labels(tmp_path, as_a_file):
    def saved(matrix):
        matrix.replace(0, None).to_csv(tmp_path / "matrix.csv", sep=";")
        return tmp_path / "matrix.csv" if as_a_file else matrix

    assert workers(saved(MATRIX.iloc[[2, 0, 1], [1, 2, 0]])) == WORKERS
    with pytest.warns(UserWarning, match="left out 'Yhteensä', whose flows are the sums"):
        assert workers(saved(with_margins(MATRIX))) == WORKERS


def test_a_list_with_no_headings_is_not_taken_for_a_matrix(tmp_path):
    (tmp_path / "flows.csv").write_text("1,2,3\n2,1,3\n3,1,2\n", encoding="utf-8")
    with pytest.raises(ValueError, match="no column named 'home'"):
        workers(tmp_path / "flows.csv", PLACES.assign(fips=["1", "2", "3"]))


@given(st.text("abcé", min_size=1), st.sampled_from([0.25, 0.5]), st.permutations([0, 1, 2]))
def test_a_total_is_refused_under_any_name_and_either_choice_mends_it(total, share, order):
    shares = [(total, 1), ("x", share), ("y", 1 - share)]
    flows = split(FLOWS, "workers", "sukupuoli", dict(shares[k] for k in order))
    with pytest.raises(ValueError, match=f"sukupuoli '{total}' is the sum of the other values"):
        workers(flows)
    assert workers(flows, where={"sukupuoli": total}) == workers(flows, where={"Sukupuoli": ["x", "y"]}) == WORKERS


@pytest.mark.parametrize("shares", [{2021: 0.5, 2022: 0.5}, {1: 0.25, 2: 0.25, 3: 0.125, 4: 0.375}])
def test_parts_even_equal_ones_are_added_with_a_warning_that_names_their_column(shares):
    flows = split(FLOWS, "workers", "year", shares)
    flows["margin"] = np.arange(len(flows))
    with pytest.warns(UserWarning, match=r"another year, were added up.*where=\{'year': ") as caught:
        assert workers(flows) == WORKERS
    assert caught[0].filename == __file__
    assert workers(flows, where={"year": list(shares)}) == WORKERS
    year = min(shares)
    assert workers(flows, where={"year": year}) == (shares[year] * np.array(WORKERS)).tolist()


def test_choosing_by_one_column_does_not_hide_a_total_in_another():
    flows = split(
        split(FLOWS, "workers", "age", {"young": 0.25, "old": 0.75}), "workers", "sex", {"t": 1, "m": 0.5, "f": 0.5}
    )
    with pytest.raises(ValueError, match="sex 't' is the sum"):
        workers(flows, where={"age": ["young", "old"]})


def test_places_by_age_are_added_up_only_on_request():
    places = split(PLACES, "population", "age", {"young": 0.25, "old": 0.75})
    with pytest.raises(ValueError, match=re.escape("where={'age': ['young', 'old']}")):
        read_network(places, FLOWS)
    assert read_network(places, FLOWS, where={"age": ["young", "old"]}).population.tolist() == PEOPLE


def test_a_total_that_is_a_place_in_both_tables_is_refused():
    places = pd.DataFrame({"fips": [*NAMES, "Yhteensä"], "population": [*PEOPLE, sum(PEOPLE)]})
    with pytest.raises(ValueError, match="'Yhteensä' has as many people as all the other places, and as many workers"):
        workers(with_margins(MATRIX), places)


@pytest.mark.parametrize("order", [1, -1])
def test_regions_among_the_places_are_reported(order):
    rows = {"Country": 14_400, "North": 12_100, "Oak": 7000, "Elm": 5100, "South": 2300, "Yew": 2300}
    places = pd.DataFrame(list(rows.items())[::order], columns=["fips", "population"])
    with pytest.warns(UserWarning, match="such as '(Country', 'North', 'South|South', 'North', 'Country)'"):
        workers(FLOWS, places)


def test_regions_are_told_by_their_codes_too():
    rows = {"0": 14_400, "7": 12_100, "8": 2300, "71": 7000, "81": 2300, "72": 5100}
    flows = pd.DataFrame({"home": ["71"], "work": ["72"], "workers": [5]})
    with pytest.warns(UserWarning, match="such as '0', '7', '8', have"):
        workers(flows, pd.DataFrame(rows.items(), columns=["fips", "population"]))


def test_a_rounded_total_with_a_suppressed_flow_is_still_refused():
    places = pd.DataFrame({"fips": [*NAMES, "Yhteensä"], "population": [*PEOPLE, sum(PEOPLE) + 50]})
    with pytest.raises(ValueError, match="as many people as all the other places, and as many workers"):
        workers(with_margins(MATRIX).replace(25, 0), places)
    with pytest.warns(UserWarning, match="If it is their total"):
        workers(FLOWS, places)


def test_regions_listed_apart_from_their_places_are_reported():
    places = pd.DataFrame({"fips": [*NAMES, "North", "South"], "population": [*PEOPLE, 9300, 5100]})
    with pytest.warns(UserWarning, match="such as 'North', 'South'"):
        workers(FLOWS, places)


def listed(text, *headings):
    return pd.DataFrame([row.split() for row in text.split(",")], columns=["home", "work", "workers", *headings])


def test_a_total_rounded_to_five_is_refused_and_listing_it_does_not_hide_it():
    flows = listed("Oak Elm 105 T, Oak Elm 60 M, Oak Elm 40 V, Elm Oak 45 T, Elm Oak 30 M, Elm Oak 20 V", "sex")
    with pytest.raises(ValueError, match="sex 'T' is the sum"):
        workers(flows)
    with pytest.warns(UserWarning, match="sex 'T' is the sum"):
        workers(flows, where={"sex": ["T", "M", "V"]})
    with pytest.warns(UserWarning, match="one is the sum of the others"):
        workers(flows.drop(columns="sex"))
    with pytest.raises(ValueError, match="age 'all' is the sum"):
        workers(FLOWS, split(PLACES, "population", "age", {"all": 1, "young": 0.25, "old": 0.75}))


def test_an_accident_of_arithmetic_is_no_total():
    with pytest.warns(UserWarning, match="another person, were added up"):
        survey = listed("Oak Elm 10 1, Oak Elm 20 2, Oak Elm 30 3, Elm Oak 12 4, Yew Oak 11 5", "person")
        assert workers(survey) == [[0, 60, 0], [12, 0, 0], [11, 0, 0]]
    city = listed("Oak Oak 1000, Oak Elm 60, Oak Yew 40, Elm Oak 600, Yew Oak 400")
    assert workers(city, PLACES.assign(population=[10_000, 6000, 4000]))[0] == [1000, 60, 40]
    with pytest.raises(ValueError, match="'Far', an unknown place"):
        workers(listed("Oak Elm 10, Oak Yew 20, Oak Far 30, Elm Oak 5, Elm Far 5, Yew Oak 9"))


@pytest.mark.parametrize("seed", range(5))
def test_many_small_places_raise_no_false_alarm(seed):
    places = pd.DataFrame({"fips": [f"p{k}x" for k in range(3000)]})
    places["population"] = np.random.default_rng(seed).integers(50, 900, 3000)
    assert read_network(places, pd.DataFrame({"home": places.fips[100:], "work": "p999x", "workers": 5}))


def test_every_column_that_varies_is_named_and_the_places_may_be_of_another_year():
    flows = split(split(FLOWS, "workers", "year", {2020: 1, 2021: 1, 2022: 1}), "workers", "sex", {"m": 0.5, "f": 0.5})
    with pytest.warns(UserWarning, match="another sex or year"):
        workers(flows)
    assert workers(flows, PLACES.assign(year=2011), where={"year": 2022, "sex": ["m", "f"]}) == WORKERS


@pytest.mark.parametrize(
    "text",
    [
        ",Oak,Elm,Yew\nOak,900,40,7\nElm,25,600,-\nYew,3,11,300",
        "Oak,Elm,Yew\nOak,900,40,7\nElm,25,600,0\nYew,3,11,300",
        ",place,name,Oak,Elm,Yew\n,Oak,Ek,900,40,7\n,Elm,Alm,25,600,0\n,Yew,Idegran,3,11,300",
    ],
)
def test_matrices_as_people_save_them(tmp_path, text):
    (tmp_path / "matrix.csv").write_text(text, encoding="utf-8")
    assert workers(tmp_path / "matrix.csv") == WORKERS


def test_a_matrix_in_doubt_is_not_read_silently(tmp_path):
    with pytest.raises(ValueError, match="'Yeww', an unknown place"):
        workers(MATRIX.rename(index={"Yew": "Yeww"}))
    with pytest.warns(UserWarning, match="its corner says 'work'"):
        workers(MATRIX.rename_axis(index="work"))
    with pd.ExcelWriter(tmp_path / "years.xlsx") as book:
        for year in 1, 2:
            (year * MATRIX).to_excel(book, sheet_name=f"202{year}")
    with pytest.raises(ValueError, match="Choose one with sheet="):
        workers(tmp_path / "years.xlsx")


def test_flows_that_leave_the_table_can_be_dropped_and_are_counted():
    flows = pd.concat([FLOWS, pd.DataFrame({"home": ["Oak", "Fir"], "work": ["-8", "Elm"], "workers": [2000, 5]})])
    with pytest.raises(ValueError, match="outside='drop'"):
        workers(flows)
    with pytest.warns(UserWarning, match=r"left out 2 flow\(s\) of 2,005 workers.*'Fir', '-8'"):
        assert workers(flows, outside="drop") == WORKERS


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": {"yaer": 2021}}, "no column named 'yaer'. Did you mean 'year'"),
        ({"where": {"year": 2020}}, "no year named '2020'.*2021"),
        ({"where": {"year": []}}, "no row would be left"),
        ({"where": "year"}, "where must be a dictionary"),
        ({"outside": True}, "refuse, drop"),
    ],
)
def test_a_mistaken_option_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        workers(FLOWS.assign(year=2021), **options)


def recipe(name, rows):
    """What the documentation's function makes of a workbook with these rows, which `read_network` alone refuses."""
    scope, book = {"pd": pd}, io.BytesIO()
    exec(re.search(rf"(?s)def {name}.*?(?=```)", (ROOT / "docs/networks.md").read_text(encoding="utf-8"))[0], scope)
    pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(book, header=False, index=False)
    with pytest.raises(ValueError, match="'Other layouts' in docs/networks"):
        workers(pd.read_excel(book))
    return scope[name](book)


def test_the_recipes_for_other_layouts():
    places = pd.DataFrame({"fips": ["06001", "06013"], "population": [900, 800]})
    rows = [["Residence"], ["State", "County", "", "", "State", "County", "", "", "Workers"]]
    rows += [["06", "001", "", "", "006", "013", "", "", 70], ["06", "013", "", "", None, None, "Mexico", "", 2]]
    with pytest.warns(UserWarning, match="1 flow.* of 2 workers"):
        assert workers(recipe("split_codes", rows), places, outside="drop") == [[0, 70], [0, 0]]
    rows = [["Commuters"], [None, None, "2020"], ["06001", "06001", 500], [None, "06013", 70], ["06013", "06001", 9]]
    assert workers(recipe("no_headings", [*rows, ["Source"]]), places) == [[500, 70], [9, 0]]


@given(st.permutations(NAMES), st.permutations(NAMES))
def test_series_and_frames_are_matched_by_their_labels(down, across):
    people, east = pd.Series(PEOPLE, NAMES), pd.Series([0.0, 1, 5], NAMES)
    network = Network(NAMES, people[down], MATRIX.loc[down, across])
    assert (network.population.tolist(), network.workers.toarray().tolist()) == (PEOPLE, WORKERS)
    modelled = gravity(NAMES, people[down], east[across], east[down])
    assert (modelled.workers != gravity(NAMES, PEOPLE, [0, 1, 5], [0, 1, 5]).workers).nnz == 0
    assert (distances(east, east[down]) == distances([0, 1, 5], [0, 1, 5])).all()


def test_row_numbers_are_no_labels_and_strange_labels_are_refused():
    table = PLACES.iloc[::-1]
    for places in table.fips, table.fips.tolist():
        assert Network(places, table.population, pd.DataFrame(np.eye(3))).population.tolist() == PEOPLE[::-1]
    with pytest.raises(ValueError, match="labels of population do not match: none is 'Yew'"):
        Network(NAMES, pd.Series(PEOPLE, ["Ash", "Oak", "Elm"]), WORKERS)
    with pytest.warns(UserWarning, match="none is 'Yew'. It is taken by position") as caught:
        assert Network(NAMES, pd.Series(PEOPLE, ["Oak", "Elm", "Ash"]), WORKERS).population.tolist() == PEOPLE
    assert caught[0].filename == __file__
