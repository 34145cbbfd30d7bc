"""CSV files as people and spreadsheets save them."""

import pytest

import shopwright as sw

CLEAN = "job,processing,due,weight\nKapı,1.5,10,1\nŞaft,20,1250,2\nDişli,3,30,1\n"  # noqa: RUF001
NAMES = [line.split(",")[0] for line in CLEAN.splitlines()[1:]]
PROBLEM = sw.SingleMachine([1.5, 20, 3], due=[10, 1250, 30], weight=[1, 2, 1], job_names=NAMES)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
CALENDAR = {"start": "2025-03-01T08:00", "time_unit": "hour"}

SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "ctrl-z": CLEAN + "\x1a",
    "semicolons": SEMICOLONS,
    "thousands dot": SEMICOLONS.replace("1250", "1.250"),
    "thousands comma": CLEAN.replace("1250", '"1,250"'),
    "thousands space": SEMICOLONS.replace("1250", "1\xa0250"),
    "exponent": CLEAN.replace("1250", "1.25E+03"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "headers": CLEAN.replace("job,processing,due", " JOB ,Processing Time (h),Due_Date"),
    "titles": "Jobs\nPlant A, week 12, draft\n\n" + SEMICOLONS,
    "padded title": "Jobs,,,\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "margins": "".join(f",{line},\n" for line in CLEAN.splitlines()),
    "spaced quotes": "\n".join('"' + line.replace(",", '" , "') + '"' for line in CLEAN.split()),
    "foreign name header": CLEAN.replace("job", "Parça"),
    "default weight": CLEAN.replace(",1\n", ",\n"),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_files_as_really_saved_give_the_same_problem(read, content):
    assert read(content, name="shop.csv") == PROBLEM


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1254", " ".join(NAMES)),
        ("cp1254", "İĞNE"),
        ("cp1250", "Łożysko"),
        ("cp1251", "Вал"),
        ("cp1252", "Noël Müller-Façón"),
    ],
)
def test_a_code_page_is_recognised(read, page, name):
    content = f"job,processing\n{name},3\n".encode(page)
    with pytest.warns(sw.InputWarning, match=f"read as {page}"):
        assert read(content).job_names == (name,)


@pytest.mark.parametrize(
    "name", ["齿轮箱".encode("gbk"), "기어 박스".encode("cp949"), "Düse Größe ".encode() + b"\xe9"]
)
def test_a_code_page_that_fits_no_alphabet_is_not_guessed(read, name):
    with pytest.raises(sw.InputError, match=r"line 2: .*code page is unclear.*--encoding"):
        read(b"job,processing\n" + name + b",3")


def test_a_code_page_that_is_in_doubt_is_named(read):
    with pytest.warns(sw.InputWarning, match=r"read as cp1254, giving 'Kap.'.*--encoding"):
        assert read(CLEAN.encode("cp1254")) == PROBLEM
    assert read(CLEAN.encode("cp1254"), encoding="windows-1254") == PROBLEM
    with pytest.raises(sw.InputError, match="not valid utf-8"):
        read(CLEAN.encode("cp1254"), encoding="utf-8")


def test_extra_columns_are_named(read):
    text = "job,processing,note,wieght,\nA,3,rush; call,2,x\n"
    expected = r"'note', 'wieght' \(did you mean 'weight'\?\), E \(no header\)"
    with pytest.warns(sw.InputWarning, match=expected) as caught:
        assert read(text) == sw.SingleMachine([3], job_names=["A"])
    assert caught[0].filename.endswith("conftest.py")


def test_a_row_of_totals_is_not_a_job(read):
    with pytest.warns(sw.InputWarning, match="row 5: ignored the row 'Total'"):
        assert read(CLEAN + "Total,24.5,,\n") == PROBLEM
    with pytest.warns(sw.InputWarning, match="as a job"):
        assert read(CLEAN + "Total,7,9,1\n").n_jobs == 4


@pytest.mark.parametrize(("cell", "point", "comma"), [("1,250", 1250, 1.25), ("1.250", 1.25, 1250)])
def test_three_digits_after_a_mark_are_ambiguous(read, cell, point, comma):
    text = f"job;processing\nA;{cell}\nB;"
    with pytest.raises(sw.InputError, match=r"row 2, column B .*1.25 or 1250.*--decimal"):
        read(text + "2")
    assert read(text + "2", decimal=".").processing[0] == point
    assert read(text + "2", decimal=",").processing[0] == comma
    assert read(text + "2.5").processing[0] == point
    assert read(text + "0,125").processing[0] == comma


def test_a_point_in_a_comma_file_is_decimal_unless_the_file_has_decimal_commas(read):
    assert read("job,processing\nA,1.250\nB,2").processing[0] == 1.25
    assert read('job,processing\nA,1.250\nB,"2,5"').processing[0] == 1250
    with pytest.raises(sw.InputError, match=r"1.25 or 1250"):
        read('job,processing\nA,"1,250"\nB,2')


