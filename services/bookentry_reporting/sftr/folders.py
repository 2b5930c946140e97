"""The transport: a folder that a repository's adapter empties, and one that it fills (T-GEN-05).

A folder cannot take part in a commit. So each step that must not be repeated is a rename, made only after
the commit that calls for it, and one that leaves its own evidence. `tend` relies on being called between
batches, when all earlier work is committed.
"""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import NamedTuple
from uuid import uuid4

from bookentry_contracts.refusals import shown
from bookentry_formats.sftr.advice import RULE
from bookentry_formats.sftr.faults import FaultyFileError
from bookentry_formats.sftr.reading import MOST_BYTES
from bookentry_reporting.sftr import feedback
from bookentry_reporting.sftr.files import in_order
from bookentry_reporting.sftr.office import Office

LOOK_SECONDS = 1
RETRY_SECONDS = 5
#: How long a file that breaks off in the middle may lie unchanged before it is refused.
PATIENCE_SECONDS = 60
_FILES_PER_TURN = 10
_UNFINISHED = (".part", ".partial", ".filepart", ".tmp")
_TAIL_BYTES = 256


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class _Folder:
    """Trouble with it raises one alert and stops nothing else."""

    def __init__(self, office: Office, path: Path, clock: Callable[[], float]) -> None:
        self._office, self._path, self._clock = office, path, clock
        self._resume_at = 0.0
        self._troubled = False

    def tend(self, now: datetime) -> None:
        if self._clock() < self._resume_at:
            return
        try:
            self._turn(now)
        except OSError as error:
            if not self._troubled:
                cause = error.strerror or error
                self._office.alert(
                    now,
                    RULE,
                    f"the SFTR folder {self._path} cannot be used, and will be tried again: {cause}",
                )
            self._troubled, self._resume_at = True, self._clock() + RETRY_SECONDS
        else:
            self._troubled = False

    def _turn(self, now: datetime) -> None:
        raise NotImplementedError


class Outgoing(_Folder):
    """A file is drafted, that is committed, and then the draft is renamed. If it is gone, it has been."""

    def _turn(self, now: datetime) -> None:
        undelivered, drafts = self._office.files.undelivered, self._path / ".drafts"
        drafted = in_order(name for name, has_draft in undelivered.items() if has_draft)
        if drafted and not drafts.is_dir():  # the folder has been replaced, and the evidence with it
            undelivered.update(dict.fromkeys(drafted, False))
            return
        for name in drafted:
            self._release(drafts / name)
            del undelivered[name]
        for name in in_order(undelivered)[:_FILES_PER_TURN]:
            self._draft(drafts / name)
            undelivered[name] = True

    def _draft(self, draft: Path) -> None:
        """Under a name of its own first: a paused instance that has lost its lease may still be writing."""
        draft.parent.mkdir(parents=True, exist_ok=True)
        for leftover in draft.parent.glob(f"{draft.name}.*"):
            leftover.unlink(missing_ok=True)
        scratch = draft.with_name(f"{draft.name}.{uuid4().hex}")
        with scratch.open("xb") as file:
            file.writelines(self._office.files.content(draft.name))
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(draft)
        _sync(draft.parent)
        _sync(self._path)

    def _release(self, draft: Path) -> None:
        target = self._path / draft.name
        if draft.exists():
            if target.exists():
                raise FileExistsError(f"another {draft.name} is in the way")
            draft.rename(target)
        _sync(self._path)
        _sync(draft.parent)


class _Mark(NamedTuple):
    """It changes when a file does."""

    modified_ns: int
    size: int

    @classmethod
    def of(cls, path: Path) -> "_Mark | None":
        with suppress(FileNotFoundError):
            status = path.stat()
            return cls(status.st_mtime_ns, status.st_size)
        return None


class Incoming(_Folder):
    """A file is read, that is committed, and then it is moved. If it is read again, its digest is known."""

    def __init__(self, office: Office, path: Path, clock: Callable[[], float]) -> None:
        super().__init__(office, path, clock)
        #: Since when each file has been as it is.
        self._seen: dict[tuple[_Mark, Path], float] = {}
        #: Those that have been read, each with the reason if it was refused.
        self._read: dict[tuple[_Mark, Path], str | None] = {}

    def _turn(self, now: datetime) -> None:
        for (mark, path), refusal in list(self._read.items()):
            if _Mark.of(path) == mark:
                self._put_away(path, refusal)
            del self._read[mark, path]
        moment, before = self._clock(), self._seen
        self._resume_at = moment + LOOK_SECONDS
        self._seen = {file: before.get(file, moment) for file in self._files()}
        for mark, path in sorted(self._seen.keys() & before.keys()):
            if len(self._read) < _FILES_PER_TURN:
                self._take(mark, path, now, patient=moment - before[mark, path] < PATIENCE_SECONDS)

    def _files(self) -> list[tuple[_Mark, Path]]:
        try:
            with os.scandir(self._path) as entries:
                names = [entry.name for entry in entries if entry.is_file(follow_symlinks=False)]
        except FileNotFoundError:  # no adapter has been set up
            return []
        paths = (self._path / n for n in names if not (n.startswith(".") or n.lower().endswith(_UNFINISHED)))
        return [(mark, path) for path in paths if (mark := _Mark.of(path))]

    def _take(self, mark: _Mark, path: Path, now: datetime, *, patient: bool) -> None:
        name, refusal = "".join(map(shown, path.name)), None
        try:
            with path.open("rb") as file:
                file.seek(max(0, mark.size - _TAIL_BYTES))
                if patient and not file.read(_TAIL_BYTES).rstrip().endswith(b"Document>"):
                    return
                file.seek(0)
                content = file.read(MOST_BYTES + 1)
            feedback.take(self._office, name, content, now)
        except FileNotFoundError:
            return
        except (FaultyFileError, PermissionError) as error:
            refusal = str(error)
            self._office.alert(now, RULE, f"feedback {name} is refused: {refusal}")
        self._read[mark, path] = refusal

    def _put_away(self, path: Path, refusal: str | None) -> None:
        shelf = self._path / ("refused" if refusal else "done")
        shelf.mkdir(exist_ok=True)
        name = os.fsdecode(os.fsencode(path.name)[-200:])  # which leaves room for what is added to it
        places = (shelf / (f"{number}-{name}" if number > 1 else name) for number in count(1))
        target = next(place for place in places if not place.exists())
        if refusal:
            target.with_name(f"{target.name}.reason.txt").write_text(f"{refusal}\n", encoding="utf-8")
        path.rename(target)


class Folders:
    def __init__(
        self, office: Office, outgoing: Path, incoming: Path, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._undelivered = office.files.undelivered
        self._outgoing, self._incoming = Outgoing(office, outgoing, clock), Incoming(office, incoming, clock)

    def tend(self, now: datetime) -> None:
        if self._undelivered:
            self._outgoing.tend(now)
        self._incoming.tend(now)
