import pytest


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Write text to a file, and give its path."""
    folder = tmp_path_factory.mktemp("tables")

    def save(text, encoding="utf-8", name="table.csv"):
        (folder / name).write_bytes(text.encode(encoding))
        return folder / name

    return save
