import gzip
import json
import random

import numpy as np
import pytest

import shopwright as sw
from shopwright.formats.json_tables import parse_problem_json, whole_number_table

TEXT = '{"version": 1, "problem": "single_machine",\n"processing": [3, 4.5]}'
PROBLEM = sw.SingleMachine([3, 4.5])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_is_known_by_content_in_any_unicode(read, encoding):
    assert read(TEXT.encode(encoding), name="no-suffix") == PROBLEM
    assert read(gzip.compress(TEXT.encode(encoding))) == PROBLEM


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("]}", '], "processing": [1]}', "'processing' is given twice, the second time on line 2"),
        ("4.5", "NaN", "line 2, column 19: .*NaN is not a number"),
        ("4.5", "-Infinity", "-Infinity is not a number"),
        ("4.5", "1e999", r"shop.txt: processing\[1\] is inf"),
        ("4.5", "9" * 5000, "thousands of digits"),
        ("4.5", "4,", "line 2.*a comma stands before the closing ]"),
        ("]}", "", "ends too early"),
        ("4.5", "4 // hours\n", "comments are not allowed"),
        ("4.5", "[" * 100_000, "nested deeper than the limit of 64"),
        ("processing", "procesing", "did you mean 'processing'"),
        (TEXT, "[1, 2]", "expected a JSON object"),
        (TEXT, '{"solutions": []}', "holds a result"),
        (TEXT, " \n", "the file is empty"),
    ],
    ids=range(13),
)
def test_bad_json_is_explained(read, old, new, message):
    with pytest.raises(sw.InputError, match=message):
        read(TEXT.replace(old, new))


def test_brackets_in_names_are_not_nesting(read):
    name = '\\"' + "[" * 100
    problem = read(TEXT.replace("]}", f'], "job_names": ["{name}", "NaN"]}}'))
    assert problem.job_names == (name[1:], "NaN")


def test_problem_fills_in_but_never_contradicts_the_file(read):
    assert read('{"processing": [3, 4.5]}', "single_machine") == PROBLEM
    with pytest.raises(sw.InputError, match=r"says single_machine, but problem= \(--problem\)"):
        read(TEXT, "flow_shop")


def test_a_calendar_can_be_added_on_reading(read):
    problem = read(TEXT, start="2025-03-17T08:00", time_unit="hour")
    assert (problem.start[:16], problem.time_unit) == ("2025-03-17T08:00", "hour")
    with pytest.raises(sw.InputError, match="--time-unit"):
        read(TEXT, start="2025-03-17")


@pytest.mark.parametrize(
    "options",
    [
        {"problem": "flowshop"},
        {"index": -1},
        {"index": 1},
        {"index": 0.5},
        {"time_unit": "week"},
        {"start": "soon"},
        {"encoding": "hex"},
        {"decimal": ";"},
        {"day_first": "yes"},
    ],
)
def test_a_bad_option_is_named(read, options):
    with pytest.raises(sw.InputError, match=next(iter(options))):
        read(TEXT, **options)


def test_the_short_cut_for_tables_agrees_with_the_json_module():
    rng, numbers = random.Random(0), np.random.default_rng(0)
    survivors = 0
    for _ in range(3000):
        shape = [rng.randint(1, 3) for _ in range(rng.randint(1, 3))]
        table = numbers.integers(0, 10 ** rng.choice([1, 2, 3, 18]), shape).tolist()
        text = json.dumps(table, separators=(rng.choice([",", ", ", " ,\n"]), ":"))
        assert whole_number_table(text.encode()).tolist() == table
        characters = list(text)
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(characters) - 1)
            swapped = characters[at : at + 2][::-1]
            characters[at : at + 2] = rng.choice([swapped, [swapped[0], rng.choice("[], 09")]])
        damaged = "".join(characters)
        if (array := whole_number_table(damaged.encode())) is not None:
            survivors += 1
            assert array.tolist() == json.loads(damaged), damaged
    assert survivors > 100


@pytest.mark.parametrize("indent", [None, 1])
def test_a_large_file_reads_like_a_small_one(read, indent):
    setup = np.random.default_rng(0).integers(0, 200, (100, 100))
    problem = sw.SingleMachine([1] * 100, setup=setup, due=[5] * 100)
    text = json.dumps(problem.to_dict(), indent=indent)
    assert isinstance(parse_problem_json(text, "f")["setup"], np.ndarray)
    assert read(text) == problem
    with pytest.raises(sw.InputError, match="'setup' is given twice"):
        read(text.replace('"due"', '"setup"'))
    with pytest.raises(sw.InputError, match=f"line {len(text.splitlines())}, .*ends too early"):
        read(text[:-1])
