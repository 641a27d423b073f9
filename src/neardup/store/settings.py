"""The settings that an index was made with, and whether they are those of this run."""

import json
from dataclasses import fields
from typing import Any, NamedTuple

from neardup.model.errors import UnfitIndexError
from neardup.model.settings import Sketching


def identity_of(sketching: Sketching) -> str:
    return json.dumps(
        {"sketch": sketching.sketch, "signature_size": sketching.signature_size, **sketching.identity()},
        sort_keys=True,
    )


def as_flag(key: str, value: object) -> str:
    flag = "--" + key.replace("_", "-")
    if isinstance(value, list):
        return " ".join(f"{flag} {each}" for each in value)
    if key == "template" and value:
        return f"a --template (digest {value})"
    return f"no {flag}" if value is None else flag if value is True else f"{flag} {value}"


class StoredSettings(NamedTuple):
    identity: dict[str, Any]
    template_shingles: bytes

    @property
    def sketching(self) -> Sketching:
        known = {field.name for field in fields(Sketching)}
        stored = {key: value for key, value in self.identity.items() if key in known}
        stored["field"] = tuple(stored.get("field", ()))
        return Sketching(**stored, template_shingles=self.template_shingles)

    def check(self, sketching: Sketching, path: str | None) -> None:
        stored, wanted = self.identity, json.loads(identity_of(sketching))
        if differing := sorted(key for key in stored | wanted if stored.get(key) != wanted.get(key)):
            then, now = (
                ", ".join(as_flag(key, each.get(key)) for key in differing) for each in (stored, wanted)
            )
            raise UnfitIndexError(
                f"the index '{path}' was made with {then}, but this run has {now}; "
                "use the same settings, or name another index"
            )
