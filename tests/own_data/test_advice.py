"""A Python caller is told what to write in Python, and the command's user which flag to give."""

import json
import pickle
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from lib.messages import Message
from linelot import cli, own_data
from tests.own_data.files import KNOWN, MONTHS, as_csv, as_workbook, assert_same, rows_of

WHOLE = KNOWN.assign(sales=np.arange(36) * 5 + 900).astype(int)
SHORT = pd.DataFrame({"sales": [1234.0, 1250.0], "inventory": [3500.0, 3600.0]}, MONTHS[:2])
FISCAL = KNOWN.assign(fiscal_year=MONTHS.year - (MONTHS.month < 4), month=MONTHS.month)
PLANTS = pd.concat([KNOWN.assign(plant="East"), (2 * KNOWN).assign(plant="West")])
BLOCKS = as_csv([["", "Vans", "", "Buses", ""], *rows_of(pd.concat([KNOWN, 2 * KNOWN], axis=1))])
TWO_SHEETS = {"a.xlsx": as_workbook({"New": rows_of(KNOWN), "Old": rows_of(2 * KNOWN)})}
EXPORTS = KNOWN.assign(exports=20.0)
LONG = KNOWN.rename_axis(columns="series").stack().to_frame("Now")
PRODUCTS = own_data.example("blp")


def last_stock(value):
    return KNOWN.assign(inventory=[*KNOWN["inventory"][:-1], value])


def case(content, flag, expected=KNOWN, *, choice=0, **blanks):
    """A file, the command's advice on it, and the table once the Python advice is followed.

    Args:
        choice: which to follow, where the message offers several.
        blanks: what a user would write for each word in capitals.
    """
    return pytest.param(content, flag, expected, choice, blanks, id=flag)


READING = [
    case(
        KNOWN.rename(columns={"sales": "Sold"}).to_csv(),
        "Map yours (--column NAME=HEADING).",
        HEADING="Sold",
    ),
    case(
        KNOWN.assign(b=MONTHS + 1).rename_axis("a").to_csv(),
        "(--column date=HEADING).",
        HEADING="a",
    ),
    case(LONG.assign(Before=LONG["Now"] + 1).to_csv(), "(--column value=HEADING).", HEADING="Now"),
    case(
        {"a.csv": KNOWN.to_csv(), "b.csv": EXPORTS[["exports"]].add_prefix("car ").to_csv()},
        "Map one (--column NAME=HEADING).",
        EXPORTS,
        NAME="exports",
        HEADING="car exports",
    ),
    case(
        as_csv([["", "Home", "Abroad", "Lot"], *rows_of(KNOWN[["sales", "sales", "inventory"]])]),
        'heading (--column "sales=Home/sales").',
    ),
    case(BLOCKS, "name those to read (--unit).", choice=1, NAME="Vans"),
    case(PLANTS.rename(columns={"plant": "unit"}).to_csv(), "Choose (--unit) among", NAME="East"),
    case(TWO_SHEETS, "Name one (--sheet, or "),
    case(TWO_SHEETS, 'or --column "sales=New!HEADING").', choice=1, HEADING="sales"),
    case(
        {"a.xlsx": as_workbook({"A": rows_of(KNOWN), "B": rows_of(EXPORTS[["exports"]])})},
        "Name it too (--sheet).",
        EXPORTS,
    ),
    case(
        "date,sales,inventory\n01/04/2003,1234,3500\n02/05/2003,1250,3600",
        "Say which (--date-order).",
        SHORT,
    ),
    case(
        WHOLE.map(lambda number: f"{number:,}".replace(",", ".")).to_csv(),
        "If so, give --decimal ','; if not, '.'.",
        WHOLE.astype(float),
    ),
    case(
        "date;sales;inventory\n2003-04;1,234;3,500\n2003-05;1,250;3,600",
        "Give the decimal mark (--decimal).",
        SHORT,
    ),
    case(last_stock("tbd").to_csv(), "say so (--missing).", KNOWN[:-1]),
    case(
        last_stock(99999).to_csv(),
        "Such cells: 1. To keep them, give --literal.",
        last_stock(99999),
    ),
    case(
        last_stock(0).to_csv(),
        "missing value. Such cells: 1. To keep them, give --literal.",
        last_stock(0),
    ),
    case(FISCAL.to_csv(index=False), "starts or ends (--fiscal-year)."),
    case(
        FISCAL.sort_values(["fiscal_year", "month"]).to_csv(index=False),
        "If they are not, give --fiscal-year and --fiscal-start.",
        MONTH=4,
    ),
    case(KNOWN.assign(город=1).to_csv().encode("cp1251"), "wrong, give --encoding.", NAME="cp1251"),
]


