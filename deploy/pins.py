"""Prints the part of `requirements.lock` that the named packages need; by default, what bookentry needs.

The lock also pins the development tools, which have no place in the image. This runs before anything is
installed, so it uses the standard library only.
"""

import re
import sys
import tomllib
from collections.abc import Iterable
from pathlib import Path


def _name(requirement: str) -> str:
    return re.sub(r"[._]", "-", re.split(r"[^\w.-]", requirement)[0]).lower()


def needed(lock: str, roots: Iterable[str]) -> str:
    """Follows the lock's `# via` comments, which name the packages that need each one."""
    entries = [entry for entry in re.split(r"(?m)^(?=\w)", lock) if entry[:1].isalnum()]
    users = [(_name(entry), set(re.findall(r"(?m)^ +# +(?:via )?([\w.-]+)$", entry))) for entry in entries]
    wanted = set(map(_name, roots))
    if missing := wanted - {name for name, _ in users}:
        raise SystemExit(f"requirements.lock lacks {', '.join(sorted(missing))}: run 'make lock'.")
    while more := {name for name, via in users if via & wanted} - wanted:
        wanted |= more
    return "".join(entry for entry in entries if _name(entry) in wanted)


if __name__ == "__main__":
    project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
    print(needed(Path("requirements.lock").read_text(), sys.argv[1:] or project["dependencies"]), end="")
