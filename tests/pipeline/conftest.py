import pytest


@pytest.fixture
def database(cli, write_curves, tmp_path):
    """Two curves: too few for a conclusion, which keeps these tests quick."""
    folder = write_curves(tmp_path / "diode", (300, 360))
    cli("import", folder, "--db", tmp_path / "a.db", "--area", "1mm2", "--material", "n-Si")
    return tmp_path / "a.db"