def saved(content, folder):
    files = content if isinstance(content, dict) else {"mine.csv": content}
    for name, each in files.items():
        (folder / name).write_bytes(each.encode() if isinstance(each, str) else each)
    return [folder / name for name in files]


def said_in_python(model, paths, options=None):
    try:
        reading = own_data.read(model, paths, options)
        warnings = own_data.fit(model, reading.frame).warnings if model == "blp" else ()
    except ValueError as error:
        said = str(error)
    else:
        said = " ".join([reading.description, *reading.notes, *reading.doubts, *warnings])
    assert not re.search(r"--[a-z]", said)
    return said


def said_by_the_command(model, paths, capsys, *words):
    """It says the same in its JSON, where there is any."""
    cli.main(["fit", model, *map(str, paths), "--preview", "--json", *words])
    printed, said = capsys.readouterr()
    if printed:
        record = json.loads(printed)["reading"]
        assert all(each in said for each in [*record["notes"], *record["doubts"]])
    assert "`" not in said
    return said


def followed(said, choice=0, **blanks):
    """The keywords in one piece of advice, found by running its code."""
    code = re.findall(r"`(.+?)`", said)[choice]
    for blank, value in blanks.items():
        code = code.replace(blank, str(value))
    calls = SimpleNamespace(read=lambda _, **given: given, fit=lambda _, **given: given)
    given = eval(code, {"FileOptions": own_data.FileOptions, "own_data": calls})
    return {"options": given} if isinstance(given, own_data.FileOptions) else given


@pytest.mark.parametrize(("content", "flag", "expected", "choice", "blanks"), READING)
def test_advice_on_reading_suits_its_reader_and_works(
    content, flag, expected, choice, blanks, tmp_path, capsys
):
    paths = saved(content, tmp_path)
    assert flag in said_by_the_command("blanchard", paths, capsys)
    keywords = followed(said_in_python("blanchard", paths), choice, **blanks)
    reading = own_data.read("blanchard", paths, **keywords)
    assert_same(reading.frame, expected)


def test_every_missing_column_is_in_the_advice(tmp_path):
    paths = saved(KNOWN.set_axis(["Sold", "Held"], axis=1).to_csv(), tmp_path)
    said = said_in_python("blanchard", paths)
    assert '`FileOptions(columns={"sales": "HEADING", "inventory": "HEADING"})`' in said


def test_a_heading_with_quotes_is_advised_as_valid_python(tmp_path, capsys):
    paths = saved(PLANTS.rename(columns={"plant": 'the "Werk" {1}\\'}).to_csv(), tmp_path)
    assert 'try --column "unit=the "Werk" {1}\\", or' in said_by_the_command(
        "bray-mendelson", paths, capsys
    )
    keywords = followed(said_in_python("bray-mendelson", paths))
    assert set(own_data.read("bray-mendelson", paths, **keywords).frame["unit"]) == {"East", "West"}


def test_a_stray_code_is_advised_as_the_file_writes_it(tmp_path, capsys):
    frame = KNOWN.copy()
    frame.iloc[10, 0] = -1234567
    paths = saved(frame.to_csv(), tmp_path)
    assert "missing value, give --missing." in said_by_the_command("blanchard", paths, capsys)
    with pytest.raises(ValueError, match="Row 12: 'sales' is missing"):
        own_data.read("blanchard", paths, **followed(said_in_python("blanchard", paths)))


def test_a_mixture_of_decimal_marks_is_a_question(tmp_path, capsys):
    paths = saved("date;sales;inventory\n2003-04;1,5;3.5\n2003-05;1,250;3.6", tmp_path)
    assert "or give the mark (--decimal)." in said_by_the_command("blanchard", paths, capsys)
    said = said_in_python("blanchard", paths)
    assert [followed(said, choice)["options"].decimal for choice in (0, 1)] == [".", ","]


