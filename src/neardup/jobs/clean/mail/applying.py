"""Carrying out the mail part of a plan. Keepers gain their flags before anything goes on their account."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

from neardup.jobs.clean.journal import Journal, Move
from neardup.jobs.clean.mail import files, mbox, thunderbird
from neardup.jobs.clean.mail.changes import CHANGED, Change, MailPlan, changes_for, entry_for, gain_record
from neardup.jobs.clean.mail.late import finish_swaps
from neardup.jobs.clean.mail.locks import LONGEST_WAIT
from neardup.jobs.clean.moving import move
from neardup.jobs.plan import Plan
from neardup.model.documents import Letters, Problem
from neardup.model.errors import ReadError, cause_of
from neardup.model.observer import Observer
from neardup.readers.mail import sequences as mh
from neardup.readers.mail_stores import path_now

# In the journal, which `undo` goes through backwards. A keeper's new name may be that of a dropped message.
ORDER = ("summary", "sequences", "message", "flags", "mbox")


class _MailAct(NamedTuple):
    folder: str
    shown: str
    entry: Move | None
    do: Callable[[], None]


class MailCleaner:
    def __init__(self, plan: Plan, mail: MailPlan, dropped: dict[int, int], journal: Journal) -> None:
        self._plan, self._mail, self._located, self._journal = plan, mail, mail.located.copy(), journal
        self._wait, self._sequences = min(plan.settings.wait, LONGEST_WAIT), cache(mh.sequences_of)
        self._dropped, self._changes = dropped, changes_for(dropped, mail)
        summaries = {each.folder: thunderbird.summary_of(each.folder) for each in self._changes}
        self._summaries = {folder: path for folder, path in summaries.items() if os.path.isfile(path)}
        places = journal.places_for(
            {*(self._located[each].path for each in dropped), *self._summaries.values()}
        )
        # mbsync and others would take any folder with a `cur` in it for mail, and send it to the server.
        self._stored = {path: re.sub(r"(?<=/)(?=(?:cur|new)/)", "_", each) for path, each in places.items()}
        self._ready: set[int] = set()  # keepers that are checked, and have their flags
        self._postponed: list[_MailAct] = []
        self._done: set[int] = set()

    def run(self, observer: Observer) -> set[int]:
        """Returns the documents that went. The rest is added to the plan's errors."""
        acts = [act for change in self._changes for act in self._acts(change)]
        entries = [act.entry for act in acts if act.entry] + [
            entry_for(
                "summary", path, self._stored[path], folder, details={"of": thunderbird.version_of(folder)}
            )
            for folder, path in self._summaries.items()
        ]
        entries.sort(key=lambda each: ORDER.index(each.kind))
        journal, earlier, failed, problems = self._journal, self._journal.moves, set(), dict[Problem, None]()
        if entries:
            journal.save(earlier + entries)
        observer.begin("Cleaning mail", "changes")
        observer.expect(len(acts))
        for act in chain(acts, self._postponed):
            try:
                with thunderbird.kept_closed(act.folder):
                    act.do()
            except (OSError, ReadError) as error:
                is_of_all = isinstance(error, thunderbird.ThunderbirdRuns)
                shown = self._mail.shown[act.folder] if is_of_all else act.shown
                problems[Problem(shown, f"not cleaned: {cause_of(error)}")] = None
                failed.add(id(act.entry))
            observer.advance(1)
        self._plan.errors += problems
        self._finish_swaps({each.original for each in journal.moves if each.kind == "mbox"})
        happened = [
            each for each in entries if (journal.holds(each) if each.stored else id(each) not in failed)
        ]
        if len(happened) < len(entries):
            with suppress(OSError):  # on a full disk; `undo` passes over what never happened
                journal.save(earlier + happened)
        return self._done

    def _finish_swaps(self, mboxes: set[str]) -> None:
        """Those of earlier runs too."""
        for path in sorted(mboxes):
            try:
                finish_swaps(path, self._wait)
            except OSError as error:
                self._plan.errors.append(Problem(self._mail.shown.get(path, path), cause_of(error)))

    def _acts(self, change: Change) -> Iterator[_MailAct]:
        folder, is_mozilla = change.folder, change.folder in self._summaries
        if digest := self._mail.digests.get(folder):
            details = mbox.details_of(change, self._located, of_thunderbird=is_mozilla)
            entry = entry_for(
                "mbox", folder, self._stored[folder] if change.drops else "", folder, digest, details
            )
            listed = entry if any(details.values()) else None
            yield _MailAct(folder, self._mail.shown[folder], listed, partial(self._rewrite, change, entry))
            return
        in_sequences = {}
        for keeper, gained in change.gains.items():
            message, flags = self._located[keeper], None
            if gained and message.place == "sequences":
                in_sequences[keeper] = gained
                continue
            if gained:
                record = gain_record(message, gained, of_thunderbird=is_mozilla)
                flags = entry_for("flags", message.path, "", message.path, message.digest, record)
            yield self._act(keeper, flags, partial(self._prepare, keeper, flags))
        if in_sequences:
            yield self._of_sequences(folder, in_sequences, [])
        for each, keeper in change.drops.items():
            path, kept = self._located[each].path, self._plan.catalog.file_of(keeper).real
            entry = entry_for("message", path, self._stored[path], kept, self._located[each].digest)
            yield self._act(each, entry, partial(self._drop, each, entry))
        if numbered := [each for each in change.drops if self._located[each].place == "sequences"]:
            yield self._of_sequences(folder, {}, numbered)

    def _act(self, document: int, entry: Move | None, do: Callable[[], None]) -> _MailAct:
        return _MailAct(self._located[document].folder, self._plan.catalog.file_of(document).shown, entry, do)

    def _rewrite(self, change: Change, entry: Move) -> None:
        for keeper in set(change.drops.values()) - change.gains.keys():
            self._check_keeper(keeper)
        planned = [self._located[each] for each in (*change.drops, *change.gains)]
        before_swap = partial(self._set_summary_aside, change.folder)
        mbox.take_out(entry, self._place_of(entry.stored), planned, before_swap, self._wait)
        self._done.update(change.drops)
        for keeper, gained in change.gains.items():
            self._has_gained(keeper, gained)

    def _prepare(self, keeper: int, entry: Move | None) -> None:
        message = self._located[keeper]
        path = files.path_if_unchanged(message, self._sequences, "it")
        if entry:
            self._set_summary_aside(message.folder)
            try:
                path = files.give_flags(path, entry.details)
            except FileExistsError:  # a copy that is to go has the name
                if keeper in self._ready:
                    raise
                self._postponed.append(self._act(keeper, entry, partial(self._prepare, keeper, entry)))
                entry = None
        self._has_gained(keeper, frozenset(entry.details["gained"] if entry else ""), path)

    def _drop(self, document: int, entry: Move) -> None:
        message, kept = self._located[document], self._check_keeper(self._dropped[document])
        path = files.path_if_unchanged(message, self._sequences, "it")
        (directory, name), (theirs, their_name) = os.path.split(path), os.path.split(kept)
        if name == their_name and os.path.samefile(directory, theirs):  # two hard links are two messages
            raise OSError("it and its keeper are one file")
        self._set_summary_aside(message.folder)
        move(path, self._place_of(entry.stored), name_is_free=True)
        self._done.add(document)

    def _of_sequences(self, folder: str, gains: dict[int, Letters], drops: list[int]) -> _MailAct:
        number = {each: int(os.path.basename(self._located[each].path)) for each in (*gains, *drops)}

        def edit(sequences: mh.Sequences) -> None:
            for each, gained in gains.items():
                files.path_if_unchanged(self._located[each], lambda _: sequences, f"message {number[each]}")
                mh.set_flags(number[each], gained, sequences)
            gone = {
                number[each]
                for each in drops
                if each in self._done and not os.path.lexists(self._located[each].path)
            }
            for numbers in sequences.values():
                numbers -= gone

        def do() -> None:
            files.edit_sequences(folder, edit, self._wait)
            self._sequences.cache_clear()
            for each, gained in gains.items():
                self._has_gained(each, gained)

        details = {
            "before": mh.text_in(folder),
            "dropped": [[number[each], self._located[each].digest] for each in drops],
            "gains": [
                [number[each], self._located[each].digest, "".join(sorted(gained))]
                for each, gained in gains.items()
            ],
        }
        path = os.path.join(folder, mh.SEQUENCES)
        return _MailAct(
            folder, self._mail.shown[folder], entry_for("sequences", path, "", folder, "", details), do
        )

    def _has_gained(self, keeper: int, gained: Letters, path: str | None = None) -> None:
        message = self._located[keeper]
        self._located[keeper] = message._replace(flags=message.flags | gained, path=path or message.path)
        self._ready.add(keeper)

    def _check_keeper(self, keeper: int) -> str:
        """Returns its path."""
        if message := self._located.get(keeper):
            if keeper not in self._ready:
                raise OSError(f"its keeper in '{self._mail.shown[message.folder]}' is in doubt")
            is_in_mbox = message.folder in self._mail.digests
            return (
                message.path
                if is_in_mbox
                else files.path_if_unchanged(message, self._sequences, "its keeper")
            )
        reference = self._plan.catalog.file_of(keeper)
        status = os.stat(path := path_now(reference.real))
        if (status.st_size, status.st_mtime_ns) != (reference.size, reference.modified_ns):
            raise OSError(f"its keeper {CHANGED}")
        return path

    def _set_summary_aside(self, folder: str) -> None:
        """It says where each message lies. Thunderbird makes a new one when there is none."""
        if summary := self._summaries.get(folder):
            move(summary, self._place_of(self._stored[summary]), name_is_free=True)
            del self._summaries[folder]

    def _place_of(self, stored: str) -> str:
        os.makedirs(os.path.dirname(path := self._journal.path_in(stored)), exist_ok=True)
        return path
