"""A folder is wholly old or wholly new, whichever file is locked."""

import os
from pathlib import Path

import pytest

import symrel as sr
from symrel.reports.formats.files import write_files

OLD = {"a.tex": b"old a", "c.pdf": b"old c", "d.png": b"old d", "notes.txt": b"the user's"}
NEW = {"a.tex": b"new a", "b.md": b"new b", "c.pdf": b"new c", "d.png": b"new d"}


def held(folder):
    return {x.name: x.read_bytes() for x in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    for name, content in OLD.items():
        (tmp_path / name).write_bytes(content)
    return tmp_path


def lock(monkeypatch, is_open, fault=None):
    """As on Windows, an open file cannot be replaced, renamed or deleted."""

    def guarded(act):
        def call(*paths, **options):
            if any(is_open(Path(x)) for x in paths):
                raise fault or PermissionError(13, "The file is being used by another process")
            return act(*paths, **options)

        return call

    for name in ("replace", "rename", "unlink", "remove"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))


def test_without_a_lock_all_is_new(folder):
    write_files(folder, NEW)
    assert held(folder) == OLD | NEW


@pytest.mark.parametrize("name", ["a.tex", "c.pdf", "d.png"])
def test_with_a_lock_all_is_old(folder, monkeypatch, name):
    times = {x: x.stat().st_mtime_ns for x in folder.iterdir()}
    lock(monkeypatch, lambda path: path.name == name)
    with pytest.raises(sr.InputError, match=f"{name}.*left whole. Close the file"):
        write_files(folder, NEW)
    assert held(folder) == OLD
    assert {x: x.stat().st_mtime_ns for x in folder.iterdir()} == times


def test_ctrl_c_between_two_files_leaves_all_old(folder, monkeypatch):
    lock(monkeypatch, lambda path: path.name == "d.png", KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        write_files(folder, NEW)
    assert held(folder) == OLD


def test_a_file_that_cannot_be_put_back_is_kept_and_named(folder, monkeypatch):
    def is_open(path):  # a viewer opens the new a.tex as soon as it is there
        return path.name == "d.png" or (path.name == "a.tex" and path.read_bytes() == b"new a")

    lock(monkeypatch, is_open)
    with pytest.raises(sr.InputError, match=r"new a\.tex could not be taken back") as caught:
        write_files(folder, NEW)
    (kept,) = (name for name, content in held(folder).items() if content == b"old a")
    assert kept in str(caught.value)
