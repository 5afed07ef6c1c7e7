import pytest

ENCODINGS = {
    "utf-8-bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be-unmarked": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old-mac": lambda text: text.replace("\n", "\r").encode(),
    "blank-lines": lambda text: ("\n \n" + text.replace("\n", "\n\t\n")).encode(),
    "tabs": lambda text: text.replace("  ", "\t").encode(),
    "no-final-newline": lambda text: text.rstrip().encode(),
}


@pytest.fixture(params=ENCODINGS)
def saved_as(request):
    return ENCODINGS[request.param]


@pytest.fixture
def write(tmp_path):
    def write(content, name="parameters.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
