"""Which column holds which field, and in which unit."""

import pandas as pd
import pytest

import shopwright as sw

AB = {"job_names": ["A", "B"]}
MONDAY = {"start": "2027-01-04T08:00", "time_unit": "minute"}


@pytest.mark.parametrize(
    "header",
    [
        "Work Order No.,Run time,Ready date,Delivery date,Priority weight",
        "İş Emri,İşlem Süresi,Hazır Olma Zamanı,Teslim Tarihi,Önem",  # noqa: RUF001
        "Auftrags-Nr.,Bearbeitungszeit,Frühester Start,Fälligkeit,Gewichtung",
        "AUFTRAG,DAUER,FRUEHESTER_START,FAELLIGKEIT,GEWICHTUNG",
        "j,p_j,r_j,d_j,w_j",
    ],
)
def test_the_usual_headers_need_no_option(read, header):
    expected = sw.SingleMachine([5, 7], release=[0, 1], due=[9, 8], weight=[2, 3], **AB)
    assert read(f"{header}\nA,5,0,9,2\nB,7,1,8,3") == expected


@pytest.mark.parametrize("name", ["Press", "Line", "Kaynak", "Station", "Run", "Rüsten"])
def test_a_word_of_another_table_may_name_a_machine(read, name):
    with pytest.warns(sw.InputWarning, match="as the machines"):
        assert read(f"job,Cut,{name}\nA,1,2", "flow_shop").machine_names == ("Cut", name)


def test_told_columns_outrank_headers(read):
    text = "Name,Zlecenie,Czas,due,Wanted,weight\nx,A,5,1,9,700\ny,B,7,1,8,900"
    columns = {"job": "zlecenie", "processing": "Czas", "due": "Wanted", "weight": None}
    problem = read(text, columns=columns | {"details": "Name, due"})
    assert problem == sw.SingleMachine([5, 7], due=[9, 8], **AB)
    assert problem.details == {"Name": ("x", "y"), "due": (1, 1), "weight": (700, 900)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"due": "Wantd"}}, "names 'Wantd', .*did you mean 'Wanted'"),
        ({"columns": {"dew": "Wanted"}}, "unknown field 'dew'"),
        ({"columns": {"size": "Wanted"}, "problem": "single_machine"}, "size=Wanted.* has no use"),
        ({"columns": {"due": "Wanted", "release": "Wanted"}}, "both due and release"),
        ({"columns": ["due"]}, "columns: expected a mapping"),
        ({"units": {"Wanted": "moons"}}, "'moons', for 'Wanted', is no unit"),
        ({"units": {"Wish": "h"}}, "names 'Wish'"),
        ({"machines": 0}, "machines: expected a whole number"),
        ({"machines": 2, "problem": "single_machine"}, "has one machine, but there are 2"),
        ({"round_up_to": -1}, "round_up_to: expected a number above 0"),
        ({"due_time": "25:00"}, "due_time: expected a time of day"),
        ({"tables": {"jobs": "Export"}}, "no such table"),
    ],
)
def test_options_that_do_not_fit_are_refused(read, options, message):
    with pytest.raises(sw.InputError, match=message):
        read("job,time,Wanted\nA,5,9", **options)


