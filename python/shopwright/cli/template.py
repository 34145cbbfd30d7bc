"""`shopwright template`"""

import os
from typing import Annotated, Any

import typer

from shopwright.cli.summary import aligned, show
from shopwright.cli.template_help import help_rows
from shopwright.errors import InputError, unknown_name
from shopwright.formats import write
from shopwright.formats.files import as_path, atomic_write, require_writable
from shopwright.formats.sheets import xlsx_bytes
from shopwright.formats.tables.render import render_tables
from shopwright.problems import Problem, from_dict

_JOBS = {
    "job_names": ["Bracket", "Cover", "Housing", "Lever", "Plate"],
    "release": [0, 0, 30, 0, 60],
    "due": [120, 180, 240, 150, 300],
    "weight": [1, 1, 3, 2, 1],
    "time_unit": "minute",
    "allow_idle": False,
}
_RULES = {
    "start": "2027-01-04T06:00",
    "due": [120, 180, 240, None, 300],
    "earliness_weight": [0.5, 0.5, 1, 1, 0.2],
    "latest_end": [None, None, 960, None, None],
    "precedences": [["Bracket", "Lever"], ["Cover", "Plate", 15]],
    "shifts": {
        "hours": {"mon-fri": ["06:00-14:00", "14:00-22:00"], "sat": "06:00-12:00"},
        "holidays": ["2027-01-06"],
    },
}
_SETUPS = {
    "family": [0, 1, 2, 0, 1],
    "family_names": ["Steel", "Brass", "Zinc"],
    "setup": [[0, 20, 25], [15, 0, 30], [20, 25, 0]],
    "initial_setup": [10, 15, 10],
}
_EXAMPLES: dict[str, dict[str, Any]] = {
    "single_machine": {"processing": [40, 35, 70, 25, 50], **_SETUPS},
    "parallel_machines": {
        "machine_names": ["Press 1", "Press 2"],
        "processing": [[80, 65], [70, 70], [0, 120], [50, 0], [100, 85]],
        "eligible": [[True, True], [True, True], [False, True], [True, False], [True, True]],
        "cranes": 1,
        **_SETUPS,
    },
    "flow_shop": {
        "machine_names": ["Saw", "Drill", "Paint"],
        "processing": [[20, 35, 15], [30, 10, 25], [45, 40, 30], [10, 20, 15], [25, 15, 35]],
        "anticipatory": False,
        "buffers": "unlimited",
        **_SETUPS,
    },
    "open_shop": {
        "machine_names": ["Gauge", "X-ray", "Leak test"],
        "processing": [[40, 55, 0], [30, 0, 45], [65, 60, 50], [20, 40, 35], [0, 35, 55]],
    },
    "batch_machines": {
        "machine_names": ["Small oven", "Large oven"],
        "processing": [[90, 100], [60, 75], [0, 150], [80, 90], [120, 130]],
        "eligible": [[True, True], [True, True], [False, True], [True, True], [True, True]],
        "size": [4, 6, 14, 3, 8],
        "capacity": [10, 20],
    },
    "job_shop": {
        "machine_names": ["Saw", "Lathe 1", "Lathe 2", "Drill"],
        "routes": [
            [[["Saw", 20]], [["Lathe 1", 35], ["Lathe 2", 45]], [["Drill", 15]]],
            [[["Drill", 25]], [["Saw", 10]]],
            [[["Lathe 1", 40], ["Lathe 2", 40]], [["Drill", 30]], [["Lathe 1", 20]]],
            [[["Saw", 10]], [["Lathe 2", 30]]],
            [[["Saw", 25]], [["Drill", 35]]],
        ],
        "anticipatory": False,
        **_SETUPS,
    },
}


def template(
    shop: Annotated[str, typer.Argument(metavar="SHOP", help=f"One of {', '.join(_EXAMPLES)}.")],
    output: Annotated[
        str | None,
        typer.Argument(
            metavar="OUTPUT",
            help="An .xlsx, .csv or .json file, or a folder for CSV files. Default: SHOP.xlsx.",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing OUTPUT.")] = False,
    rules: Annotated[
        bool, typer.Option("--rules", help="Add shifts, precedences and the other plant rules.")
    ] = False,
) -> None:
    """Write a filled example of a shop, to replace with your own jobs, and explain its columns."""
    if shop not in _EXAMPLES:
        raise unknown_name("shop", shop, _EXAMPLES)
    output = f"{shop}.xlsx" if output is None else output
    path = as_path(output)
    # The file of that name is likely to be last week's template, filled in since.
    if not force and os.path.isfile(path / "jobs.csv" if os.path.isdir(path) else path):
        raise InputError(f"{output} exists already; choose another name, or add --force")
    problem = from_dict({"problem": shop, **_JOBS, **_EXAMPLES[shop]})
    problem = _with_rules(problem) if rules else problem
    tables = render_tables(problem)
    guide = help_rows(problem, tables)
    if path.suffix.lower() == ".xlsx" and not os.path.isdir(path):
        require_writable(path)
        data = xlsx_bytes({**tables, "help": guide})
        with atomic_write(path) as file:
            file.write(data)
    else:
        write(problem, output)
    show([f"wrote {output}"], [] if ".json" in path.suffixes else aligned(guide, numbers=False))


def _with_rules(problem: Problem) -> Problem:
    """The example with each rule that its shop takes."""
    last = problem.n_machines - 1
    fields: dict[str, Any] = _RULES | {
        "machine_names": problem.machine_names or ["Mill"],
        "breaks": {last: [["2027-01-04T09:00", "2027-01-04T09:45"]]},
        "pausable": [not problem.traits.batches] * problem.n_machines,
        "available_from": {0: "2027-01-04T06:30"},
    }
    if "family" in problem.fields:
        fields |= _SETUPS | {"initial_family": {0: "Steel"}}
    if "copies" in problem.fields:
        fields["copies"] = [1, 2, 1]
    return problem.replace(**fields)
