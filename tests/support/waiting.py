"""Work that begins later than it could: on purpose, or for nothing."""

from operator import attrgetter


def held_back(visits, dues, settle):
    """Times a settled plan anew, and yields, for each way in which its early jobs can wait."""
    lasts = [
        (max((load.processing for load in route[::-1]), key=attrgetter("end")), due)
        for route, due in zip(visits, dues, strict=True)
        if route and due is not None
    ]
    works = [work for work, _ in lasts]
    own, pending, seen = [work.earliest for work in works], [], set()

    def note_next_ticks():
        for last, due in lasts:
            later = tuple(work.begin + (work is last) for work in works)
            if last.end < due and not last.fixed and later not in seen:
                seen.add(later)
                pending.append(later)

    def hold(begins):
        for work, begin in zip(works, begins, strict=True):
            work.earliest = begin

    note_next_ticks()
    while pending:
        hold(pending.pop())
        if settle():
            yield
            note_next_ticks()
    hold(own)


def wastes_a_crane(loads, cranes):
    """Whether a setup waits while its machine and a crane are free."""
    setups = [load.setup for load in loads if load.setup]
    return any(
        sum(other.begin < setup.begin <= other.end for other in setups) < cranes
        for setup in setups
        if setup.begin > max((work.end for work, _ in setup.after), default=0)
    )