@pytest.mark.parametrize(
    ("text", "options", "settled_by"),
    [
        ("job,Czas\nA,5\nB,7", {}, {"columns": {"processing": "Czas"}}),
        ("job,amount_kg\nA,5\nB,7", {}, {"columns": {"processing": "amount_kg"}}),
        ("Zlecenie,time\nA,5\nB,7", {}, {"columns": {"job": "Zlecenie"}}),
        ("job,p\nA,5\nB,7", {}, {"columns": {"processing": "p"}}),
        ("job,time,Gewicht\nA,5,1\nB,7,1", {}, {"columns": {"weight": "Gewicht"}}),
        ("job,time,Line\nA,5,L1\nB,7,L2", {}, {"columns": {"machine": "Line"}}),
        (
            "job,Cut,Die\nA,5,1\nB,7,1",
            {"problem": "open_shop"},
            {"columns": {"processing": "Cut,Die"}},
        ),
        ("job,A,B\ntime,5,7", {}, {"transpose": True}),
        ("job,time\nA,5\nB,7\nToplam,12", {}, {"totals": True}),
    ],
)
def test_a_guess_warns_and_names_the_option_that_settles_it(read, text, options, settled_by):
    flag = "--" + next(iter(settled_by)).removesuffix("s")
    with pytest.warns(sw.InputWarning, match=flag):
        guessed = read(text, **options)
    settled = read(text, **options, **settled_by)
    assert guessed.job_names == settled.job_names == ("A", "B")
    assert guessed.processing.tolist() == settled.processing.tolist()


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Duration (min),Due (h)", "90,48"),
        ("Süre [dk],Termin (gün)", "90,2"),
        ("Dauer in Minuten,Liefertermin (Std.)", "90,48"),
        ("duration_min,due_hours", "90,48"),
        ("duration,due", "min,[h]\n90,48"),
        ("duration\uff08min\uff09,due\uff08h\uff09", "90,48"),
        ("duration,due", "1 h 30 min,2 days"),
    ],
)
def test_mixed_units_come_to_the_finest(read, header, row):
    assert read(f"{header}\n{row}") == sw.SingleMachine([90], due=[2880], time_unit="minute")


def test_a_told_unit_converts_too(read):
    problem = read("time (min),due\n90,1", time_unit="hour", units={"due": "weeks"})
    assert problem == sw.SingleMachine([1.5], due=[168], time_unit="hour")
    with pytest.warns(sw.InputWarning, match=r"\(release\): took these to be minutes.*--unit"):
        assert read("time (min),due (h),release\n90,1,5").release[0] == 5


@pytest.mark.parametrize("unit", ["months", "Schichten", "working days", "tygodnie"])
def test_a_unit_that_cannot_be_converted_is_refused_beside_another(read, unit):
    with pytest.raises(sw.InputError, match=r"column B: .*cannot be converted to hours.*--unit"):
        read(f"time (h),due ({unit})\n1,2")
    assert read(f"time ({unit}),due ({unit})\n1,2").due[0] == 2


def test_a_remark_is_no_unit(read):
    assert read("time (h),due (planned)\n1,2").due[0] == 2
    names = ("Press (old)", "Press (new)")
    text = f"job,{','.join(names)}\nA,1,2"
    assert read(text, "open_shop", columns={"processing": ",".join(names)}).machine_names == names


def test_sizes_are_converted_and_a_mass_is_no_priority(read):
    oven = "[machines]\nmachine,capacity (t)\nOven,1.5\n[jobs]\n"
    assert read(oven + "time,size (kg)\n1,400").capacity.tolist() == [1500]
    with pytest.raises(sw.InputError, match="cannot be converted"):
        read(oven + "time,size (pallets)\n1,4")
    with pytest.warns(sw.InputWarning, match="as the size"):
        problem = read(oven + "time,Gewicht (kg)\n1,400")
    assert (problem.size[0], problem.weight[0]) == (400, 1)
    with pytest.warns(sw.InputWarning) as caught:
        assert read("time,weight_lbs\n1,400").weight[0] == 1
    assert "took this as a mass" in str(caught[0].message)


@pytest.mark.parametrize(
    ("header", "row", "unit", "time"),
    [
        ("Qty,Cycle time (s)", "100,2", "second", 200),
        ("Menge,Laufzeit (min/100 Stk)", "250,10", "minute", 25),
        ("Miktar,Göz sayisi,Çevrim (sn)", "101,4,10", "second", 260),
        ("Quantity,Rate (pcs/h)", "150,60", "hour", 2.5),
        ("Quantity (t),Rate (kg/h)", "3,500", "hour", 6),
        ("Quantity,rate", "150,60", None, 2.5),
    ],
)
def test_a_quantity_with_a_cycle_time_or_a_rate(read, header, row, unit, time):
    problem = read(f"{header}\n{row}")
    assert problem == sw.SingleMachine([time], time_unit=unit)
    assert len(problem.details) == 1


