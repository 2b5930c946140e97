"""What can be said of the deployment's files without any tool."""

import re
import tomllib

import pytest
import yaml

from bookentry_contracts.services import SERVICES
from deploy import credentials, pins
from tests.deploy.manifests import DEPLOY
from tests.support.command import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
BASE = yaml.safe_load((DEPLOY / "kubernetes/base/kustomization.yaml").read_text())


@pytest.mark.parametrize("service", SERVICES)
def test_every_service_is_deployed(service):
    host = service.replace("_", "-")
    assert COMPOSE[host]["command"] == ["serve", service]
    assert f"writers/{host}" in BASE["resources"]
    assert (
        f"value: {service}}}" in (DEPLOY / f"kubernetes/base/writers/{host}/kustomization.yaml").read_text()
    )


def test_the_image_is_this_release():
    assert BASE["images"] == [{"name": "bookentry", "newTag": PROJECT["version"]}]
    assert COMPOSE["intake"]["image"] == f"bookentry:{PROJECT['version']}"


def test_compose_publishes_on_loopback_only():
    assert all(port.startswith("127.0.0.1:") for each in COMPOSE.values() for port in each.get("ports", ()))


def test_what_compose_mounts_exists():
    sources = [volume.split(":")[0] for each in COMPOSE.values() for volume in each.get("volumes", ())]
    assert [source for source in sources if source.startswith(".") and not (DEPLOY / source).exists()] == []


def test_the_env_file_is_private_complete_and_written_once(tmp_path):
    file = tmp_path / ".env"
    assert credentials.write_env_file(file)
    first = file.read_text()
    assert not credentials.write_env_file(file)
    assert file.read_text() == first
    assert file.stat().st_mode & 0o777 == 0o600
    used = set(re.findall(r"\$\{(\w+)", (DEPLOY / "compose.yaml").read_text()))
    assert used == {line.partition("=")[0] for line in first.splitlines()}


def test_the_image_gets_the_locked_dependencies_and_no_tools():
    part = pins.needed((ROOT / "requirements.lock").read_text(), PROJECT["dependencies"])
    names = set(re.findall(r"(?m)^([\w-]+)==.*\\\n +--hash=", part))
    assert {"faststream", "psycopg-binary", "pydantic-core", "starlette"} <= names
    assert not names & {name.partition("=")[0] for name in PROJECT["optional-dependencies"]["dev"]}
