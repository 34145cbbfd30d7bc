from pathlib import Path

EXPORT = "Nr;Menge;Zykluszeit (s);Bis;Kunde\nA;100;2;04.01.2027;x\nB;10;3,5;05.01.2027;y\n"
START = "--start 2027-01-04T08:00"


def test_a_file_that_cannot_be_read_still_shows_its_columns(run):
    Path("a.csv").write_text(EXPORT)
    status, out, err = run("inspect a.csv --column due=Bis")
    assert status == 2
    assert ["jobs", "Bis", "due", "date", "told"] in [line.split() for line in out.splitlines()]
    assert "--start" in err


def test_saved_settings_read_the_next_export_without_a_warning(run):
    Path("a.csv").write_text(EXPORT)
    options = "--column due=Bis --time-unit minute --round-up-to 0.5 --due-time 17:00 --machines 2"
    status, out, err = run(f"inspect a.csv {START} {options} --save-settings plant.csv")
    assert status == 0
    assert "parallel_machines: 2 jobs, 2 machines" in out
    assert "--column job=Nr" in err
    status, out, err = run(f"solve a.csv {START} --settings plant.csv --output -")
    assert (status, err) == (0, "")
    assert '"makespan": 3.5' in out


def test_a_term_without_its_name_is_refused(run):
    status, _, err = run("inspect flow_shop.json --column Auftrag")
    assert (status, "expected a term such as job=Auftrag" in err) == (2, True)


def test_a_file_without_columns_shows_its_problem(run):
    status, out, _ = run("inspect job_shop.json")
    assert (status, out.split()[:2]) == (0, ["problem", "job_shop:"])