def test_each_machine_may_have_its_own_rate(read):
    problem = read("job,qty,M1 (pcs/h),M2 (min/pc)\nA,30,60,3\nB,10,,1", "parallel_machines")
    assert (problem.processing.tolist(), problem.time_unit) == ([[30, 90], [0, 10]], "minute")


def test_only_processing_and_setups_are_rounded_and_only_if_asked(read):
    text = "[jobs]\njob,qty,rate,due\nA,10,3,1.25\nB,9,3,1\n[setups]\n,A,B\nA,0,0.1\nB,0.5,0"
    with pytest.raises(sw.InputError, match=r"row 3, column C .*--round-up-to"):
        read(text)
    expected = sw.SingleMachine([3.5, 3], due=[1.25, 1], setup=[[0, 0.5], [0.5, 0]], **AB)
    assert read(text, round_up_to=0.5) == expected
    frame = pd.DataFrame({"time": [0.1 + 0.2, 0.31]})
    assert sw.from_tables(frame, round_up_to=0.1).processing.tolist() == [0.3, 0.4]


def test_options_also_serve_json(read):
    text = '{"problem": "single_machine", "processing": [1.2, 3], "due": [0.5, 9]}'
    expected = sw.ParallelMachines([[2, 2], [3, 3]], due=[0.5, 9])
    assert read(text, machines=2, round_up_to=1) == expected
    text = '{"problem": "job_shop", "routes": [[[[1, 0.5]]]]}'
    assert read(text, round_up_to=5).routes == ((((1, 5),),),)
    for options in ({"machines": 3}, {"transpose": True}, {"columns": {"job": "x"}}):
        with pytest.raises(sw.InputError, match="--" + next(iter(options))[:6]):
            read(text, **options)


def test_identical_machines(read):
    expected = sw.ParallelMachines([[5] * 3, [7] * 3])
    assert read("time\n5\n7", machines=3) == expected
    assert sw.from_tables(pd.DataFrame({"time": [5, 7]}), machines=3) == expected
    with pytest.raises(sw.InputError, match="says 3, but the tables have 2"):
        read("M1,M2\n5,7", "flow_shop", machines=3)


@pytest.mark.parametrize("day", ["2027-01-04", "20270104", "04.01.2027 00:00:00", "4 Ocak 2027"])
def test_a_date_is_due_at_the_time_of_day_that_is_told(read, day):
    text = f"time,due\n1,{day}\n1,"
    with pytest.warns(sw.InputWarning, match="due at 00:00.*--due-time"):
        assert read(text, **MONDAY).due.tolist() == [-480, None]
    assert read(text, **MONDAY, due_time="17:00").due[0] == 540
    assert read(text, **MONDAY, due_time="24:00").due[0] == 960


def test_a_date_keeps_its_own_time_of_day(read):
    text = "time,due,release\n1,2027-01-05 00:00,2026-12-24\n1,2027-01-04 09:00,2027-01-05"
    problem = read(text, **MONDAY, due_time="17:00")
    assert (problem.due.tolist(), problem.release.tolist()) == ([960, 60], [0, 960])


def test_dates_that_lost_their_format_can_be_told(read):
    text = "time,due\n1,46391.4166666667"
    with pytest.raises(sw.InputError, match=r"lost their format.*--unit due=date"):
        read(text, **MONDAY)
    assert read(text, **MONDAY, units={"due": "date"}).due[0] == 120


