"""`plot` in a real Jupyter kernel."""

import base64
import os

import pytest
from jupyter_client import KernelManager

from helpers import ROOT


@pytest.fixture
def cell(tmp_path_factory):
    """Runs code in a fresh kernel, and gives what each output shows, by media type."""
    folder = tmp_path_factory.mktemp("kernel")
    manager = KernelManager(connection_file=str(folder / "connection.json"))
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    manager.start_kernel(env=environment | {"IPYTHONDIR": str(folder)}, cwd=ROOT / "tests" / "data")
    client = manager.client()
    client.start_channels()

    def run(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=300)
        assert reply["content"]["status"] == "ok", reply["content"]
        return [message["content"]["data"] for message in messages if "data" in message["content"]]

    try:
        client.wait_for_ready(300)
        yield run
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_a_plot_shows_once_and_leaves_pyplot_alone(cell):
    cell("import sys, diracbeam; solution = diracbeam.open_solution('format_1.nc')")
    for check in (
        "assert 'matplotlib.pyplot' not in sys.modules",
        "import matplotlib.pyplot as plt; assert not plt.get_fignums()",
    ):
        (shown,) = cell("diracbeam.plot(solution)")
        assert base64.b64decode(shown["image/png"]).startswith(b"\x89PNG")
        assert cell("figure = diracbeam.plot(solution)\n" + check) == []
        cell("%matplotlib inline")
