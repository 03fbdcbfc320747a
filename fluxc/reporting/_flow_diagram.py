"""A model's pools and fluxes as an SVG drawing."""

from __future__ import annotations

import itertools
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from html import escape

import sympy
from markupsafe import Markup

from modelspec import OUTSIDE, Model
from modelspec.display import lettered, readable
from modelspec.language import State

from ._layout import Arrow, Box, arrange

_MAX_DRAWN_STATES = 30
_MAX_DRAWN_ARROWS = 150
_MAX_LABEL_LINES = 4
_MAX_CHARACTERS = 28
_LINE = 15
_PORT_GAP = 18
_HEAD = (
    '<defs><marker id="head" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="6.5" '
    'markerHeight="6.5" orient="auto-start-reverse"><path d="M0 0 10 5 0 10z"/></marker></defs>'
)

# The source's name, the target's name and whether it is an influence. None is the outside.
_Link = tuple[str | None, str | None, bool]


def flow_diagram(model: Model) -> tuple[Markup, str]:
    """The drawing and its caption."""
    states = list(model.states.values())[:_MAX_DRAWN_STATES]
    nodes = {state.name: _node_box(state) for state in states}
    links = {k: v for k, v in _links(model).items() if all(e is None or e in nodes for e in k[:2])}
    drawn = dict(itertools.islice(links.items(), _MAX_DRAWN_ARROWS))
    arrows = {
        link: Arrow(nodes.get(link[0] or ""), nodes.get(link[1] or ""), _label_box(lines))
        for link, lines in drawn.items()
    }
    for node in nodes.values():
        ends = sum(node in (arrow.source, arrow.target) for arrow in arrows.values())
        node.width = max(node.width, _PORT_GAP * ends * 0.7)
    width, height = arrange(list(nodes.values()), list(arrows.values()))
    parts = [_arrow(arrow, link) for link, arrow in arrows.items()]
    parts += [_label(arrow, drawn[link]) for link, arrow in arrows.items() if drawn[link]]
    parts += [_node(nodes[state.name], state) for state in states]
    drawing = (
        f'<svg class="flow" role="img" aria-label="Flow diagram" width="{width:.0f}" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" style="min-width:{0.7 * width:.0f}px">'
        f"{_HEAD}{''.join(parts)}</svg>"
    )
    return Markup(drawing), _caption(model, list(drawn), len(links))


def _links(model: Model) -> dict[_Link, list[str]]:
    labels: dict[_Link, list[str]] = defaultdict(list)
    for flux in model.fluxes.values():
        sides = [side or ((OUTSIDE, sympy.S.One),) for side in (flux.sources, flux.targets)]
        for (source, _), (target, share) in itertools.product(*sides):
            if source != target:
                ends = [None if end is OUTSIDE else end.name for end in (source, target)]
                labels[ends[0], ends[1], False].append(_flux_label(flux.name, share))
    for name, equation in model.equations.items():
        for used in sorted(symbol.name for symbol in equation.rate.free_symbols):
            if used in model.states and used != name:
                labels[used, name, True] = []
    return {link: _few(lines) for link, lines in labels.items()}


def _flux_label(name: str, share: sympy.Expr) -> str:
    text = lettered(readable(share)).replace(" ", "").replace("-", "−").replace("*", "·")
    shown = "" if share == 1 else f" ({text if len(text) <= 12 else 'part'})"
    return _short(name) + shown


def _few(lines: list[str]) -> list[str]:
    if len(lines) <= _MAX_LABEL_LINES:
        return lines
    return [*lines[: _MAX_LABEL_LINES - 1], f"and {len(lines) - _MAX_LABEL_LINES + 1} more"]


