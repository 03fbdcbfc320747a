"""What a report holds."""

from __future__ import annotations

import base64
import io
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from markupsafe import Markup

from modelspec import CheckResult, FluxcError, Model, UnfinishedError, audit, check
from modelspec.checks import Finding, budget_blocks, listing, tally
from modelspec.display import Block, Bullets, Heading, Paragraph, number_text
from modelspec.sections import section as symbolic_section

from ..continuation import empty_diagram
from ..integrate import IntegrationError, Run
from ..results import close_figure
from ..specs import original_of
from ..system import System
from ._flow_diagram import flow_diagram
from ._html import as_html

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_ROWS = 200
_MAX_PLOTTED_STATES = 12
_FORCED_PERIODS = 5


@dataclass(frozen=True)
class Section:
    """`verdict` is shown at the top of the page, in the colour of `tone`."""

    title: str
    blocks: list[Block] = field(default_factory=list)
    figure: Markup | None = None
    caption: str = ""
    verdict: str = ""
    tone: str = "open"
    failure: str = ""

    @property
    def anchor(self) -> str:
        return re.sub(r"\W+", "-", self.title.lower())

    @property
    def body(self) -> Markup:
        failure = f"This could not be finished: {self.failure}" if self.failure else ""
        return as_html([Paragraph(failure), *self.blocks])


def sections(
    model: Model,
    ranges: Mapping[str, tuple[float, float]] | None,
    until: float | None,
    names: Sequence[str] = (),
) -> list[Section]:
    # A wrong range is bad input, so it is met first and ends the work.
    diagram = [_diagram(model, ranges, names)] if ranges else []
    return [
        *symbolic_sections(model),
        *([_attempt("Audit", lambda: _audit(model))] if model.origin else []),
        _attempt("Time series", lambda: _time_series(System(model), until, names)),
        *diagram,
    ]


def symbolic_sections(model: Model) -> list[Section]:
    """Those that follow from the spec alone."""

    def symbolic(name: str) -> Section:
        return Section(*symbolic_section(name, model, _MAX_ROWS))

    checked = check(model)
    drawing, caption = flow_diagram(model)
    return [
        Section("Flow diagram", figure=drawing, caption=caption),
        symbolic("equations"),
        *([symbolic("fluxes")] if model.fluxes else []),
        symbolic("parameters"),
        _checks(checked),
        Section("Budgets", budget_blocks(model, checked.budgets, checked.conserved, _MAX_ROWS)),
        symbolic("jacobian"),
        symbolic("scaled"),
    ]


def _attempt(title: str, make: Callable[[], Section]) -> Section:
    try:
        return make()
    except FluxcError as error:
        # The page is sent to others, who have no use for the author's folders.
        location = getattr(error, "location", None)
        message = str(error).removeprefix(f"{location}: ")
        return Section(title, failure=message, verdict="not finished")


def _checks(result: CheckResult) -> Section:
    def lines(findings: tuple[Finding, ...]) -> Bullets:
        return Bullets(
            [_where(f) + f.message[0].upper() + f.message[1:] for f in findings[:_MAX_ROWS]]
        )

    verdict = tally(result.findings)
    tested = "units, budgets, shares, empty pools, constraints and the period"
    blocks: list[Block] = [
        Paragraph(f"Checking {tested} gave {verdict}."),
        lines(result.findings),
    ]
    if result.notes:
        blocks += [Heading("Notes", 3), lines(result.notes)]
    if inferred := [f"{name} in {unit}" for name, unit in result.inferred_units.items()]:
        blocks.append(Paragraph(f"Inferred units: {listing(inferred)}."))
    return Section("Checks", blocks, verdict=verdict, tone="good" if result.ok else "bad")


def _where(finding: Finding) -> str:
    place = finding.location
    return f"{Path(place.file).name}, line {place.line}. " if place else ""


def _audit(claimed: Model) -> Section:
    result = audit(original_of(claimed), claimed, declared=True)
    tone = {True: "good", False: "bad", None: "open"}[result.consistent]
    return Section("Audit", result.blocks(), verdict=result.verdict, tone=tone)


def _time_series(system: System, until: float | None, chosen: Sequence[str]) -> Section:
    section = Section("Time series")
    run: Run | None
    try:
        run = system.simulate(until or _natural_span(system), points=2001)
    except IntegrationError as error:
        run, section = error.run, replace(section, failure=str(error), verdict="not finished")
        if run is None or run.t.size < 2:
            return section
    names = list(chosen or system.model.states)
    shown = names if chosen else names[:_MAX_PLOTTED_STATES]
    some = f" Only the first {len(shown)} of {len(names)} states are drawn." * (shown != names)
    caption = f"From the initial values to t = {number_text(run.t[-1])}.{some}"
    return replace(
        section, figure=_image(run.plot(*shown), "The states over time"), caption=caption
    )


def _natural_span(system: System) -> float:
    """A few periods of the forcing, the span of the data, or ten of the slowest time scale."""
    model = system.model
    if model.period:
        return _FORCED_PERIODS * model.period
    ends = [table.period or table.times[-1] for table in model.tables.values()]
    if ends and min(ends) > 0:
        return min(ends)
    try:
        rates = np.abs(np.linalg.eigvals(system.jacobian(0, system.initial_state())))
    except UnfinishedError:
        rates = np.zeros(1)
    rates = rates[rates > 1e-6 * rates.max()]
    if not rates.size:
        return 10.0
    span = 10 / rates.min()
    decade = 10.0 ** math.floor(math.log10(span))
    return float(decade * min(step for step in (1, 2, 5, 10) if step * decade >= 0.999 * span))


def _diagram(
    model: Model, ranges: Mapping[str, tuple[float, float]], names: Sequence[str]
) -> Section:
    title = "Bifurcation diagram"
    system, names = System(model), names if len(ranges) == 1 else ()
    try:
        if names:
            empty_diagram(system._compiled, ranges)._require_plot(names, None)
        diagram = system.diagram(ranges)
    except UnfinishedError as error:
        return Section(title, failure=str(error), verdict="not finished")
    failures = [end for branch in diagram.branches if branch.failed for end in branch.ends]
    return Section(
        title,
        diagram.blocks(),
        figure=_image(diagram.plot(*names), title),
        caption="All other parameters keep the values in the table above.",
        failure=f"some branches are incomplete ({listing(failures)})." if failures else "",
        verdict="" if diagram.complete else "incomplete",
    )


def _image(figure: Figure, description: str) -> Markup:
    """Its text is drawn as outlines, so it looks the same without the author's fonts."""
    import matplotlib

    drawing = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "fluxc", "svg.fonttype": "path"}):
        figure.savefig(drawing, format="svg", metadata={"Date": None, "Creator": None})
    close_figure(figure)
    data = base64.b64encode(drawing.getvalue()).decode()
    return Markup(f'<img alt="{escape(description)}" src="data:image/svg+xml;base64,{data}">')
