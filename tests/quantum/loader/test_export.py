import io
import json
import math
import subprocess
import sys
import zipfile

import pytest
from qiskit import qasm3, qpy
from qiskit.quantum_info import Statevector, state_fidelity

import mpsfin as mf
from mpsfin.quantum.loader import export
from tests.helpers import FOUR, model_of, random_tensors


@pytest.fixture(scope="module")
def loader(small_model):
    return mf.to_circuit(small_model, 4)


def test_qpy_is_in_a_format_that_older_qiskit_reads(small_model):
    loader = mf.to_circuit(small_model, chi=4)
    data = export.as_qpy(loader)
    assert qpy.get_qpy_version(io.BytesIO(data)) == 13
    assert qpy.load(io.BytesIO(data)) == [loader.circuit]


@pytest.mark.slow
def test_exported_files_load_again_and_the_script_prices(loader, tmp_path):
    zipfile.ZipFile(io.BytesIO(export.as_zip(loader))).extractall(tmp_path)
    from_qpy = qpy.load(io.BytesIO((tmp_path / "loader.qpy").read_bytes()))[0]
    for circuit in (from_qpy, qasm3.loads((tmp_path / "loader.qasm").read_text())):
        assert state_fidelity(Statevector(circuit), Statevector(loader.circuit)) > 1 - 1e-12
    assert "mpsfin" not in export.SCRIPT
    for arguments in ([], ["loader_reuse.qpy"]):
        command = [sys.executable, tmp_path / "run_loader.py", *arguments]
        printed = subprocess.check_output(command, text=True).split()[-1]
        assert float(printed) == pytest.approx(mf.price(FOUR[1], loader).value, rel=0.035)


def test_the_codebook_holds_uneven_dates_and_curves():
    process = mf.BlackScholes(rate=mf.Curve([0.25, 1], [0.02, 0.05]), dividend=0.01)
    book = json.loads(export.codebook_json(mf.to_circuit(mf.build(process, [0.25, 1], m=2))))
    assert book["times"] == [0.25, 1]
    assert book["discounts"] == pytest.approx([math.exp(-0.005), math.exp(-0.05)])
    assert (book["dt"], book["rate"], book["dividend"]) == (0.5, 0.05, 0.01)


def test_the_files_with_qubit_reuse_load_again(loader):
    circuit = loader.with_qubit_reuse()
    assert qpy.load(io.BytesIO(export.as_qpy(loader, reuse=True))) == [circuit]
    assert qasm3.loads(export.as_qasm(loader, reuse=True)) == circuit


def test_openqasm_holds_qiskits_own_synthesis_too():
    loader = mf.to_circuit(model_of(random_tensors(2, [2, 2])), None, synthesis="qiskit")
    read = qasm3.loads(export.as_qasm(loader))
    assert state_fidelity(Statevector(read), Statevector(loader.circuit)) > 1 - 1e-12
