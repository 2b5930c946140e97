"""Finding the fields of an ISO 15022 message by the block that holds them (S-21).

16R and 16S only say where a field is. A field that nobody asks for is never looked at, which is how
extra parties, amounts and prices come to be ignored.
"""

from collections.abc import Iterable

from bookentry_contracts.refusals import shown
from bookentry_formats.swift.envelope import Field
from bookentry_formats.swift.errors import missing, wrong
from bookentry_formats.swift.values import Value

_ONLY_ONCE = frozenset({"GENL", "TRADDET", "FIAC", "REPO", "SETDET"})
_DEEPEST_READ = 2


class Sequences:
    def __init__(self, fields: Iterable[Field]) -> None:
        self._blocks: dict[str, list[Field]] = {}
        path: list[str] = []
        seen: set[str] = set()
        after_general = False
        for field in fields:
            name = "\n".join(field.lines)
            if field.tag == "16R":
                if name in _ONLY_ONCE and name in seen:
                    raise wrong("S-21", "16R", name, "opens a second time; a message carries one transaction")
                seen.add(name)
                after_general &= bool(path) or name == "LINK"
                path.append(name)
            elif field.tag == "16S":
                if path[-1:] != [name]:
                    fault = f"comes while {shown(path[-1])} is open" if path else "closes no open block"
                    raise wrong("S-21", "16S", name, fault)
                after_general |= path == ["GENL"]
                path.pop()
            elif len(path) <= _DEEPEST_READ:
                place = "GENL/LINK" if after_general and path == ["LINK"] else "/".join(p[:16] for p in path)
                self._blocks.setdefault(place, []).append(field)
        if path:
            raise wrong("S-21", "16R", path[-1], "is never closed by a 16S")

    def find(self, block: str, tag: str, *qualifiers: str) -> "Found | None":
        """A tag without its letter finds every option. Several qualifiers are names for one field."""
        starts = tuple(f":{qualifier}" for qualifier in qualifiers) or ("",)
        found = [
            Found(field, qualified=bool(qualifiers))
            for field in self._blocks.get(block, ())
            if field.tag.startswith(tag) and field.lines[0].startswith(starts)
        ]
        if len(found) > 1:
            raise wrong("S-21", found[1].name, found[1].written, f"is the second of its kind in {block}")
        return found[0] if found else None

    def need(self, block: str, tag: str, *qualifiers: str, rule: str = "S-19") -> "Found":
        if found := self.find(block, tag, *qualifiers):
            return found
        name = f"{tag:a<3}::{qualifiers[0]}" if qualifiers else tag
        raise missing(rule, name, f"block {block}")


class Found:
    def __init__(self, field: Field, *, qualified: bool) -> None:
        self.option, self._qualified = field.tag[2:], qualified
        self.name = f"{field.tag}:{field.lines[0][:5]}" if qualified else field.tag
        self.lines = [Value(self.name, line) for line in field.lines]
        self.written = "\n".join(field.lines)[5 if qualified else 0 :].removeprefix("//")

    @property
    def value(self) -> Value:
        """All that follows the qualifier. A stray second line is part of it, and so is refused."""
        if self._qualified and self.lines[0].text[5:7] != "//":
            raise wrong("S-19", self.name, self.written, "does not have // after its qualifier")
        return Value(self.name, self.written)
