"""Cross-compile the core for 64-bit ARM, and with --run compare its results with this machine's.

Needs Debian's gcc-aarch64-linux-gnu, and for --run qemu-user. Everything goes into build/aarch64.
"""

import argparse
import json
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1].absolute()
FOLDER = ROOT / "build" / "aarch64"
SITE, SYSTEM = FOLDER / "site", FOLDER / "system"
COMPILER, EMULATOR = "aarch64-linux-gnu-gcc", "qemu-aarch64"
# These are errors from gcc 14 on.
STRICT = ["-Werror=implicit-function-declaration", "-Werror=incompatible-pointer-types"]
PYTHON = f"python{sysconfig.get_python_version()}"
DEBIAN_PACKAGES = [
    *(f"{PYTHON}-minimal", f"lib{PYTHON}-minimal", f"lib{PYTHON}-stdlib", f"lib{PYTHON}-dev"),
    *("libc6", "libgcc-s1", "libstdc++6", "libexpat1", "libffi8", "zlib1g"),
]
REQUIREMENTS = "Cython jinja2 lazy-loader numpy pint platformdirs scipy sympy tqdm".split()  # noqa: SIM905
# Both solvers, the lanes of a sweep, and the continuation of equilibria and cycles.
JOB = """
import json, platform, fluxc
system = fluxc.compile("eb96")
results = {
    method: system.simulate(100, parameters={"d": 1.5}, method=method)["P"][-1]
    for method in ("dop853", "rosenbrock")
}
results["sweep"] = system.sweep({"d": [0.5, 1, 1.5, 2, 2.5]}, until=100, rtol=1e-9)["P"].tolist()
results["bifurcations"] = [point["d"] for point in system.diagram({"d": (1, 2)}).points]
print(json.dumps([platform.machine(), results]))
"""


def run(*command, **options):
    return subprocess.run([str(word) for word in command], check=True, **options)


def cross_compile():
    sys.path.insert(0, str(ROOT))
    import setup

    shutil.rmtree(SITE, ignore_errors=True)
    folders = {name: name for name in ("codegen", "fluxc", "modelspec")} | setup.RELOCATED
    binaries = shutil.ignore_patterns("*.so", "__pycache__", "_fluxc_built")
    for package, folder in folders.items():
        shutil.copytree(folder, SITE.joinpath(*package.split(".")), ignore=binaries)

    def compile_one(extension):
        target = SITE / (extension.name.replace(".", "/") + ".so")
        flags = [flag for flag in extension.extra_compile_args if not flag.startswith("-m")]
        flags += [f"-I{path}" for path in (*extension.include_dirs, sysconfig.get_path("include"))]
        # ARM never loads the AVX variants, but a universal2 build compiles them for it.
        is_used = setup.variant(extension.name)[1] == "baseline"
        flags += ["-fwrapv", "-fPIC", "-shared", "-o", target] if is_used else ["-fsyntax-only"]
        run(COMPILER, *STRICT, *flags, *extension.sources)

    extensions = setup.core_extensions()
    setup.translate(extensions)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(compile_one, extensions))
    print(f"{len(extensions)} modules compile for aarch64.")


def fetch_python():
    """Unpack Debian's Python for ARM and its requirements. This machine's packages stay as is."""
    apt = FOLDER / "apt"
    (apt / "lists" / "partial").mkdir(parents=True, exist_ok=True)
    options = ["APT::Architecture=arm64", "APT::Architectures=arm64", f"Dir::Cache={apt}"]
    options += [f"Dir::State::Lists={apt / 'lists'}", "Dir::State::Status=/dev/null"]
    apt_get = ["apt-get", "-qq", *(f"-o{option}" for option in options)]
    run(*apt_get, "update")
    run(*apt_get, "download", *DEBIAN_PACKAGES, cwd=apt)
    for package in apt.glob("*.deb"):
        run("dpkg-deb", "--extract", package, SYSTEM)
    run(
        *(sys.executable, "-m", "pip", "install", "--quiet", "--upgrade", "--no-compile"),
        *("--only-binary=:all:", "--target", SYSTEM / "packages", "-c", "constraints.txt"),
        *(f"--platform=manylinux{glibc}_aarch64" for glibc in ("2014", "_2_28")),
        *REQUIREMENTS,
    )


def results(*python, **variables):
    done = run(*python, "-c", JOB, env=os.environ | variables, cwd=FOLDER, stdout=subprocess.PIPE)
    return json.loads(done.stdout)


def compare(backend):
    _, expected = results(sys.executable)
    headers = ["-I", f"{SYSTEM}/usr/include/{PYTHON}", "-idirafter", f"{SYSTEM}/usr/include"]
    machine, found = results(
        *(EMULATOR, "-L", SYSTEM, SYSTEM / "usr" / "bin" / PYTHON),
        PYTHONPATH=f"{SITE}:{SYSTEM / 'packages'}",
        PYTHONDONTWRITEBYTECODE="",
        CC=shlex.join([COMPILER, *headers]),
        FLUXC_CACHE=str(FOLDER / "cache"),
        FLUXC_BACKEND=backend,
    )
    if machine != "aarch64":
        sys.exit(f"The emulated Python ran on {machine}.")
    for name, values in expected.items():
        np.testing.assert_allclose(found[name], values, rtol=1e-6, err_msg=f"{name}, {backend}")
        print(f"As on this machine: {name}, {backend}: {found[name]}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--run", action="store_true", help="also run it, under emulation")
    emulate = parser.parse_args().run
    for tool in (COMPILER, *([EMULATOR, "apt-get"] if emulate else [])):
        if not shutil.which(tool):
            sys.exit(
                f"{tool} was not found. On Debian: apt install gcc-aarch64-linux-gnu qemu-user"
            )
    os.chdir(ROOT)
    cross_compile()
    if emulate:
        fetch_python()
        compare("interpreted")
        compare("compiled")


if __name__ == "__main__":
    main()
