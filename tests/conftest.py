import gc
import os

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from diracbeam.cli import main
from helpers import PACKET

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The tests already run side by side, and all that has been imported is here to stay."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    threadpool_limits(1)
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `diracbeam …` in a folder that holds packet.yaml; gives status, output and errors."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "packet.yaml").write_text(PACKET)

    def run(*arguments):
        return main(arguments), *capsys.readouterr()

    return run
