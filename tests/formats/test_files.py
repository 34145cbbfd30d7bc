import gzip
import os

import pytest

import shopwright as sw
from shopwright.formats import files
from shopwright.formats.files import atomic_write, read_bytes, require_writable


def test_a_failed_write_leaves_the_old_file_and_no_scratch_file(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text("old")

    def fail_halfway():
        with atomic_write(path) as file:
            file.write(b"half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail_halfway()
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_writing_follows_a_link_and_keeps_permissions(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    with atomic_write(link) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert real.read_text() == "new"
    assert real.stat().st_mode & 0o777 == 0o640


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    with atomic_write(pipe) as file:
        file.write(b"plan")
    assert os.read(reader, 10) == b"plan"
    os.close(reader)


@pytest.mark.parametrize(
    ("name", "cause"), [("no/plan.json", "does not exist"), (".", "folder"), ("x" * 300, "long")]
)
def test_an_unwritable_path_is_found_beforehand(tmp_path, name, cause):
    with pytest.raises(sw.InputError, match=f"cannot be written: .*{cause}"):
        require_writable(tmp_path / name)


def test_asking_whether_a_path_is_writable_changes_nothing(tmp_path):
    require_writable(tmp_path / "plan.json")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"1" * 2000, "larger than the limit"),
        (gzip.compress(b"1" * 2000), "unpacks to more than the limit"),
        (gzip.compress(b"12345")[:-6], "damaged or cut short"),
    ],
    ids=["large", "bomb", "cut"],
)
def test_files_past_the_limits_are_refused(tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(files, "MAX_BYTES", 1000)
    (tmp_path / "f").write_bytes(content)
    with pytest.raises(sw.InputError, match=message):
        read_bytes(tmp_path / "f")


@pytest.mark.parametrize(
    ("path", "message"), [("missing.json", "no such file"), (3, "got int"), ("", "not the name")]
)
def test_a_bad_path_is_bad_input(path, message):
    with pytest.raises(sw.InputError, match=message):
        sw.read(path)
