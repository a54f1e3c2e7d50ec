"""Writing a file so that a failure loses nothing."""

import os
import shutil
import tempfile
import uuid
from pathlib import Path

from andor import InputError


def write_atomically(path: str | os.PathLike[str], text: str) -> None:
    """Replace the file in one step, keeping its permissions and any link to it."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".andor-{uuid.uuid4().hex}.tmp"
    try:
        if _is_stream(path):
            Path(path).write_text(text, encoding="utf-8")
            return
        try:
            with draft.open("x", encoding="utf-8", newline="") as file:
                file.write(text)
                file.flush()
                os.fsync(file.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now the error that writing would raise after a long search."""
    try:
        if not _is_stream(path):
            tempfile.TemporaryFile(dir=Path(os.path.realpath(path)).parent).close()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def _is_stream(path: str | os.PathLike[str]) -> bool:
    """A device or a pipe must be written to, not replaced."""
    return Path(path).exists() and not Path(path).is_file()
