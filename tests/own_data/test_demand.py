"""What enters utility, and what is made for the user: shares, markets and instruments."""

import numpy as np
import pandas as pd
import pytest

from lib.methods import blp
from linelot import own_data

CLEAN = own_data.example("blp")
TWIN = own_data.fit("blp", CLEAN).params
ROWS, NOISE = np.arange(len(CLEAN)), np.random.default_rng(0).uniform(size=len(CLEAN))
MARKET, SIZE = CLEAN["market_ids"], 1e5 * (1 + CLEAN["market_ids"])


@pytest.fixture
def estimate(read):
    def read_and_fit(products, columns=None, **options):
        reading = read(products.to_csv(index=False), "blp", columns=columns or {})
        return own_data.fit("blp", reading.frame, **options)

    return read_and_fit


def assert_twin(result):
    pd.testing.assert_series_equal(result.params, TWIN, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("ProductID", (NOISE * 9000).round()),
        ("Unnamed: 0", ROWS * 2),
        ("car", ROWS % 10 + 1),
        ("line", np.random.default_rng(0).permutation(ROWS)),
        ("registered", (CLEAN["shares"] * SIZE).round()),
        ("units_sold", CLEAN["shares"] * (1 + 3 * NOISE)),
        ("turnover", CLEAN["shares"] * CLEAN["prices"]),
        ("in_euros", CLEAN["prices"] * (1 + MARKET)),
        ("y", np.log(CLEAN["shares"])),
        ("outside", 1 - CLEAN.groupby("market_ids")["shares"].transform("sum")),
        ("iv2", NOISE),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_characteristic_stays_out_of_utility_and_is_named(estimate, name, values):
    result = estimate(CLEAN.assign(**{name: values}))
    assert_twin(result)
    assert name.casefold().replace(" ", "_") in result.warnings[0]


def test_characteristics_enter_in_the_files_order_and_whole_numbers_are_a_doubt(estimate):
    products = CLEAN.assign(hybrid=NOISE.round(), doors=(2 + 3 * NOISE**2).round())
    result = estimate(products[["hybrid", *CLEAN, "doors"]])
    assert list(result.params.index) == ["1", "hybrid", "prices", "size", "doors"]
    assert "may be codes: doors." in result.warnings[-1]


def test_a_column_inside_an_instrument_is_excluded(estimate):
    products = CLEAN.assign(steel=np.exp(CLEAN["demand_instruments0"]))
    assert_twin(estimate(products, instruments=["log(Steel)", "demand_instruments1"]))


def test_the_users_headings_serve_in_terms(estimate):
    products, columns = CLEAN.rename(columns={"prices": "List Price"}), {"prices": "List Price"}
    assert_twin(estimate(products, columns, linear=["1", "list price", "size"]))
    result = estimate(products, columns, linear=["log(List Price)", "size"], absorb=["market_ids"])
    assert list(result.params.index) == ["log(prices)", "size"]


@pytest.mark.parametrize(
    ("people", "size"), [(SIZE, "people"), (4 * SIZE, "People / 4"), (2e5, 2e5)]
)
def test_quantities_in_markets_of_two_columns(estimate, people, size):
    buyers = people / 4 if "/" in str(size) else people
    products = CLEAN.assign(
        country=MARKET // 8, year=2000 + MARKET % 8, qu=CLEAN["shares"] * buyers
    )
    products = products.assign(people=people) if isinstance(size, str) else products
    columns = {"market_ids": ["country", "year"], "quantities": "qu"}
    assert_twin(
        estimate(products.drop(columns=["market_ids", "shares"]), columns, market_size=size)
    )


@pytest.mark.parametrize(
    ("kind", "builder", "terms"),
    [
        ("blp", blp.blp_instruments, ["size"]),  # every market has as many products and firms
        ("differentiation", blp.differentiation_instruments, ["size"]),
    ],
)
def test_built_instruments_are_the_librarys(estimate, kind, builder, terms):
    products = CLEAN[["market_ids", "shares", "prices", "size"]].assign(firm_ids=ROWS % 2)
    built = builder(products, terms)
    theirs = blp.estimate(products.join(built), None, list(TWIN.index), instruments=list(built))
    ours = estimate(products, build_instruments=[kind])
    pd.testing.assert_series_equal(ours.params, theirs.params, rtol=1e-6)
    assert (
        "no firm_ids"
        in estimate(products.drop(columns="firm_ids"), build_instruments=kind).warnings[-1]
    )


@pytest.mark.parametrize("name", ["Note", "Total", "Source 500", "Mean Machine"])
def test_a_full_row_is_data_whatever_its_name(read, name):
    products = CLEAN.assign(product_ids=[f"Car {n}" if n < 9 else name for n in ROWS % 10])
    products = products[["product_ids", *CLEAN]].iloc[np.argsort(ROWS % 10, kind="stable")]
    reading = read(products.to_csv(index=False) + "Note: prices of 2019", "blp")
    assert len(reading.frame) == len(CLEAN) and bool(reading.doubts) == (name == "Total")


QUANTITIES = CLEAN.rename(columns={"shares": "quantities"})


@pytest.mark.parametrize(
    ("products", "options", "message"),
    [
        (CLEAN.assign(size=CLEAN["size"].mask(ROWS == 5, -999)), {}, "Row 7, column 'size': -999"),
        (QUANTITIES, {}, "need a market size"),
        (QUANTITIES, {"market_size": 0.01}, "In market 0 the quantities add up to"),
        (QUANTITIES, {"market_size": "size"}, "'size' varies within a market, in row 3"),
        (CLEAN, {"market_size": 5}, "no quantities"),
        (CLEAN, {"build_instruments": ["hausman"]}, "not 'hausman'"),
    ],
)
def test_a_fault_is_named(estimate, products, options, message):
    with pytest.raises(ValueError, match=message):
        estimate(products, **options)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"prices": CLEAN["prices"].mask(ROWS == 5, 999)}, "Row 7, column 'prices': 999 looks"),
        ({"size": CLEAN["size"].mask(ROWS == 5, -1)}, "Row 7, column 'size': -1 looks"),
        ({"power": np.where(ROWS % 6 == 1, "tbd", NOISE)}, "Row 3: 'tbd' is not a plain number"),
        ({"shares": 0.0999}, "leave no room for those who do not buy"),
        ({"rainfall": NOISE}, "taken as exogenous: size, rainfall."),
    ],
)
def test_what_may_be_right_is_fitted_with_a_warning(estimate, changes, warning):
    assert warning in " ".join(estimate(CLEAN.assign(**changes)).warnings)