def test_advice_survives_the_name_of_its_file_and_the_doubts_that_follow(tmp_path, capsys):
    files = {
        "a.csv": last_stock(99999)[["inventory"]].to_csv(),
        "b.csv": FISCAL.drop(columns="inventory").to_csv(index=False),
    }
    paths = saved(files, tmp_path)
    said = said_by_the_command("blanchard", paths, capsys)
    assert re.search(r"In b.csv: .*\(--fiscal-year\)\. In a.csv: .*give --literal\.$", said)
    assert followed(said_in_python("blanchard", paths), -1)["options"].literal


def test_options_that_contradict_each_other_are_named_for_each_reader(tmp_path, capsys):
    with pytest.raises(ValueError, match=r"^fiscal_start is a month .* needs fiscal_year\.$"):
        own_data.FileOptions(fiscal_start=4)
    said = said_by_the_command("blanchard", ["a.csv"], capsys, "--fiscal-start=4")
    assert "--fiscal-start is a month from 1 to 12, and needs --fiscal-year." in said


QUANTITIES = PRODUCTS.assign(quantities=1e6 * PRODUCTS["shares"]).drop(columns="shares")
ONE_COST = PRODUCTS.drop(columns="demand_instruments1").rename(
    columns={"demand_instruments0": "z1"}
)


@pytest.mark.parametrize(
    ("products", "flag", "choice", "blanks"),
    [
        (QUANTITIES, "a number or a column (--market-size).", 0, {}),
        (QUANTITIES.assign(pop=1e6), "(--market-size).", 1, {"HEADING": "pop"}),
        (ONE_COST, "Name them (--instruments), head", 0, {"HEADING": "z1"}),
        (ONE_COST.drop(columns="z1"), "that vary (--build-instruments).", 1, {}),
        (PRODUCTS.assign(row=range(400)), "in utility. To choose the terms, give --linear.", 0, {}),
        (
            PRODUCTS.assign(doors=np.arange(400) % 3),
            "doors. To choose the terms, give --linear.",
            0,
            {},
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_advice_on_demand_suits_its_reader_and_works(
    products, flag, choice, blanks, tmp_path, capsys
):
    paths = saved(products.to_csv(index=False), tmp_path)
    assert flag in said_by_the_command("blp", paths, capsys)
    keywords = followed(said_in_python("blp", paths), choice, **blanks)
    result = own_data.fit("blp", own_data.read("blp", paths).frame, **keywords)
    assert result.converged and "own_data.fit" not in " ".join(result.warnings)


def test_a_market_size_needs_the_quantities_to_be_named(tmp_path, capsys):
    paths = saved(PRODUCTS.assign(sold=QUANTITIES["quantities"]).to_csv(index=False), tmp_path)
    said = said_by_the_command("blp", paths, capsys, "--market-size=1e6")
    assert "(--column quantities=HEADING)." in said
    with pytest.raises(ValueError, match="no quantities") as refusal:
        own_data.fit("blp", own_data.read("blp", paths).frame, market_size=1e6)
    reading = own_data.read("blp", paths, **followed(str(refusal.value), HEADING="sold"))
    assert own_data.fit("blp", reading.frame, market_size=1e6).converged


def test_the_commands_result_has_flags_in_its_warnings(fit, tmp_path):
    (path,) = saved(PRODUCTS.assign(row=range(400)).to_csv(index=False), tmp_path)
    result = fit("blp", path)
    assert result["warnings"][0] == result["reading"]["doubts"][0]
    assert result["warnings"][0].endswith("give --linear.")


def test_a_users_own_words_are_not_taken_for_ours(tmp_path, capsys):
    paths = saved(KNOWN.assign(**{"In Doubt: a": 1}).to_csv(), tmp_path)
    assert "Columns not used: In Doubt: a." in said_by_the_command("blanchard", paths, capsys)
    paths = saved(QUANTITIES.assign(market_size=range(400)).to_csv(index=False), tmp_path)
    assert "'market_size' varies within" in said_by_the_command("blp", paths, capsys)


def test_a_doubt_carries_its_facts_and_can_be_saved(read):
    reading = read(KNOWN.assign(inventory=50 * KNOWN["inventory"]).to_csv())
    (doubt,) = pickle.loads(pickle.dumps(reading)).doubts
    assert isinstance(doubt, Message) and doubt.facts == {"negative_months": 5}