def _short(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _MAX_CHARACTERS else line[: _MAX_CHARACTERS - 1] + "…"


def _width(text: str, size: float) -> float:
    """An estimate, since the reader's fonts are not known."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" or c in "MWmw" for c in text)
    return size * (0.56 * len(text) + 0.42 * wide + 0.12 * sum(map(str.isupper, text)))


def _node_box(state: State) -> Box:
    width = max(_width(_short(state.name), 19), _width(_short(state.description), 12), 44)
    return Box(width + 24, 54 if state.description else 40)


def _label_box(lines: list[str]) -> Box:
    return Box(max((_width(line, 12) + 4 for line in lines), default=0), _LINE * len(lines) + 4)


def _node(box: Box, state: State) -> str:
    corner = f'x="{box.x - box.width / 2:.1f}" y="{box.y - box.height / 2:.1f}"'
    size = f'width="{box.width:.1f}" height="{box.height}" rx="{8 if state.is_pool else 20}"'
    lift = 8 if state.description else 0
    return (
        f'<g class="state"><title>{escape(f"{state.name} {state.description}".strip())}</title>'
        f"<rect {corner} {size}/>"
        + _text(box.x, box.y + 6 - lift, lettered(_short(state.name)), "name")
        + _text(box.x, box.y + 17, _short(state.description), "meaning")
        + "</g>"
    )


def _text(x: float, y: float, text: str, style: str) -> str:
    return f'<text class="{style}" x="{x:.1f}" y="{y:.1f}">{escape(text)}</text>' if text else ""


def _label(arrow: Arrow, lines: list[str]) -> str:
    box = arrow.label
    top = box.y - box.height / 2
    style = "flux" if arrow.source and arrow.target else "flux outside"
    size = f'width="{box.width:.1f}" height="{box.height}"'
    return f'<rect class="gap" x="{box.x - box.width / 2:.1f}" y="{top:.1f}" {size}/>' + "".join(
        _text(box.x, top + _LINE * (i + 1) - 2, line, style) for i, line in enumerate(lines)
    )


def _port(box: Box, neighbours: list[Box], toward: Box) -> float:
    """Where an arrow meets a box: spread along the side, in the order in which they arrive."""
    ordered = sorted(neighbours, key=lambda neighbour: neighbour.x)
    gap = min(1.6 * _PORT_GAP, box.width / (len(ordered) + 0.5))
    return box.x + gap * (ordered.index(toward) - (len(ordered) - 1) / 2)


def _segments(path: list[Box]) -> Iterator[str]:
    for position, (upper, lower) in enumerate(itertools.pairwise(path)):
        start, end = _port(upper, upper.below, lower), _port(lower, lower.above, upper)
        if position == 0:
            yield f"M{start:.1f} {upper.y + upper.height / 2:.1f}"
        # The straight ends keep arrowheads upright.
        leave, enter = upper.y + upper.reach + 7, lower.y - lower.reach - 7
        middle = (leave + enter) / 2
        yield f"V{leave:.1f}C{start:.1f} {middle:.1f} {end:.1f} {middle:.1f} {end:.1f} {enter:.1f}"
    yield f"V{path[-1].y - path[-1].height / 2:.1f}"


def _arrow(arrow: Arrow, link: _Link) -> str:
    style = "influence" if link[2] else "inside" if arrow.source and arrow.target else "outside"
    end = "start" if arrow.path[0] is arrow.target else "end"
    return f'<path class="{style}" marker-{end}="url(#head)" d="{"".join(_segments(arrow.path))}"/>'


def _caption(model: Model, drawn: list[_Link], links: int) -> str:
    sentences = []
    if any(not is_influence for *_, is_influence in drawn):
        sentences.append("Solid arrows are fluxes, with their shares in brackets.")
    if any(None in link[:2] for link in drawn):
        sentences.append("Orange ones enter or leave the system.")
    if any(is_influence for *_, is_influence in drawn):
        sentences.append("A dashed arrow leads from a state to one whose equation uses it.")
    if len(model.states) > _MAX_DRAWN_STATES:
        sentences.append(
            f"Only the first {_MAX_DRAWN_STATES} of {len(model.states)} states are drawn."
        )
    if links > len(drawn):
        sentences.append(f"Only the first {len(drawn)} of {links} arrows are drawn.")
    return " ".join(sentences)