@pytest.mark.parametrize(
    "cell",
    [
        "2025-03-14 14:30",
        "2025-03-14T14:30:00",
        "2025/3/14 14:30",
        "14.03.2025 14:30",
        "14/03/25 14:30",
        "3/14/2025 2:30 PM",
        "14-Mar-2025 14:30",
        "Friday, March 14th, 2025 2:30pm",
        "318:30",
    ],
)
def test_dates_count_from_the_start(read, cell):
    problem = read(f"job;processing;due\nA;1:15;{cell}\n", **CALENDAR)
    assert (problem.processing[0], problem.due[0]) == (1.25, 13 * 24 + 6.5)
    assert (problem.start[:16], problem.time_unit) == tuple(CALENDAR.values())


def test_day_and_month_are_settled_by_an_option_or_another_date(read):
    text = "job,processing,due\nA,1,03/04/2025 08:00\n"
    with pytest.raises(sw.InputError, match=r"row 2, column C .*03 April or 04 March.*--day-first"):
        read(text, **CALENDAR)
    assert read(text, **CALENDAR, day_first=True).due[0] == 33 * 24
    assert read(text, **CALENDAR, day_first=False).due[0] == 3 * 24
    assert read(text + "B,1,25/04/2025", **CALENDAR).due[0] == 33 * 24
    with pytest.raises(sw.InputError, match="03 April or 04 March"):
        read(text + "B,1,25/04/2025\nC,1,04/25/2025", **CALENDAR)


def test_clock_times_alone_count_minutes_and_headers_can_name_the_unit(read):
    expected = sw.SingleMachine([90], due=[1505], time_unit="minute")
    assert read("processing,due\n1:30,25:05") == expected
    problem = read("processing,due (h)\n1:30,4")
    assert (problem.processing[0], problem.due[0], problem.time_unit) == (1.5, 4, "hour")


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("B,x,5,0", {}, r"shop.txt, row 3, column B \(processing\): expected a number or h:mm"),
        ("B,-1,5,0", {}, "column B .*must not be negative"),
        ("B,,5,0", {}, "column B .*no processing time"),
        ("B,nan,5,0", {}, "column B .*got 'nan'"),
        ("B,1e30,5,0", {}, "column B .*too large"),
        ("B,0.1234567,5,0", {}, "column B .*more than 6 decimal places"),
        ("B,1,soon,0", {}, r"column C \(due\): expected a number, h:mm or a date"),
        ("A,1,5,0", {}, "column A .*'A' is repeated from row 2"),
        (",1,5,0", {}, "name is missing"),
        ("B,1,5,5,2", {}, "row 3: the row has 5 cells"),
        ('"B,1,5,0\nC,1,5,0', {}, "row 3: a double quote"),
        ("B,1.5,5,0", {"decimal": ","}, "is no number with decimal"),
        ("B,1:30,5,0", {}, "column B .*--time-unit"),
        ("B,0:20,5,0", {"time_unit": "hour"}, "rounded.*--time-unit minute"),
        ("B,1,2025-03-14,0", {}, "column C .*is a date.*--start"),
        ("B,1,03/04,0", CALENDAR, "03/04 is ambiguous"),
        ("B,1,31.02.2025,0", CALENDAR, "expected a number, h:mm or a date"),
        ("B,1,14:30,0", CALENDAR, "could be a time of day"),
        ("B,1,2025-03-14T10:00Z,0", CALENDAR, "time zone"),
        ("B,1,5,-3", CALENDAR, "column D .*must not be negative"),
    ],
)
def test_errors_give_the_place_and_the_cause(read, row, options, message):
    with pytest.raises(sw.InputError, match=message):
        read(f"job,processing,due,release\nA,2,9,0\n{row}\n", **options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job,processing,due,Due\nA,1,2,3", "column D: the column 'Due' is repeated"),
        ("job,processing (min),due (shifts)\nA,1,2", "'shift' cannot be converted to minutes"),
        ("job,processing\n", "no jobs"),
        ("A,1,2\nB,3,4", "row 1: expected a header"),
        ("job,due\nA,3", "expected a column 'processing'"),
    ],
)
def test_bad_headers_are_explained(read, text, message):
    with pytest.raises(sw.InputError, match=message):
        read(text)


def test_a_short_row_is_pointed_out(read):
    with pytest.warns(sw.InputWarning, match="row 3: fewer cells"):
        read("job,M1,M2\nA,1,2\nB,3", "parallel_machines")


def test_names_stay_text(read):
    problem = read("job,processing\n007,1\n7,1\n=1+1,1\n't Hooft,1\n1.50,1\n")
    assert problem.job_names == ("007", "7", "=1+1", "'t Hooft", "1.50")


@pytest.mark.parametrize("cell", ["-20", "\u221220", "(20)", "20-"])
def test_a_due_date_may_be_negative(read, cell):
    assert read(f"processing,due\n1,{cell}").due[0] == -20


def test_dates_that_lost_their_format_are_pointed_out(read):
    with pytest.warns(sw.InputWarning, match=r"column B \(due\): .*look like dates"):
        read("processing,due\n1,45733\n1,45740.5", **CALENDAR)


@pytest.mark.parametrize(
    "text", ["job" + ",x" * 20_000, "job" + "," * 9000 + "\nA" * 9000], ids="ab"
)
def test_tables_past_the_limits_are_refused(read, text):
    with pytest.raises(sw.InputError, match="more than the limit"):
        read(text)
