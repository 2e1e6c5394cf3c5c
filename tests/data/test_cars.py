import pytest

from lib.data import DataUnavailableError, _cars, eurocars, new_vehicle_prices, us_cars


def test_european_cars_are_decoded_and_wide(european_cars):
    cars = eurocars()
    assert len(cars) == 11_549 and not cars.duplicated(["model_id", "country", "year"]).any()
    assert cars.isna().sum()[lambda missing: missing > 0].to_dict() == {"speed": 4}
    assert set(map(str, cars.select_dtypes("number").dtypes)) == {"int64", "float64"}
    income = cars["gdp"] / cars["population"]
    assert (cars["price"] / income / cars["price_to_income"] - 1).abs().max() < 1e-5


def test_us_cars_have_agents_in_every_market():
    products, agents = us_cars()
    assert set(products["market_ids"]) == set(agents["market_ids"]) == set(range(1971, 1991))


def test_us_cars_say_what_to_install(monkeypatch):
    monkeypatch.setattr(_cars, "find_spec", lambda _: None)
    with pytest.raises(DataUnavailableError, match="pip install pyblp"):
        us_cars()


def test_the_price_index_is_monthly_and_skips_unmeasured_months(real_sample):
    prices = new_vehicle_prices()
    assert prices.index.freqstr == "M" and prices.index.is_monotonic_increasing
    assert "1947-04" not in prices.index and len(prices["1999-01":"2004-01"]) == 61
    assert prices["1982-01":"1984-12"].mean() == pytest.approx(100, abs=0.2)  # its base years
