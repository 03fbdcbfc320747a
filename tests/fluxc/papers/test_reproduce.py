"""The command: names, output, figures and failures."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import fluxc.papers
from fluxc import UnfinishedError
from fluxc.papers._claims import digits
from fluxc.papers._library import PAPERS, find_paper
from fluxc.papers._paper import Part
from fluxc.papers._running import run_parts

NAMES = {
    "eb96": ["EB96", "edwards-brindley", "Edwards & Brindley (1996)", "edwards_and_brindley_96"],
    "ey2000": ["ey00", "edwards-yool", "edwards-yool-2000", "sh92", "Steele and Henderson"],
    "scheffer97": ["scheffer", "Scheffer et al. 1997", "scheffer97-seasonal"],
    "doveri93": ["doveri", "doveri-1993"],
    "ruan93": ["ruan93", "Ruan 1993"],
}


@pytest.mark.parametrize("paper", NAMES)
def test_papers_go_by_natural_names(paper):
    assert {find_paper(name).name for name in NAMES[paper]} == {paper}


def test_parts_go_by_natural_names_and_keep_the_papers_order():
    parts = find_paper("ey2000").select(["Table II", "Fig. 10", "4b,audit", "figure4"])
    assert [part.name for part in parts] == ["audit", "fig4", "fig10", "table2"]


def test_without_a_paper_they_are_listed(cli):
    assert [entry["paper"] for entry in cli("reproduce", "--json").json["papers"]] == list(NAMES)
    text = cli("reproduce").out
    assert all(part.name in text for paper in PAPERS for part in paper.parts)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["schefer"], "Did you mean 'scheffer'"),
        (["edwards"], "there is no paper"),
        ([""], "there is no paper"),
        (["eb96", "--only", "fig7"], "Choose from: analysis, fig2"),
        (["--only", "fig2"], "name a paper"),
        (["eb96", "--processes", "0"], "1 or more"),
        (["eb96", "-o", "figure.png"], "takes a folder"),
        (["eb96", "-o", __file__], "cannot make the folder"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, words, message):
    outcome = cli("reproduce", *words)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_disagreement_is_shown_and_is_no_error(cli):
    outcome = cli("reproduce", "ey2000", "--only", "table2")
    (row,) = (line for line in outcome.out.splitlines() if "linear closure" in line)
    assert outcome.status == 0
    assert row.split()[-5:] == ["0.93", "0.98126", "(+5.5%)", "NO", "(digits)"]
    assert "reconstruction" in outcome.out


def test_two_processes_draw_into_a_new_folder(cli, tmp_path):
    folder = tmp_path / "new" / "figures"
    words = ["--only", "3,1", "-o", folder, "--format", "svg", "--processes", "2", "--json"]
    result = cli("reproduce", "ey2000", *words).json
    assert list(result["figures"]) == ["fig1", "fig3"]
    assert sorted(map(str, folder.iterdir())) == list(result["figures"].values())
    assert all("<svg" in path.read_text("utf-8") for path in folder.iterdir())
    assert result["counts"] == {"agrees": 4, "differs": 0, "ours only": 1, "not computed": 0}


def test_a_part_that_fails_keeps_its_earlier_claims_and_draws_nothing(tmp_path):
    def recipe(sheet):
        sheet.panels()
        yield digits("First", "1.0", 1.0)
        raise UnfinishedError("no orbit was found.")

    (outcome,) = run_parts(PAPERS[0], [Part("fig1", "a test", recipe)], tmp_path, ".png", 1)
    assert [claim.verdict for claim in outcome.claims] == ["agrees", "not computed"]
    assert outcome.claims[1].note == "No orbit was found."
    assert outcome.figure is None and not list(tmp_path.iterdir())


def test_a_figure_that_cannot_be_computed_says_so_and_the_rest_runs(tmp_path):
    command = [sys.executable, "-m", "fluxc", "reproduce", "sh92", "--only=1,7", "--processes=1"]
    bare = os.environ | {"CC": str(tmp_path / "no-cc"), "FLUXC_CACHE": str(tmp_path)}
    bare |= {"FLUXC_BACKEND": "compiled"}
    done = subprocess.run(command, env=bare, capture_output=True, text=True, check=True)
    assert "needs a C compiler" in done.stdout
    assert "Agree: 1. Differ: 0. Ours only: 0. Not computed: 1." in done.stdout


def test_recipes_import_nothing_private_from_outside_their_package():
    folder = Path(fluxc.papers.__file__).parent
    recipes = [path for path in folder.glob("*.py") if "yield" in path.read_text("utf-8")]
    recipes.remove(folder / "_running.py")
    trees = [ast.parse(path.read_text("utf-8")) for path in [*recipes, folder / "_reading.py"]]
    imports = [n for tree in trees for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)]
    assert len(recipes) >= len(PAPERS)
    assert not [n.module for n in imports if n.level > 1 or (not n.level and "._" in n.module)]
