import pytest


@pytest.fixture
def table(tmp_path):
    """`table("collars", "a,b", "1,2")` writes a CSV file with those lines."""

    def write(name, *lines, encoding="utf-8"):
        path = tmp_path / f"{name}.csv"
        path.write_text("\n".join(lines) + "\n", encoding=encoding)
        return path

    return write
