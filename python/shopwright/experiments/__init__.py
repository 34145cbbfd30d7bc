"""Run instances x methods x seeds, or one hard instance, on many processes or machines."""

from shopwright.experiments._distributed import Distributed
from shopwright.experiments._experiment import Experiment
from shopwright.experiments._instance import Instance
from shopwright.experiments._report import Record, Report, Summary
from shopwright.experiments._trial import Trial

__all__ = ["Distributed", "Experiment", "Instance", "Record", "Report", "Summary", "Trial"]
