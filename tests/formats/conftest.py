import warnings

import pytest

import shopwright as sw


@pytest.fixture(autouse=True)
def unexpected_warnings_fail(request):
    with warnings.catch_warnings():
        if not request.node.get_closest_marker("filterwarnings"):
            warnings.simplefilter("error", sw.InputWarning)
        yield


@pytest.fixture
def read(tmp_path):
    """Save text or bytes under a name, and read it as a problem."""

    def save_and_read(content, *arguments, name="shop.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return sw.read(path, *arguments, **options)

    return save_and_read
