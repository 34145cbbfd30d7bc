"""The text layouts of the public benchmark sets, told apart by their content."""

from shopwright.errors import InputError
from shopwright.formats.benchmarks.cicirello import is_cicirello, parse_cicirello
from shopwright.formats.benchmarks.layouts import recognise
from shopwright.formats.benchmarks.lines import NAMED_INSTANCE, Fields, Instance, split_instances
from shopwright.formats.benchmarks.orlib import weighted_tardiness
from shopwright.formats.benchmarks.readings import Readings
from shopwright.formats.options import ReadOptions, option


def has_benchmark_titles(text: str) -> bool:
    """Whether the words of a text are those of a benchmark file, and no table's header."""
    return is_cicirello(text) or NAMED_INSTANCE.search(text, 0, 2**16) is not None


def parse_benchmark(text: str, source: str, options: ReadOptions) -> Fields:
    """The JSON fields of the instance that `options` picks from a benchmark file."""
    if is_cicirello(text):
        options.require_index(source, 1)
        readings = Readings().add(parse_cicirello(text, source), "single_machine")
    elif len(instances := split_instances(text, source)) > 1:
        options.require_index(source, len(instances))
        readings = _recognise(instances[options.index], options)
    else:
        readings = _whole_file(instances[0], source, options)
    is_line = options.says_line and "flow_shop" in readings.likely
    kind = _choose(readings, source, options.problem or ("flow_shop" if is_line else None))
    if options.transpose not in (None, readings.transpose):
        raise InputError(
            f"{source}: {option('transpose')} is for a plain matrix of times; this layout of "
            f"{kind} says by itself where the jobs are"
        )
    return {"problem": kind, **readings.possible[kind]}


def _recognise(instance: Instance, options: ReadOptions) -> Readings:
    return recognise(instance, options.problem, options.transpose, options.machines)


def _whole_file(instance: Instance, source: str, options: ReadOptions) -> Readings:
    try:
        readings = _recognise(instance, options)
    except InputError:
        expected = options.problem == "single_machine"
        unlabelled = len(instance.blocks) == 1
        found = weighted_tardiness(instance.blocks[0], expected=expected) if unlabelled else []
        if not found:
            raise
        options.require_index(source, len(found))
        return Readings().add(found[options.index], "single_machine")
    options.require_index(source, 1)
    return readings


def _choose(readings: Readings, source: str, wanted: str | None) -> str:
    likely = " or ".join(readings.likely)
    if wanted is None and len(readings.likely) > 1:
        choices = " or ".join(option("problem", kind) for kind in readings.likely)
        raise InputError(f"{source}: this layout could be {likely}; say which with {choices}")
    if wanted is not None and wanted not in readings.possible:
        raise InputError(
            f"{source}: the layout is that of {likely}, but {option('problem')} says {wanted}"
        )
    return wanted or likely
