"""Reading the files under deploy/."""

from pathlib import Path

import yaml

DEPLOY = Path(__file__).parents[2] / "deploy"


def manifests(folder=DEPLOY / "kubernetes"):
    return [document for path in sorted(folder.glob("*.yaml")) for document in yaml.safe_load_all(path.read_text())]


def of_kind(kind, documents):
    (document,) = (document for document in documents if document["kind"] == kind)
    return document


def pods(documents):
    """The pod templates, by their role."""
    specs = [document["spec"] for document in documents if document["kind"] == "Deployment"]
    specs.append(of_kind("CronJob", documents)["spec"]["jobTemplate"]["spec"])
    return {spec["template"]["metadata"]["labels"]["role"]: spec["template"] for spec in specs}
