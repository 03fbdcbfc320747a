"""What each release offered remains, and the files that it wrote open whole.

`record.py` makes a release's folder. Never edit one to make a test pass.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray

import fluxc
import modelspec

from . import record

RECORDS = {
    path.parent: json.loads(path.read_text("utf-8"))
    for path in sorted(Path(__file__).parent.glob("*/record.json"))
}


@pytest.fixture(params=RECORDS, ids=lambda folder: folder.name)
def release(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return request.param


def lost(then, now):
    missing = {key: sorted(set(facts) - set(now.get(key, ()))) for key, facts in then.items()}
    return {key: facts for key, facts in missing.items() if facts}


def assert_holds(now, then, path=""):
    """All of `then` is in `now`, which may have more keys."""
    if isinstance(then, dict):
        for key in then:
            assert key in now, f"{path}.{key}"
            assert_holds(now[key], then[key], f"{path}.{key}")
    elif isinstance(then, list):
        for index, (new, old) in enumerate(zip(now, then, strict=True)):
            assert_holds(new, old, f"{path}[{index}]")
    else:
        assert now == then, path


def test_python_names_signatures_and_attributes_remain(release):
    assert lost(RECORDS[release]["python"], record.python_interface()) == {}


def test_flags_remain(release):
    then = RECORDS[release]["flags"]
    assert lost(then, {command: record.flags(command) for command in then}) == {}


def test_statuses_json_keys_and_csv_columns_remain(release):
    then = RECORDS[release]["outputs"]
    assert lost(then, {command: record.outputs(command) for command in then}) == {}


def test_a_changed_signature_is_noticed():
    then = {"f": record.signature(lambda a, b=1, *, c=2: None)}
    assert not lost(then, {"f": record.signature(lambda a, b=1, c=2, *, d=3: None)})
    for changed in [
        lambda a, b=1: None,
        lambda a, b=0, *, c=2: None,
        lambda a, *, b=1, c=2: None,
        lambda a, b=1, *, c=2, d: None,
    ]:
        assert lost(then, {"f": record.signature(changed)})


@pytest.mark.parametrize("name", ["cycles.json", "plane.json", "forced.json"])
def test_a_diagram_opens_whole(release, name):
    diagram = fluxc.Diagram.load(release / name)
    diagram.save("again.json")
    assert_holds(*(json.loads(p.read_text("utf-8")) for p in (Path("again.json"), release / name)))
    assert diagram.model in str(diagram)
    assert len(diagram.table()["kind"]) == sum(len(b.solutions) for b in diagram.branches) > 0
    assert diagram.plot().axes[0].has_data()


def test_a_stored_point_can_be_followed(release):
    (hopf,) = fluxc.Diagram.load(release / "cycles.json").points
    (branch,) = fluxc.compile("eb96").follow(hopf, {"d": (1.42, 1.43)}).branches
    assert branch.kind == "cycle" and not branch.failed


@pytest.mark.parametrize("name", ["run.nc", "sweep.nc"])
def test_netcdf_is_written_as_it_was(release, name):
    assert record.run(record.FILES[name])[0] == 0
    then, now = xarray.load_dataset(release / name), xarray.load_dataset(name)
    assert_holds(now.attrs, then.attrs)
    for key, old in then.variables.items():
        assert now[key].dims == old.dims
        assert_holds(now[key].attrs, old.attrs, key)
        if old.dtype.kind == "f":
            np.testing.assert_allclose(now[key], old, rtol=1e-6, err_msg=key)
        else:
            np.testing.assert_array_equal(now[key], old, err_msg=key)


def test_a_scaled_spec_still_passes_its_audit(release):
    scaled = fluxc.load(release / "scaled.py")
    assert modelspec.audit(fluxc.load("sh92"), scaled).consistent is True
    fluxc.assert_consistent(release / "scaled.py")


@pytest.mark.parametrize("name", ["converted.py", "eb96.xml"])
def test_a_converted_model_is_still_its_original(release, name):
    converted, original = fluxc.load(release / name), fluxc.load("eb96")
    assert list(converted.states) == list(original.states)
    assert modelspec.audit(original, converted, scales=dict.fromkeys("NPZt", "1")).consistent


def test_a_new_spec_still_checks_and_runs(release, cli):
    shutil.copy(release / "lake.py", ".")
    assert cli("check", "lake.py", "--strict").status == 0
    assert cli("simulate", "lake.py", "--until", 10, "--json").json["t"][-1] == 10
