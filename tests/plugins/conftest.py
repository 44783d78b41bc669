import pytest

from workbench_plugins.measurements.series import read_series


@pytest.fixture
def read(tmp_path):
    """Reads a series from a data file with this content, which is text or bytes."""

    def read(content, column=None, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_series(path, column, **options)

    return read
