"""Running a paper's parts, side by side where there are several."""

from __future__ import annotations

import multiprocessing
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from pathlib import Path

from modelspec import FluxcError, UnfinishedError

from ._claims import Claim, not_computed
from ._paper import Paper, Part
from ._sheet import Sheet


@dataclass(frozen=True)
class Outcome:
    part: Part
    claims: list[Claim]
    figure: Path | None


def run_parts(
    paper: Paper, parts: Sequence[Part], folder: Path | None, suffix: str, processes: int
) -> Iterator[Outcome]:
    """Each part's outcome, in the order given."""
    paths = [folder and folder / f"{paper.name}-{part.name}{suffix}" for part in parts]
    jobs = [(paper, part, path) for part, path in zip(parts, paths, strict=True)]
    if min(processes, len(jobs)) == 1:
        return (_run_part(*job) for job in jobs)
    return _side_by_side(jobs, processes)


def _run_part(paper: Paper, part: Part, path: Path | None) -> Outcome:
    sheet, claims = Sheet(f"After {paper.authors} ({paper.year}). {part.heading}"), []
    try:
        for claim in part.recipe(sheet):
            claims.append(claim)
    except FluxcError as error:
        text = "The rest of this part" if claims else "This part"
        reason = str(error)
        return Outcome(part, [*claims, not_computed(text, reason[:1].upper() + reason[1:])], None)
    return Outcome(part, claims, path if path and sheet.save(path) else None)


def _side_by_side(jobs: list[tuple[Paper, Part, Path | None]], processes: int) -> Iterator[Outcome]:
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("spawn")
    # Ctrl-C is left to this process, which then ends the workers.
    pool = ProcessPoolExecutor(processes, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
    try:
        slow_first = sorted(range(len(jobs)), key=lambda index: not jobs[index][1].is_slow)
        futures = {index: pool.submit(_run_part, *jobs[index]) for index in slow_first}
        for index in range(len(jobs)):
            yield futures[index].result()
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        if isinstance(error, BrokenProcessPool):
            raise UnfinishedError("a worker process died. Try again with --processes 1.") from None
        raise
    finally:
        pool.shutdown()