def test_one_error_names_all_that_is_missing(read):
    with pytest.raises(sw.InputError) as caught:
        read("job;M1;M2;due\nA;1,250;0,3333333;03/04/2027\nB;1.5;1;", columns={"weight": "Prio"})
    lines = str(caught.value).split("\nalso: ")
    flags = ["--column", "--problem", "--day-first", "--start", "--decimal", "--round-up-to"]
    assert [flag in line for flag, line in zip(flags, lines, strict=True)] == [True] * 6


def test_other_columns_travel_with_the_jobs(read):
    with pytest.warns(sw.InputWarning, match="extra columns"):
        problem = read("Order,Name,time,Customer,Qty\nA,Cap,2,007,50\nB,Cap,3,,8")
    assert problem.job_names == ("A", "B")
    assert problem.details == {"Name": ("Cap", "Cap"), "Customer": ("007", None), "Qty": (50, 8)}


def test_a_settings_table_holds_the_options(read):
    text = "[Export]\nNr,Czas,Do,weight\nA,1.2,2,5\nB,3,4,6\n[Notes]\njob\nx\n[settings]\n"
    text += "table jobs,Export\ncolumn job,Nr\ncolumn processing,Czas\ncolumn due,Do\n"
    text += "column weight,none\nunit Do,h\ntime unit,min\nmachines,2\nround up to,1\n"
    expected = sw.ParallelMachines([[2, 2], [3, 3]], due=[120, 240], time_unit="minute", **AB)
    with pytest.warns(sw.InputWarning, match="ignored the table 'Notes'"):
        assert read(text) == expected
    with pytest.warns(sw.InputWarning, match="ignored the table 'Notes'"):
        assert read(text, machines=3, columns={"weight": "weight"}).weight.tolist() == [5, 6]
    with pytest.raises(sw.InputError, match="row 18, column B: due_time: expected a time of day"):
        read(text + "due time,noon")


def test_a_settings_file_brings_the_plant_to_an_export(read, tmp_path):
    plant = tmp_path / "plant.csv"
    plant.write_text(
        "[settings]\ncolumn family,Shade\ncranes,1\n[machines]\nmachine\nP1\nP2\n"
        "[setups]\n,Red,Blue\nRed,0,1\nBlue,2,0"
    )
    problem = read("job,time,Shade\nA,1,Red\nB,2,Blue", settings=plant)
    assert (problem.cranes, problem.setup.tolist()) == (1, [[0, 1], [2, 0]])
    plant.write_text("cranes,1")
    with pytest.raises(sw.InputError, match="can only be added to tables"):
        read(
            '{"problem": "single_machine", "processing": [1]}',
            settings=plant,
        )


def test_inspect_shows_each_column_and_saves_what_settles_the_guesses(tmp_path):
    path, saved = tmp_path / "export.csv", tmp_path / "settings.csv"
    path.write_text("Zlecenie,Dauer (min),Bis,Müşteri\nA,5,2,x\nB,7,3,y", "utf-8")
    found = sw.inspect(path, columns={"due": "Bis"}, units={"Bis": "h"})
    assert found.columns == (
        ("jobs", "Zlecenie", "job", None, "guessed"),
        ("jobs", "Dauer (min)", "processing", "minute", "recognised"),
        ("jobs", "Bis", "due", "hour", "told"),
        ("jobs", "Müşteri", None, None, None),
    )
    assert len(found.warnings) == 2
    assert "single_machine: 2 jobs, 1 machine" in str(found)
    found.save_settings(saved)
    assert sw.read(path, settings=saved) == found.problem


def test_inspect_shows_what_it_found_in_a_file_that_cannot_be_read(tmp_path):
    (tmp_path / "a.csv").write_text("job,due\nA,2027-01-04")
    found = sw.inspect(tmp_path / "a.csv")
    assert found.problem is None
    assert [(column.field, column.unit) for column in found.columns] == [
        ("job", None),
        ("due", "date"),
    ]
    assert "'processing'" in found.error
    assert "--start" in found.error
