import pytest
from hypothesis import settings

from diracbeam.cli import main
from helpers import PACKET

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `diracbeam …` in a folder that holds packet.yaml; gives status, output and errors."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "packet.yaml").write_text(PACKET)

    def run(*arguments):
        return main(arguments), *capsys.readouterr()

    return run
