"""What the server lets in, sends out and writes down."""

import subprocess
import sys

import pytest
from playwright.sync_api import expect

from mpsfin.studies import samples
from mpsfin.ui import cli
from mpsfin.ui.limits import limits
from tests.browser.harness import ROOT, Server

NO_SPOOLING = """
import tempfile
from mpsfin.ui.cli import main
def rollover(_):
    raise AssertionError("An upload was written to disk.")
tempfile.SpooledTemporaryFile.rollover = rollover
main()
"""
FOREIGN_PAGE = """
from streamlit.web.server.server_util import is_url_from_allowed_origins
from mpsfin.ui.server import prepare
import socket
prepare()
opened = []
socket.socket = socket.getaddrinfo = lambda *arguments: 1 / (opened.append(arguments) or 0)
print(is_url_from_allowed_origins("http://elsewhere.invalid"), opened)
"""


def test_a_class_connects_by_another_name_and_its_uploads_stay_off_the_disk(page):
    with Server([sys.executable, "-c", NO_SPOOLING, "--classroom", "--port"]) as server:
        assert server.listens_on() == {"0.0.0.0"}
        assert "with no login" in server.log
        # Chromium takes any name under localhost for this machine; Streamlit does not.
        page.goto(f"http://teacher.localhost:{server.port}/data?file=paths")
        large = samples.paths_csv() + samples.paths_csv().split(b"\n", 2)[2]
        assert len(large) > 2**20
        upload = {"name": "paths.csv", "mimeType": "text/csv", "buffer": large}
        page.locator("input[type=file]").set_input_files(upload)
        expect(page.get_by_text("40,000 paths of 5 dates")).to_be_visible()


def test_a_page_of_another_origin_is_refused_without_asking_anyone():
    command = [sys.executable, "-c", FOREIGN_PAGE]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.strip() == "False []", done.stderr


@pytest.mark.parametrize(
    ("arguments", "variable", "said"),
    [
        (["--max-seconds", "soon"], "1", "'soon' is not allowed. Give a number above 0"),
        (["--max-qubits", "nan"], "1", "'nan' is not allowed"),
        (["--port", "70000"], "1", "up to 65535"),
        ([], "-3", "MPSFIN_CACHE_MB = '-3' is not allowed"),
    ],
)
def test_a_bad_option_gets_a_message(monkeypatch, capsys, arguments, variable, said):
    monkeypatch.setattr(sys, "argv", ["mpsfin", *arguments])
    monkeypatch.setenv("MPSFIN_CACHE_MB", variable)
    monkeypatch.setattr(cli, "limits", limits.__wrapped__)
    with pytest.raises(SystemExit):
        cli.main()
    assert said in capsys.readouterr().err
