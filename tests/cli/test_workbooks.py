import pytest

from tests.support.templates import Opened, edited
from xlpricer.cli import main
from xlpricer.templates import chumpong, collection


def write(folder, *options):
    return main(["workbooks", str(folder), "--only", "chumpong", *options])


def test_it_writes_every_template_to_a_new_default_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(collection, "build_template", str.encode)
    assert main(["workbooks"]) == 0
    written = {path.name: path.read_text() for path in (tmp_path / "workbooks").iterdir()}
    assert written == {name: name for name in collection.TEMPLATES}


def test_an_untouched_copy_from_another_version_is_replaced(tmp_path, monkeypatch, capsys):
    with monkeypatch.context() as older:
        older.setattr(chumpong, "KURTOSIS", (1,) * 11)
        write(tmp_path)
    before = (tmp_path / "chumpong.xlsx").read_bytes()
    assert write(tmp_path) == 0
    assert (tmp_path / "chumpong.xlsx").read_bytes() != before
    assert capsys.readouterr().out.count("Wrote") == 2


@pytest.mark.parametrize(
    "spoil", [lambda old: edited(old, sigma=0.5), lambda old: old[:900], lambda old: b"notes"]
)
def test_an_edited_copy_is_kept_until_forced(tmp_path, capsys, spoil):
    write(tmp_path)
    path = tmp_path / "chumpong.xlsx"
    mine = spoil(path.read_bytes())
    path.write_bytes(mine)
    assert write(tmp_path) == 0
    assert path.read_bytes() == mine
    assert "--force" in capsys.readouterr().out
    assert write(tmp_path, "--force") == 0
    assert Opened(path.read_bytes())["sigma"] == 0.129


def test_an_interruption_leaves_the_earlier_file_whole(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    (tmp_path / "chumpong.xlsx").write_bytes(b"earlier")
    monkeypatch.setattr("os.fsync", interrupt)
    assert write(tmp_path, "--force") == 130
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]


def test_a_file_in_the_folders_place(tmp_path, capsys):
    (tmp_path / "taken").touch()
    assert write(tmp_path / "taken") == 1
    assert "cannot make the folder" in capsys.readouterr().err


def test_progress_names_each_workbook(tmp_path):
    shown = []
    collection.write_templates(tmp_path, shown.append, names=["chumpong.xlsx"])
    assert shown == ["Calculating chumpong.xlsx (1 of 1)"]
