"""The guards of the structure: private modules, and declarations that are not handled."""

import runpy
from pathlib import Path

import pytest

import fluxc
from modelspec import InputError, check

ROOT = Path(__file__).parents[1]


def test_an_import_of_another_packages_private_module_is_found(tmp_path):
    trespasses = runpy.run_path(ROOT / "scripts" / "interface_contract.py")["trespasses"]
    files = {
        "own/fair.py": "from ._inner import x\nfrom ..other import public\n",
        "own/deep/fair.py": "from .._inner import x\n",
        "other/module.py": "from ..own._inner import x\n",
        "other/name.py": "from app.own import (\n    public,\n    _hidden,\n)\n",
        "other/compiled.pyx": "from ..own._inner cimport x\n",
    }
    for name, text in files.items():
        (tmp_path / "app" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "app" / name).write_text(text)
    found = [Path(line.split(" imports ")[0]).name for line in trespasses(tmp_path / "app")]
    assert found == ["compiled.pyx", "module.py", "name.py"]


@pytest.mark.parametrize(
    "analysis",
    [
        check,
        lambda model: fluxc.compile(model).simulate(1),
        lambda m: fluxc.compile(m).equilibria(),
    ],
)
def test_a_new_kind_of_declaration_is_refused_until_an_analysis_handles_it(analysis):
    model = fluxc.load("eb96").variant("delayed")
    model.delays = {"maturation": 3.0}
    with pytest.raises(InputError, match=r"does not support delays.*'maturation'"):
        analysis(model)
