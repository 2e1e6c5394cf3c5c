"""Goldberg, Verboven and Brenkers's panel of car models in five European markets."""

import pandas as pd

from lib.data._download import fetch

# Each coded column's new name, and the set of value labels that decodes it.
_LABELLED = {
    "ma": ("country", "market"),
    "brd": ("brand", "brand"),
    "cla": ("segment", "class"),
    "loc": ("plant", "location"),
    "frm": ("firm", "firm"),
}
_CODES = {"co": "model_id", "zcode": "lineage_id", "frm": "firm_id", "home": "home"}
_NUMBERS = {
    "qu": "sales",
    "pr": "price",
    "princ": "price_to_income",
    "tax": "tax",
    "le": "length",
    "wi": "width",
    "he": "height",
    "we": "weight",
    "hp": "power",
    "cy": "displacement",
    "sp": "speed",
    "li": "fuel",
    "pop": "population",
    "ngdp": "gdp",
    "avdexr": "exchange_rate",
    "avexr": "plant_exchange_rate",
    "avdcpr": "cpi",
    "avcpr": "plant_cpi",
}


def eurocars() -> pd.DataFrame:
    """One row for each model, ``country`` and ``year``, 1970 to 1999.

    ``sales`` are new registrations. ``price`` includes VAT at the rate ``tax`` and is in local
    currency, as is ``gdp``. Dimensions are in cm, ``weight`` in kg, ``power`` in kW,
    ``displacement`` in cc, ``speed`` in km/h (missing in four rows) and ``fuel`` in litres per
    100 km. Exchange rates are currency per SDR, for the market and the ``plant``'s country.
    ``home`` is the compilers' own domestic dummy. Identify firms by ``firm_id``: two share a name.
    """
    with pd.read_stata(fetch("eurocars.dta"), convert_categoricals=False, iterator=True) as reader:
        raw, labels = reader.read(), reader.value_labels()
    # The file's int8 and float32 columns would overflow, or lose digits, when multiplied.
    return pd.DataFrame(
        {
            "year": 1900 + raw["ye"].astype("int64"),
            "model": raw["type"],
            **{name: raw[code].map(labels[key]) for code, (name, key) in _LABELLED.items()},
            **{name: raw[code].astype("int64") for code, name in _CODES.items()},
            **{name: raw[code].astype("float64") for code, name in _NUMBERS.items()},
        }
    )
