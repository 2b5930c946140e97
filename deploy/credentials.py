"""The secrets of a new deployment."""

import os
import secrets
import ssl
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import parse_qs, urlsplit


def _passwords(*owners: str) -> dict[str, str]:
    # Hexadecimal, so that they need no quoting in a URL or an env file.
    return {f"{owner}_PASSWORD": secrets.token_hex(24) for owner in owners}


def self_contained() -> dict[str, str]:
    made = _passwords("VALKEY", "POSTGRES", "CONSOLE")
    return made | {
        "REDIS_URL": f"redis://default:{made['VALKEY_PASSWORD']}@valkey:6379/0",
        "DATABASE_URL": f"postgresql://bookentry:{made['POSTGRES_PASSWORD']}@postgres:5432/bookentry",
    }


def production(environment: Mapping[str, str], ca_file: Path | None) -> dict[str, str]:
    """Raises `ValueError`, which never shows a URL, unless both servers' certificates would be checked."""
    redis, database = (environment.get(f"BOOKENTRY_{name}_URL", "") for name in ("REDIS", "DATABASE"))
    if not redis.startswith("rediss://") or any(k.startswith("ssl_") for k in _options(redis)):
        raise ValueError("Set BOOKENTRY_REDIS_URL to the server's rediss:// URL, without ssl_ options.")
    if not database.startswith(("postgresql://", "postgres://")):
        raise ValueError("Set BOOKENTRY_DATABASE_URL to the database's postgresql:// URL.")
    if _options(database).get("sslmode", ["verify-full"]) != ["verify-full"]:
        raise ValueError("The sslmode in BOOKENTRY_DATABASE_URL must be verify-full, or be left out.")
    if ca_file is None:
        raise ValueError("Give --ca-file: the certificates of the authorities that signed both servers'.")
    try:
        ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise ValueError(f"{ca_file} is not a readable file of PEM certificates.") from error
    given = {"REDIS_URL": redis, "DATABASE_URL": database, "ca.crt": ca_file.read_text()}
    return _passwords("CONSOLE") | given


def _options(url: str) -> dict[str, list[str]]:
    return parse_qs(urlsplit(url).query)


def write_env_file(file: Path) -> bool:
    """Whether it was written: one that exists is kept, for the volumes know its passwords."""
    try:
        descriptor = os.open(file, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        return False
    with os.fdopen(descriptor, "w") as opened:
        opened.writelines(
            f"{name}={value}\n" for name, value in (self_contained() | _passwords("GRAFANA")).items()
        )
    return True
