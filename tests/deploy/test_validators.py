"""Each file passes its validator, and the validator refuses the same file with one mistake."""

import os
import shutil
import subprocess

import pytest
import yaml

import eegvault
from tests.deploy.files import DEPLOY, manifests, of_kind, pods
from tests.servers import program

KUBERNETES = ["kubernetes-validate", "--strict", "--quiet"]
SYSTEMD = ["systemd-analyze", "verify", "--recursive-errors=no"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "validator", "right", "wrong"),
    [
        ("Dockerfile", ["hadolint"], "USER 10001", "USER root"),
        ("compose/compose.yaml", ["docker-compose", "-f", "{}", "config", "-q"], "worker: {", "wroker: {"),
        ("kubernetes/scheduler.yaml", KUBERNETES, "startupProbe", "startProbe"),
        ("kubernetes/workers.yaml", KUBERNETES, "replicas:", "replica:"),
        ("kubernetes/cronjob.yaml", KUBERNETES, "concurrencyPolicy", "concurrency"),
        ("kubernetes/network-policy.yaml", KUBERNETES, "- from:", "- form:"),
        ("systemd/eegvault.service", SYSTEMD, "ProtectSystem", "ProtectSytsem"),
        ("systemd/eegvault.timer", SYSTEMD, "Persistent", "Persistant"),
        ("slurm/eegvault.sbatch", ["shellcheck"], "jobs.toml", "'jobs.toml"),
    ],
)
def test_a_file_is_valid_and_a_mistake_in_it_would_be_noticed(tool, tmp_path, name, validator, right, wrong):
    path = shutil.copytree(DEPLOY, tmp_path / "deploy") / name
    service = tmp_path / "deploy/systemd/eegvault.service"  # systemd wants the program to exist
    service.write_text(service.read_text().replace("/opt/eegvault/bin/eegvault", program("eegvault")))
    arguments = [word.format(path) for word in validator[1:]] + ([] if "{}" in validator else [path])
    environment = os.environ | {"S3_SECRET": "dummy", "EEG_SOURCES": str(tmp_path)}

    def validate():
        return subprocess.run([tool(validator[0]), *arguments], capture_output=True, text=True, env=environment)

    ran = validate()
    assert ran.returncode == 0, ran.stdout + ran.stderr
    path.write_text(path.read_text().replace(right, wrong))
    assert validate().returncode != 0


def test_the_network_policy_covers_every_pod_and_admits_only_those():
    policy = of_kind("NetworkPolicy", manifests())["spec"]
    ours = {"matchLabels": {"app": "eegvault"}}
    assert (policy["podSelector"], policy["ingress"]) == (ours, [{"from": [{"podSelector": ours}]}])
    assert [pod["metadata"]["labels"]["app"] for pod in pods(manifests()).values()] == ["eegvault"] * 3


def test_the_service_leads_to_the_scheduler():
    service, scheduler = of_kind("Service", manifests()), pods(manifests())["scheduler"]
    port = service["spec"]["ports"][0]["port"]
    assert service["spec"]["selector"] == scheduler["metadata"]["labels"]
    assert f"--port={port}" in scheduler["spec"]["containers"][0]["command"]
    assert (
        f"tls://{service['metadata']['name']}:{port}" in pods(manifests())["worker"]["spec"]["containers"][0]["command"]
    )


def test_the_images_named_are_of_this_release():
    services = yaml.safe_load((DEPLOY / "compose/compose.yaml").read_text())["services"]
    images = {service["image"] for name, service in services.items() if name != "s3"}
    images |= {pod["spec"]["containers"][0]["image"] for pod in pods(manifests()).values()}
    assert images == {f"eegvault:{eegvault.__version__}"}
