"""Folders as file managers, macOS and power cuts leave them."""

import os
import shutil
import unicodedata

import pytest

from brainpace.live.visit.plan import VisitOptions, plan_new_visit, plan_resumed_visit
from brainpace.session.store import refuse_existing, write_json
from brainpace_common.errors import InputError
from brainpace_common.files import GrowingFile
from tests.released.record import FORMAT_1
from tests.support.cli import refusal, sets, succeed

SWEEP = "sweep", *sets("runs=[isi: {mode: fixed}]", "tasks.per_run=2"), "--participants", 1, "--jobs", 1


def with_leftovers(folder):
    folder.mkdir()
    for name in (".DS_Store", "._sub-01", "Thumbs.db", "desktop.ini"):
        (folder / name).write_bytes(b"\0")
    return folder


@pytest.mark.slow
def test_a_folder_with_only_a_file_managers_leftovers_counts_as_empty(tmp_path):
    succeed(*SWEEP, "--out", with_leftovers(tmp_path / "sweep"))
    succeed("report", FORMAT_1 / "sub-01", "--out", with_leftovers(tmp_path / "report"))
    succeed("export", FORMAT_1 / "sub-01", "--bids", with_leftovers(tmp_path / "bids"))
    refuse_existing(with_leftovers(tmp_path / "sub-01"))
    (tmp_path / "sub-01" / ".notes").touch()
    with pytest.raises(InputError, match="already exists"):
        refuse_existing(tmp_path / "sub-01")


@pytest.mark.parametrize("on_disk", ["NFC", "NFD"])
def test_an_id_with_an_umlaut_is_one_participant_in_both_spellings(on_disk, calibrated, tmp_path):
    name = "M\u00fcller1"
    folder = shutil.copytree(calibrated.folder, tmp_path / unicodedata.normalize(on_disk, f"sub-{name}"))
    options = VisitOptions(tmp_path, name, None, [], None, "virtual", None)
    assert plan_resumed_visit(options)[0].folder.samefile(folder)
    with pytest.raises(InputError, match="add --resume"):
        plan_new_visit(options)
    decomposed = "--participant", unicodedata.normalize("NFD", name), "--out", tmp_path
    assert "began with --operator virtual" in refusal("run", *decomposed, "--resume")


def test_a_sweep_resumes_after_its_description_was_saved_again_and_names_a_damaged_one(tmp_path):
    succeed(*SWEEP, "--out", tmp_path)
    path = tmp_path / "sweep.json"
    path.write_text(path.read_text("utf-8"), "utf-16")
    succeed(*SWEEP, "--out", tmp_path)
    path.write_bytes(b"\x90\x91\x92\x93\x94")
    assert "sweep.json is damaged" in refusal(*SWEEP, "--out", tmp_path)


@pytest.mark.skipif(os.name == "nt" or os.uname().sysname == "Darwin", reason="these sync by other calls")
def test_a_file_reaches_the_disk_before_it_has_its_name_and_its_folder_after(tmp_path, monkeypatch):
    path = tmp_path / "questionnaires" / "answers.json"
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append((os.fstat(descriptor), path.exists())))
    write_json(path, {"a": 1})
    (file, had_name), *folders = synced
    assert (file.st_ino, file.st_size, had_name) == (path.stat().st_ino, path.stat().st_size, False)
    assert [folder.st_ino for folder, _ in folders] == [path.parent.stat().st_ino, tmp_path.stat().st_ino]

    growing = GrowingFile(tmp_path / "events.jsonl")
    growing.append(b"last\n")
    growing.close()
    assert synced[-1][0].st_size == 5
