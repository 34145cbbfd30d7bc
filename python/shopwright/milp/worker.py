"""The program of the process that runs HiGHS. It is run as a script and imports no sibling.

It reads pickled requests from standard input and answers each with pickled events, the last of
which is `("done", status, bound, nodes, point)` or `("error", message)`.
"""

from __future__ import annotations

import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

CONSTANT = "objective_constant"
"""The variable, fixed at 1, whose cost is the objective's constant in an LP file."""

# CBC takes HiGHS's short headings for variables. No model has semi-continuous ones.
_HEADINGS = {b"bin": b"binaries\n", b"gen": b"generals\n", b"semi": b""}
_REPORT_SECONDS = 0.05
_START_NODES = 200

Request = dict[str, Any]
Send = Callable[[tuple[Any, ...]], None]


def _load(request: Request, options: dict[str, Any]) -> Any:
    import highspy

    highs = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    for name, value in {"output_flag": False, **options}.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise ValueError(f"option {name}={value!r} was refused")
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(request["cost"]), len(request["row_lower"])
    lp.col_cost_, lp.offset_ = request["cost"], request["offset"]
    lp.col_lower_, lp.col_upper_ = request["lower"], request["upper"]
    lp.row_lower_, lp.row_upper_ = request["row_lower"], request["row_upper"]
    kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
    lp.integrality_ = [kinds[integer] for integer in request["integer"].tolist()]
    matrix = lp.a_matrix_
    matrix.format_ = highspy.MatrixFormat.kRowwise
    matrix.start_, matrix.index_ = request["starts"], request["columns"]
    matrix.value_ = request["coefficients"]
    if "column_names" in request:
        lp.col_names_, lp.row_names_ = request["column_names"], request["row_names"]
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise ValueError("the model was refused; is a coefficient 1e15 or more?")
    return highs


def _point(highs: Any) -> Any:
    import highspy
    import numpy as np

    feasible = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return np.array(highs.getSolution().col_value) if feasible else None


def _complete(request: Request, start: tuple[Any, Any]) -> Any:
    """Values for all variables that extend a start's decisions, if there are any.

    HiGHS would do this itself for a partial start, but its callbacks would then pass on the bounds
    of the restricted problem as if they were the whole problem's.
    """
    columns, values = start
    lower, upper = request["lower"].copy(), request["upper"].copy()
    lower[columns] = upper[columns] = values
    highs = _load(
        {**request, "lower": lower, "upper": upper},
        {**request["options"], "mip_max_nodes": _START_NODES},
    )
    highs.run()
    return _point(highs)


def _solve(request: Request, send: Send) -> None:
    import highspy
    import numpy as np

    # HiGHS keeps one pool for the process, and refuses another thread count while it lives.
    highspy.Highs.resetGlobalScheduler(True)
    completed = None
    for start in request["hints"]:
        point = _complete(request, start)
        if point is not None:
            send(("point", point))
            if completed is None or point @ request["cost"] < completed @ request["cost"]:
                completed = point
    highs = _load(request, request["options"])
    if completed is not None:
        solution = highspy.HighsSolution()
        solution.col_value = np.where(request["integer"], completed.round(), completed)
        highs.setSolution(solution)
    gap, reported = request["options"]["mip_abs_gap"], 0.0

    def report_point(event: Any) -> None:
        send(("point", np.array(event.data_out.mip_solution)))

    def report_bound(event: Any) -> None:
        nonlocal reported
        if time.monotonic() - reported >= _REPORT_SECONDS:
            reported, data = time.monotonic(), event.data_out
            # Nodes within the gap of the incumbent are dropped unexplored.
            bound = min(data.mip_dual_bound, data.mip_primal_bound - gap)
            send(("bound", bound, data.mip_node_count))

    highs.cbMipImprovingSolution.subscribe(report_point)
    highs.cbMipInterrupt.subscribe(report_bound)
    highs.run()
    info, point, status = highs.getInfo(), _point(highs), highs.getModelStatus().name
    bound = info.mip_dual_bound if request["integer"].any() else -np.inf
    if status == "kOptimal":
        bound = info.objective_function_value - gap
    elif point is not None:
        bound = min(bound, info.objective_function_value - gap)
    send(("done", status, bound, max(info.mip_node_count, 0), point))


def _write(request: Request, send: Send) -> None:
    import highspy

    highs, path = _load(request, {}), Path(request["path"])
    if path.suffix == ".lp" and request["offset"]:
        # Gurobi reads a bare number in the objective as a variable, and CBC drops it.
        highs.changeObjectiveOffset(0)
        highs.addCol(request["offset"], 1, 1, 0, [], [])
        highs.passColName(len(request["cost"]), CONSTANT)
    if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError(f"could not write {path}")
    if path.suffix == ".lp":
        _spell_out_headings(path)
    send(("done", "written", 0.0, 0, None))


def _spell_out_headings(path: Path) -> None:
    draft = path.replace(path.with_suffix(".draft"))
    with draft.open("rb") as lines, path.open("wb") as file:
        file.writelines(_HEADINGS.get(line.rstrip(), line) for line in lines)
    draft.unlink()


def _read_requests(requests: queue.SimpleQueue[Request]) -> None:
    """Reading beside the solver ends this process as soon as its parent is gone."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def main() -> None:
    """Serve requests until standard input closes."""
    # Ctrl-C reaches the whole process group, and the parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    events = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    sys.path[:] = pickle.load(sys.stdin.buffer)
    # On Windows, loading these hangs while another thread waits on standard input.
    for library in ("numpy", "highspy"):
        with suppress(ImportError):  # the first request reports it
            import_module(library)

    def send(event: tuple[Any, ...]) -> None:
        events.write(pickle.dumps(event))
        events.flush()

    requests: queue.SimpleQueue[Request] = queue.SimpleQueue()
    threading.Thread(target=_read_requests, args=(requests,), daemon=True).start()
    while True:
        request = requests.get()
        try:
            (_write if "path" in request else _solve)(request, send)
        except Exception as error:
            send(("error", f"{type(error).__name__}: {error}"))


if __name__ == "__main__":
    main()
