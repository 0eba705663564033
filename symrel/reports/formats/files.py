"""Writing results to disk so that a folder ends up wholly old or wholly new."""

import os
import secrets
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from symrel.errors import InputError


def write_files(folder: str | os.PathLike[str], contents: Mapping[str, str | bytes]) -> list[Path]:
    """Write texts (as UTF-8) and bytes into a folder, by file name: all of them, or else none.

    The folder is made if it is missing. If a file cannot be written, the earlier files are left
    as they were, and an InputError says why.

    >>> [path.name for path in write_files("out", {"note.txt": "T = 2 h", "raw.bin": b"0"})]
    ['note.txt', 'raw.bin']
    """
    # Each file is written in full beside its place, and then all are moved in. Windows neither
    # replaces nor renames a file that another program holds open, and tells so only when that is
    # tried. So the earlier files are copied first, to be put back.
    target = folder = Path(folder)
    drafts: dict[Path, Path] = {}
    copies: dict[Path, Path] = {}
    begun: list[Path] = []
    try:
        if folder.exists() and not folder.is_dir():
            raise NotADirectoryError(0, "it is a file, not a folder")
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in contents.items():
            target = folder / name
            if target.is_dir():
                raise IsADirectoryError(0, "a folder has that name")
            drafts[target] = _beside(target, "part")
            _write(drafts[target], content)
            if os.path.lexists(target):
                copies[target] = _beside(target, "old")
                shutil.copy2(target, copies[target], follow_symlinks=False)
        for target, draft in drafts.items():
            begun.append(target)
            draft.replace(target)
    except BaseException as error:
        stuck = _put_back([x for x in begun if not drafts[x].exists()], copies)
        if not isinstance(error, OSError):
            raise
        raise InputError(
            f"cannot write {target}: {error.strerror or error}. "
            f"{' '.join(stuck) or 'Earlier files are left whole.'} "
            "Close the file if a program has it open, or choose another place"
        ) from error
    finally:
        for spare in (*drafts.values(), *copies.values()):
            with suppress(OSError):
                spare.unlink(missing_ok=True)
    return list(drafts)


def write_file(path: str | os.PathLike[str], content: str | bytes) -> Path:
    """Write one file, whole or not at all."""
    return write_files(Path(path).parent, {Path(path).name: content})[0]


def _beside(target: Path, suffix: str) -> Path:
    return target.with_name(f".symrel-{secrets.token_hex(6)}.{suffix}")


def _write(path: Path, content: str | bytes) -> None:
    with path.open("xb") as stream:
        stream.write(content.encode() if isinstance(content, str) else content)
        stream.flush()
        os.fsync(stream.fileno())


def _put_back(written: list[Path], copies: dict[Path, Path]) -> list[str]:
    """Undo the writing, taking from `copies`. Returns a sentence for each file that resists."""
    stuck = []
    for target in written:
        copy = copies.pop(target, None)
        try:
            if copy is None:
                target.unlink()
            else:
                copy.replace(target)
        except OSError:
            stuck.append(f"The new {target.name} could not be taken back.")
            if copy is not None:
                stuck.append(f"The earlier one is kept as {copy.name}.")
    return stuck
