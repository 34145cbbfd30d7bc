"""Whatever a file holds, reading it gives a problem or an InputError that names the file."""

import random
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import shopwright as sw
from shopwright.formats.options import ReadOptions
from shopwright.formats.reading import parse
from shopwright.formats.sheets import csv_bytes, parse_csv, spellings
from shopwright.formats.sheets.sheet import cell_text
from shopwright.problems import PROBLEM_TYPES
from tests.formats.test_benchmarks import LAYOUTS

pytestmark = pytest.mark.filterwarnings("ignore::shopwright.InputWarning")

ROUNDS = 600
TABLES = [
    "job;processing;due;release\nA;1:30;14.03.2025 10:00;0\nB;2,5;03/04/2025;1\n",
    "[jobs]\njob,family,Saw,Mill,due\nA,x,1,2,9\nB,y,,4,9\n[machines]\nmachine\nSaw\nMill\n"
    "[setups]\nmachine,,x,y\nSaw,x,0,5\nSaw,y,6,0\n[initial_setups]\nfamily,time\nx,1\n"
    "[families]\nfamily,initial setup\nx,1\ny,2\n[settings]\ncranes,1\nstart,2025-03-01\n"
    "time unit,hour\n",
    "[jobs]\njob,M1,M2,size\nA,1,2,3\nB,3,,1\n[machines]\nname,capacity\nM1,4\nM2,2\n"
    "[eligible]\njob,M1,M2\nA,yes,no\n",
    "[jobs]\njob,processing\nA,1\nB,2\nTotal,3\n[setups]\nfrom,to,time\nA,B,1\nstart,A,2\n",
]
JSON = '{"problem": "flow_shop", "processing": [[1, 2], [3, 4]], "job_names": ["a", "b"]}'
SEEDS = {"benchmarks": [text for text, _ in LAYOUTS.values()], "tables": TABLES, "json": [JSON]}
PIECES = [
    *("", "0", "1", "2", "-1", "1.5", "1,250", "1e9", "1e999", "9" * 12, "9" * 400, "²", "٣", "."),
    *(
        "\n",
        "\r",
        " ",
        "\t",
        ",",
        ";",
        '"',
        "'",
        "#",
        "[",
        "]",
        "{",
        ":",
        "\\",
        "\0",
        "NaN",
        "null",
    ),
    *("SSD", "M0", "Reldue", "Times", "Machines", "End", "job", "machine", "from", "to", "start"),
    *("999999:59", "9999-12-31 24:00", "0001-01-01T00:00+05:00", "1 Mar x", "[setups]", "due (h)"),
]


def mutate(text, rng):
    for _ in range(rng.randint(1, 3)):
        by_line = rng.random() < 0.3
        parts = text.splitlines(keepends=True) if by_line else re.findall(r"\w+|\W", text)
        parts = parts or [""]
        at, piece = rng.randrange(len(parts)), rng.choice(PIECES)
        edits = [[], [piece], [parts[at], piece], [parts[at]] * 2, [rng.choice(parts)]]
        parts[at : at + 1] = rng.choice(edits)
        text = "".join(parts[: at + 1] if rng.random() < 0.05 else parts)
    return text


def outcome(data, **options):
    try:
        return parse(data, Path("fuzzed"), ReadOptions(**options))
    except sw.InputError as error:
        return str(error)


@pytest.mark.parametrize("seeds", SEEDS.values(), ids=SEEDS)
def test_damaged_text(seeds):
    rng = random.Random(1)
    problems = 0
    for _ in range(ROUNDS):
        text = mutate(rng.choice(seeds), rng)
        kind = rng.choice([None] * 5 + list(PROBLEM_TYPES))
        calendar = rng.choice([{}, {"start": "2025-03-01", "time_unit": "minute"}])
        result = outcome(text.encode(), problem=kind, **calendar)
        problems += isinstance(result, sw.Problem)
        assert isinstance(result, sw.Problem) or result.startswith("fuzzed"), text
    assert 0 < problems < ROUNDS


@given(st.binary(max_size=60), st.sampled_from([b"", b"job,processing\n", b"PK\x03\x04", b"2 2\n"]))
def test_any_bytes(data, prefix):
    result = outcome(prefix + data)
    assert isinstance(result, sw.Problem) or result.startswith("fuzzed")


@given(st.lists(st.lists(st.text("a1 ,;\t|\"'=\r\n\ufeff"), min_size=2, max_size=2), max_size=4))
def test_any_text_survives_a_csv_file(rows):
    rows = [["job", "machine"], *rows]
    sheet = parse_csv(csv_bytes(rows).decode("utf-8-sig"), "fuzzed")
    assert [[cell_text(cell) for cell in row] for row in sheet.rows] == rows


@given(st.integers(0, 10**12), st.integers(0, 4), st.sampled_from(["", "other", " ", "'"]))
def test_every_way_to_write_a_number_has_its_value_among_the_readings(digits, places, group):
    value = digits / 10**places
    for mark, other in (".,", ",."):
        marks = {ord("."): mark, ord(","): other if group == "other" else group}
        assert spellings.numbers(f"{value:,.{places}f}".translate(marks))[mark] == value
