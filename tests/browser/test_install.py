"""The wheel, installed outside the checkout. Its dependencies are borrowed from this environment."""

import os
import site
import subprocess
import sys
import venv
import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.harness import ROOT, Server

LIBRARY = """
import sys, pathlib, mpsfin as mf
mf.fit(mf.simulate(mf.Heston(), n=256))
assert not {"streamlit", "plotly", "qiskit", "pandas"} & set(sys.modules)
mf.to_circuit
assert "qiskit" in sys.modules and "streamlit" not in sys.modules
assert pathlib.Path(mf.__file__).is_relative_to(sys.prefix)
assert pathlib.Path(mf.__file__).with_name("py.typed").exists()
"""


def run(*command, cwd):
    subprocess.run(command, cwd=cwd, check=True, env={**os.environ, "PYTHONPATH": ""})


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_command_starts_the_same_dashboard(tmp_path, page, source):
    if source == "git" and not (ROOT / ".git").exists():
        pytest.skip("This copy is not a git checkout.")
    wanted = f"git+{ROOT.as_uri()}" if source == "git" else ROOT
    run(sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", wanted, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name.split("/")[0].split("-")[0] for name in archive.namelist()} == {"mpsfin"}

    venv.create(tmp_path / "env")
    programs = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        tmp_path / "env",
        "install",
        "--quiet",
        "--no-deps",
        wheel,
        cwd=tmp_path,
    )
    packages = next((tmp_path / "env").rglob("site-packages"))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    run(programs / "python", "-c", LIBRARY, cwd=tmp_path)

    command = [programs / "mpsfin", "--max-qubits", "4", "--port"]
    with Server(command, cwd=tmp_path, PYTHONPATH="") as server:
        page.goto(f"{server.url}/qae")
        expect(page.get_by_test_id("stAlert").first).to_contain_text("the limit is 4 qubits")
        expect(page.get_by_test_id("stSidebar")).to_have_css(
            "background-color", "rgb(241, 244, 248)"
        )
        assert server.listens_on() == {"127.0.0.1"}
