"""The plan as the terminal shows it."""

import shopwright as sw
from shopwright.cli import summary
from shopwright.formats.schedules.reading import as_schedule
from tests.checking.test_buffers import BLOCKING, HELD


def test_a_small_plan_is_shown_whole():
    shop = sw.JobShop(
        [[[[0, 60]], [[1, 90]]]],
        due=[100],
        job_names=["Axle"],
        machine_names=["Saw", "Lathe", "Mill"],
        start="2027-01-04T22:00",
        time_unit="minute",
    )
    rows = [
        {"job": 0, "machine": m, "start": s, "end": e} for m, s, e in ((0, 0, 60), (1, 60, 150))
    ]
    assert summary.timetable(shop, as_schedule(shop, rows)) == [
        "Machine  Job   Step  Start             End               Late by (minutes)",
        "Saw      Axle  0     Mon 04 Jan 22:00  Mon 04 Jan 23:00",
        "Lathe    Axle  1     Mon 04 Jan 23:00  Tue 05 Jan 00:30  50",
    ]


def test_a_longer_plan_names_every_job_and_a_large_one_is_cut():
    def lines(count):
        shop = sw.SingleMachine([1] * count, job_names=[f"PO {job}" for job in range(count)])
        rows = [{"job": job, "machine": 0, "start": job, "end": job + 1} for job in range(count)]
        return summary.sequences(shop, as_schedule(shop, rows))

    assert " ".join(map(str.strip, lines(140))).split(", ")[1:] == [
        f"PO {j}" for j in range(1, 140)
    ]
    assert max(map(len, lines(140))) <= 100
    (line,) = lines(1000)
    assert line.endswith(" more")


def test_values_carry_their_unit(run):
    lines = run("solve parallel_machines.json --iterations 0 --output plan.html").out.splitlines()
    units = {line.split()[0]: line.split()[-1] for line in lines if line}
    assert (units["makespan"], units["tardy_jobs"]) == ("minutes", "jobs")


def test_a_blocking_line_says_how_long_each_machine_is_blocked():
    assert summary.describe_rules(BLOCKING) == "blocking"
    header, _, held, *_ = summary.timetable(BLOCKING, as_schedule(BLOCKING, HELD))
    assert held[header.index("Blocked for") :] == "3"
