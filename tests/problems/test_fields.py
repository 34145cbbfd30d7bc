import dataclasses
import inspect
import pickle
import pydoc
from typing import Annotated, Any, Unpack

import numpy as np
import pytest

import shopwright as sw
from shopwright.formats.tables.render import render_tables
from shopwright.problems import FIELDS, PROBLEM_TYPES, Problem, Scaled, Traits
from shopwright.problems.calendar_types import CalendarPart
from shopwright.problems.field_types import Field, Label, Quantity, Reading, Unit
from shopwright.problems.fields import CommonFields

JOBS, SETUPS = "release due weight", "setup initial_setup family"
NAMES, CLOCK = "job_names machine_names", "time_unit start"
RULES = "latest_end precedences breaks pausable shifts available_from"
IDLE = "allow_idle earliness_weight"
KEYWORDS = {
    "single_machine": f"{JOBS} {SETUPS} {NAMES} family_names {CLOCK} {RULES} initial_family {IDLE}",
    "parallel_machines": f"{JOBS} {SETUPS} eligible cranes {NAMES} family_names {CLOCK} "
    f"{RULES} copies initial_family {IDLE}",
    "flow_shop": f"{JOBS} {SETUPS} anticipatory {NAMES} family_names {CLOCK} {RULES} "
    f"initial_family {IDLE} buffers",
    "open_shop": f"{JOBS} {NAMES} {CLOCK} {RULES} {IDLE}",
    "batch_machines": f"size capacity {JOBS} {SETUPS} eligible {NAMES} family_names {CLOCK} "
    f"{RULES} initial_family {IDLE}",
}


@pytest.mark.parametrize("kind", KEYWORDS)
def test_signatures_and_help_list_every_keyword(kind):
    shop = PROBLEM_TYPES[kind]
    first, *keywords = inspect.signature(shop).parameters.values()
    assert (first.name, first.kind) == ("processing", first.POSITIONAL_OR_KEYWORD)
    assert [keyword.name for keyword in keywords] == KEYWORDS[kind].split()
    text = pydoc.render_doc(shop)
    for keyword in keywords:
        assert keyword.kind is keyword.KEYWORD_ONLY
        assert keyword.default is (keyword.empty if keyword.name in ("size", "capacity") else None)
        assert f"{keyword.name}: " in text
    assert "Quantity" not in str(inspect.signature(shop))


def test_each_field_has_a_typed_attribute():
    in_ticks = {attribute.name for attribute in dataclasses.fields(Scaled)}
    typed = {name for cls in (Problem, sw.JobShop) for name in inspect.get_annotations(cls)}
    for name, field in FIELDS.items():
        assert name in typed
        assert (name in in_ticks) != isinstance(field, Label | CalendarPart)


def test_the_order_of_keywords_does_not_reach_the_json():
    problem = sw.OpenShop([[1]], time_unit="day", weight=[2], due=[3])
    assert list(problem.to_dict())[2:] == ["processing", "due", "weight", "time_unit"]


def test_a_subclass_keeps_the_fields_of_its_shop():
    class Line(sw.FlowShop):
        def __init__(self, processing, *, key="due"):
            super().__init__(processing, **{key: [4]})

    assert Line([[1, 2]]) == sw.FlowShop([[1, 2]], due=[4])
    with pytest.raises(sw.InputError, match="did you mean 'due'"):
        Line([[1, 2]], key="dew")


class Steps(Field):
    """A ragged list of times for each job."""

    def measure(self, given):
        return len(given.values[self.name]), 1

    def read(self, given):
        return Reading(tuple(map(tuple, given.values[self.name])))

    def scaled(self, value, ticks):
        return {"processing": np.array([[sum(steps)] for steps in value])}

    def to_json(self, value):
        return [list(steps) for steps in value]


class WorkbenchFields(CommonFields, total=False):
    size: Annotated[Any, Quantity((("job",),), unit=Unit.WEIGHT, default=2)]


class Workbench(Problem):
    kind = "workbench"
    traits = Traits()

    def __init__(self, steps: Annotated[Any, Steps()], **fields: Unpack[WorkbenchFields]):
        self._build(steps=steps, **fields)


def test_a_new_shop_follows_from_its_declarations():
    problem = Workbench([[1, 2], [4]], size=[0.5, 1])
    assert (problem.n_jobs, problem.scaled.horizon) == (2, 7)
    assert problem.scaled.size.tolist() == [5, 10]
    assert (problem.weight.tolist(), problem.scaled.weight.tolist()) == ([1, 1], [10, 10])
    assert problem.replace(size=None).size.tolist() == [2, 2]
    assert problem.to_dict()["steps"] == [[1, 2], [4]]
    assert pickle.loads(pickle.dumps(problem)) == problem
    with pytest.raises(sw.InputError, match="steps is missing: workbench needs it"):
        Workbench(due=[1])
    with pytest.raises(sw.InputError, match="steps has no jobs"):
        Workbench([])


def test_tables_have_a_column_for_each_number_of_a_job_or_machine():
    problem = sw.BatchMachines([[1]], weight=[2], due=[3], size=[4], capacity=[5], release=[6])
    tables = render_tables(problem)
    assert tables["jobs"] == [
        ["job", "M0", "size", "release", "due", "weight"],
        ["J0", 1, 4, 6, 3, 2],
    ]
    assert tables["machines"] == [["machine", "capacity"], ["M0", 5]]
