"""The rendered overlays. `kubectl kustomize` needs no cluster."""

import subprocess
from functools import cache

import yaml

from tests.support.command import ROOT

DEPLOY = ROOT / "deploy"
OVERLAYS = ("self-contained", "production")


@cache
def rendered(overlay):
    folder = DEPLOY / "kubernetes" / "overlays" / overlay
    return subprocess.run(
        ["kubectl", "kustomize", folder], stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def objects(overlay, *kinds):
    return {d["metadata"]["name"]: d for d in yaml.safe_load_all(rendered(overlay)) if d["kind"] in kinds}


def pods(overlay):
    """The pod template of each workload, by name."""
    found = objects(overlay, "Deployment", "StatefulSet", "Job", "CronJob")
    return {name: d["spec"].get("jobTemplate", d)["spec"]["template"] for name, d in found.items()}
