"""What sets one kind of shop apart from the others."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Traits:
    """How jobs pass through a shop. Code asks for one of these, and not for the kind of shop.

    Attributes:
        one_machine: There is only one machine, so times have no machine axis.
        visits_all: A job has an operation on every machine, and not on just one.
        skips_zero_times: A time of 0 means that the job has no operation on that machine.
        one_job_order: Jobs pass from machine to machine in one common order.
        batches: A machine runs several jobs at once.
        routed: Each job has its own route of steps, and each step its own choice of machines.
    """

    one_machine: bool = False
    visits_all: bool = False
    skips_zero_times: bool = False
    one_job_order: bool = False
    batches: bool = False
    routed: bool = False
