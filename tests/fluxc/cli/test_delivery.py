"""Options are checked before the work, and what the work found is not lost after it."""

import itertools
import json
import signal
import tempfile
from types import SimpleNamespace

import pytest
from matplotlib.figure import Figure
from pytest import approx

import fluxc
from fluxc.core import _stopping

POND = """
    A, R, K = model.pool("A", 0.5), model.pool("R", 0.1), model.parameter("K", 2)
    model.flux("growth", OUTSIDE, A, A * (1 - A / K))
    model.flux("grazing", A, {R: 0.4, OUTSIDE: 0.6}, A / (1 + A) * R)
    model.flux("death, by age", R, OUTSIDE, 0.2 * R)
    model.expression("biomass", A + R)
"""
COMMANDS = {
    "simulate": ["--until", "5"],
    "sweep": ["K=1:2:3", "--until", "5"],
    "continue": ["K=0.5:3.5"],
    "equilibria": [],
    "attractor": [],
}


@pytest.fixture
def pond(spec, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return spec(POND)


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    "show", [["--show", "death, by age, biomass"], ["--show", "death, by age", "--show", "biomass"]]
)
def test_show_takes_lists_and_repeats(cli, pond, tmp_path, command, show):
    assert cli(command, pond, *COMMANDS[command], *show, "--plot", "p.svg").status == 0
    drawn = (tmp_path / "p.svg").read_text()
    assert "death, by age" in drawn
    assert "biomass" in drawn


def test_equilibria_prints_what_is_shown(cli, pond):
    header, first, *_ = cli("equilibria", pond, "--show", "biomass,A").out.splitlines()
    assert header.split()[:3] == ["biomass", "A", "stability"]
    assert list(map(float, first.split()[:2])) == approx([2, 1])


@pytest.mark.parametrize(
    "words",
    [
        ["attractor", "--starts", "4", "--show", "R,A"],
        ["attractor", "--set", "K=4", "--poincare", "--points", "5", "--show", "R,A"],
        ["attractor", "K=1.5:2:2", "--show", "R"],
        ["sweep", "K=1:2:3", "--until", "5", "--transient", "1", "--show", "R", "--statistic=peak"],
        ["continue", "K=0.5:3.5", "--show", "R", "--statistic", "mean"],
    ],
)
def test_other_figures_take_names_too(cli, pond, tmp_path, words):
    assert cli(words[0], pond, *words[1:], "-o", "p.svg").status == 0
    assert "<!-- R" in (tmp_path / "p.svg").read_text()


def test_a_report_draws_what_is_shown(cli, pond, monkeypatch):
    labels, save = [], Figure.savefig

    def spy(figure, *args, **options):
        labels.append([panel.get_ylabel() for panel in figure.axes])
        save(figure, *args, **options)

    monkeypatch.setattr(Figure, "savefig", spy)
    assert cli("report", pond, "K=0.5:2", "--show", "biomass").status == 0
    assert labels == [["biomass"], ["biomass"]]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        *(([c, *rest, "--show", "A,biomas"], "'biomass'") for c, rest in COMMANDS.items()),
        *(([c, *rest, "-o", "folder.json"], "is a folder") for c, rest in COMMANDS.items()),
        (["simulate", "--until", "5", "--show", "A,"], "lacks a name"),
        (["simulate", "--until", "5", "--show", "A", "--phase", "A", "R"], "Keep one"),
        (["sweep", "K=1,2", "--until", "5", "--statistic", "mean"], "transient"),
        (["sweep", "K=1,2", "--until", "5", "--transient", "1", "--show", "growth"], "final"),
        (["continue", "K=1:2", "--statistic", "median"], "Choose from"),
        (["continue", "K=1:2", "--at", "K=3"], "outside"),
        (["continue", "K=1:2", "--at", "K=x"], "finite number"),
        (["continue", "K=1:2", "--at", "A=1"], "does not vary"),
        (["continue", "K=1:2", "--time-limit", "0"], "--time-limit"),
        (["attractor", "--starts", "4", "--show", "growth"], "growth"),
        (["attractor", "K=1:2", "--show", "A,R"], "one state"),
        (["attractor", "K=1:2", "A=1:2", "--show", "A"], "regime map"),
    ],
)
def test_bad_options_are_refused_before_the_work(cli, pond, tmp_path, monkeypatch, words, message):
    analyses = "simulate sweep diagram equilibria attractor attractors orbit_diagram regime_map"
    for name in analyses.split():
        monkeypatch.setattr(fluxc.System, name, lambda *_, **__: pytest.fail("the work began"))
    (tmp_path / "folder.json").mkdir()
    outcome = cli(words[0], pond, *words[1:], "--plot", "p.png")
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize("command", COMMANDS)
def test_a_fault_in_drawing_loses_nothing(cli, pond, tmp_path, monkeypatch, command):
    words = command, pond, *COMMANDS[command]
    expected = cli(*words, "--json").json
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: 1 / 0)
    outcome = cli(*words, "--plot", "p.png", "--json")
    assert (outcome.status, outcome.json) == (3, expected)
    outcome = cli(*words, "--plot", "p.png")
    (kept,) = tmp_path.glob("fluxc-*/result.json")
    assert outcome.out
    assert "p.png was not written" in outcome.err
    assert str(kept) in outcome.err
    assert set(expected) <= set(json.loads(kept.read_text()))


def test_a_fault_in_saving_loses_nothing(cli, pond, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("modelspec.display.Result.to_csv", full)
    outcome = cli("continue", pond, "K=0.5:3.5", "-o", "d.csv", "--plot", "p.png")
    assert (outcome.status, "hopf" in outcome.out, (tmp_path / "p.png").exists()) == (3, True, True)
    assert len(fluxc.Diagram.load(*tmp_path.glob("fluxc-*/result.json")).points) == 2


@pytest.mark.parametrize(("reason", "status"), [("the time limit", 3), ("Ctrl-C", 130)])
def test_a_stopped_diagram_is_printed_and_saved(cli, pond, tmp_path, monkeypatch, reason, status):
    """The clock ticks when it is read, so the stop comes at the same place on any machine."""

    def run(interrupt_at, *options):
        ticks = itertools.count()

        def clock():
            if (tick := next(ticks)) == interrupt_at:
                signal.raise_signal(signal.SIGINT)
            return tick

        monkeypatch.setattr(_stopping, "time", SimpleNamespace(monotonic=clock))
        outcome = cli("continue", pond, "K=0.5:6", "-o", "d.json", *options)
        return outcome, fluxc.Diagram.load(tmp_path / "d.json"), next(ticks)

    _, whole, ticks = run(None)
    late = int(0.8 * ticks)
    stop = (late,) if status == 130 else (None, "--time-limit", str(late))
    outcome, part, _ = run(*stop, "--plot", "p.png", "--show", "biomass")
    assert (outcome.status, whole.complete, part.complete) == (status, True, False)
    assert f"Incomplete: stopped by {reason}" in outcome.out
    assert [point["K"] for point in part.points] == approx([1, 3])
    assert (tmp_path / "p.png").stat().st_size
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("options", [["K=1:4:3"], ["--starts", "3"]])
def test_a_stopped_search_for_many_attractors_says_so(cli, pond, options):
    outcome = cli("attractor", pond, *options, "--time-limit", "1e-9")
    assert outcome.status == 3
    assert "stopped by the time limit" in outcome.out
