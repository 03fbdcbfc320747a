import os
import shutil
import site
import subprocess
import venv
import zipfile
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "package"
SPEC = Path("lakes", "specs", "phosphorus.py")
PIP = ("-m", "pip", "--disable-pip-version-check")


class Environment:
    """A new virtual environment that sees the running one's packages, and so its fluxc."""

    def __init__(self, folder):
        venv.create(folder / "venv", symlinks=True)
        self.folder, self.python = folder, folder / "venv" / "bin" / "python"
        (self.packages,) = (folder / "venv").glob("lib/python*/site-packages")
        lines = [f"import site; site.addsitedir({path!r})\n" for path in site.getsitepackages()]
        (self.packages / "running.pth").write_text("".join(lines))

    def run(self, *words, cwd=None, **variables):
        variables = os.environ | {"FLUXC_CACHE": str(self.folder / "cache")} | variables
        command = [self.python, *words]
        return subprocess.run(
            command, cwd=cwd or self.folder, env=variables, capture_output=True, text=True
        )

    def run_without_compiler(self):
        return self.run("-m", "lakes", CC="no-such-compiler", PATH="")

    def build(self, project, kind="wheel"):
        code = f"from setuptools import build_meta; build_meta.build_{kind}('dist')"
        return self.run("-c", code, cwd=project)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The example, taken from an sdist through a wheel into the environment."""
    environment = Environment(tmp_path_factory.mktemp("package"))
    project = shutil.copytree(EXAMPLE, environment.folder / "project")
    assert (built := environment.build(project, "sdist")).returncode == 0, built.stderr
    shutil.unpack_archive(next(project.glob("dist/*.tar.gz")), environment.folder, filter="data")
    unpacked = environment.folder / "lakes-1.0"
    assert (built := environment.build(unpacked)).returncode == 0, built.stderr
    (environment.wheel,) = unpacked.glob("dist/*.whl")
    done = environment.run(*PIP, "install", "--no-index", environment.wheel)
    assert done.returncode == 0, done.stderr
    return environment


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "project")


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_the_wheel_is_tagged_for_its_platform_and_holds_extensions(installed):
    assert not installed.wheel.name.endswith("none-any.whl")
    names = zipfile.ZipFile(installed.wheel).namelist()
    assert any(name.startswith("lakes/specs/_fluxc_built/fluxc_") for name in names)
    assert not any("__pycache__" in name for name in names)


def test_the_installed_package_runs_with_no_compiler(installed):
    result = installed.run_without_compiler()
    # The steady state is load / (flushing + settling).
    assert "30.0000 mg P/m^3" in result.stdout, result.stderr
    assert not (installed.folder / "cache").exists()


def test_a_stale_extension_is_not_run(installed):
    spec = installed.packages / SPEC
    original = spec.read_text()
    edit(spec, "settling * P)", "2 * settling * P)")
    result = installed.run_without_compiler()
    spec.write_text(original)
    assert result.stdout == ""
    assert "needs a C compiler" in result.stderr


def test_an_extension_for_another_table_version_is_not_run(installed):
    code = (
        "from codegen import _part; _part.TABLE_VERSION += 1;"
        "_part.CAPSULE_NAME = f'fluxc.table.{_part.TABLE_VERSION}'; import lakes.__main__"
    )
    result = installed.run("-c", code, CC="no-such-compiler")
    assert result.stdout == ""
    assert "needs a C compiler" in result.stderr


def test_a_finding_fails_the_build_and_names_the_line(installed, project):
    edit(project / SPEC, "settling * P)", "settling * P * P)")
    result = installed.build(project)
    assert result.returncode != 0
    assert f"{project / SPEC}, line 15" in result.stderr
    assert "Traceback" not in result.stderr
    assert not list(project.glob("dist/*.whl"))


def test_files_that_are_not_packaged_fail_the_build(installed, project):
    (project / SPEC).with_name("rain.csv").write_text("time,rain\n0,1\n9,2\n")
    edit(project / SPEC, "flushing =", 'model.table("rain", "rain.csv")\nflushing =')
    assert "list data files under package-data" in installed.build(project).stderr

    shutil.rmtree(project / "build")
    shutil.rmtree(project / "lakes.egg-info")
    edit(project / "pyproject.toml", ', "lakes.specs"', "")
    assert "no packaged spec matches 'lakes/specs/*.py'" in installed.build(project).stderr


@pytest.fixture
def scattered(project):
    """The example with each package in a folder of another name, and a spec that imports one."""
    (project / "lakes" / "specs").rename(project / "equations")
    (project / "lakes").rename(project / "source")
    (project / "source" / "rates.py").write_text("SETTLING = 1\n")
    spec = project / "equations" / SPEC.name
    edit(spec, "from modelspec", "from lakes.rates import SETTLING; from modelspec")
    edit(spec, "settling * P)", "SETTLING * settling * P)")
    with (project / "pyproject.toml").open("a") as settings:
        settings.write('package-dir = {lakes = "source", "lakes.specs" = "equations"}\n')
    return project


def test_an_editable_install_follows_each_package_to_its_folder(scattered, tmp_path):
    environment = Environment(tmp_path)
    done = environment.run(*PIP, "install", "--no-index", "--no-build-isolation", "-e", scattered)
    assert done.returncode == 0, done.stderr
    spec = scattered / "equations" / SPEC.name
    result = environment.run("-m", "fluxc", "build", spec, "--all", CC="no-such-compiler")
    assert result.returncode == 0, result.stderr
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize("kind", ["editable", "wheel"])
def test_a_finding_names_the_file_in_its_own_folder(kind, scattered, tmp_path):
    spec = scattered / "equations" / SPEC.name
    edit(spec, "settling * P)", "settling * P * P)")
    edit(scattered / "setup.py", "lakes/specs/*.py", "**/specs/p*.py")
    result = Environment(tmp_path).build(scattered, kind)
    assert f"equations/{SPEC.name}, line 15" in result.stderr
