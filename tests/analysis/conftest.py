import pytest

from slsrace.race.cli import main


@pytest.fixture
def race(capsys):
    """Runs a command, and returns what it printed: its result, or its error if one is expected."""

    def run(*words, code=0):
        capsys.readouterr()
        with pytest.raises(SystemExit) as end:
            main([str(word) for word in words])
        printed = capsys.readouterr()
        assert end.value.code == code, printed.err
        return printed.err if code else printed.out

    return run


@pytest.fixture
def write(tmp_path):
    def write(content, name="results.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture(scope="session")
def awkward_names():
    return ["<script>", "=1+1", "[bold]", "$x$", "a_b%", "_under\\line{"]
