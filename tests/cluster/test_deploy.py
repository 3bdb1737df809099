"""The deployment files, as far as they can be run without Docker or systemd."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import redis
import yaml

from hedgeroute.cluster.embedded import server_command
from hedgeroute_shared.settings import Settings
from tests.cluster.rig import free_port, until
from tests.samples import ROOT

SECRETS = {"REDIS_PASSWORD": "secret", "HEDGEROUTE_API_TOKEN": "sesame"}
UNITS = ROOT / "deploy" / "systemd"


def substituted(text, variables):
    return re.sub(
        r"\$\{(\w+)(?::[-?]([^}]*))?\}", lambda match: variables.get(match[1], match[2]), text
    )


def localised(text, rig, api_port):
    """With this test's addresses, folder and programs in place of the deployment's."""
    server, programs = server_command(rig.folder, 0)[0], Path(sys.executable).parent
    for pattern, ours in [
        (r"(/usr/bin/)?redis-server", server),
        (r"@redis:|0\.0\.0\.0", lambda match: "@127.0.0.1:" if "@" in match[0] else "127.0.0.1"),
        (r"\b6379\b", str(rig.port)),
        (r"\b8000\b", str(api_port)),
        (r"(?<= )/data$|/var/lib/hedgeroute", str(rig.folder)),
        (r"/opt/hedgeroute/bin", str(programs)),
    ]:
        text = re.sub(pattern, ours, text, flags=re.MULTILINE)
    return text


def check_running(rig, api_port, password):
    url = f"http://127.0.0.1:{api_port}"
    http = httpx.Client(base_url=url, headers={"Authorization": "Bearer sesame"}, trust_env=False)
    until(lambda: http.get("/healthz").is_success)
    job = http.post("/jobs", content=(ROOT / "examples" / "request.json").read_bytes()).json()[
        "job"
    ]
    until(lambda: http.get(f"/jobs/{job}").json()["status"] == "done")
    with pytest.raises(redis.AuthenticationError):
        rig.redis.ping()
    wanted = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}
    wanted["maxmemory"] = str(2**30)
    assert redis.Redis(port=rig.port, password=password).config_get(*wanted) == wanted


def test_the_compose_file_fits_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "compose-spec"]
    subprocess.run([*check, ROOT / "docker-compose.yml"], check=True)
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert all("healthcheck" in service for service in services.values())
    assert not {"ports", "container_name"} & services["worker"].keys()  # either would stop --scale


def test_the_compose_file_passes_on_every_setting():
    text = (ROOT / "docker-compose.yml").read_text()
    assert all(f"${{HEDGEROUTE_{name.upper()}:" in text for name in Settings.model_fields)


def test_the_compose_services_run_as_plain_processes(bare_rig):
    rig, api_port = bare_rig, free_port()
    text = localised(substituted((ROOT / "docker-compose.yml").read_text(), SECRETS), rig, api_port)
    services = yaml.safe_load(text)["services"]
    assert services.pop("osrm")["profiles"] == ["roads"]  # tests/roads runs it
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    environments = {
        name: path | {k: str(v or "") for k, v in each["environment"].items()}
        for name, each in services.items()
    }
    services["redis"]["command"] += ["--bind", "127.0.0.1", "--port", rig.port]
    for name, service in services.items():
        rig.start(service["command"], **environments[name])

    check_running(rig, api_port, "secret")
    for name in ("worker", "api"):
        assert (
            rig.start(services[name]["healthcheck"]["test"][1:], **environments[name]).wait(60) == 0
        )


def test_the_systemd_units_run_as_plain_processes(bare_rig):
    rig, api_port = bare_rig, free_port()
    files = {path.name: localised(path.read_text(), rig, api_port) for path in UNITS.iterdir()}
    (rig.folder / "redis.conf").write_text(files["redis.conf"])
    variables = dict(re.findall(r"^(\w+)=(.*)", files["hedgeroute.env"], re.MULTILINE))
    variables["CREDENTIALS_DIRECTORY"] = str(rig.folder)
    for name in ("redis", "worker", "api"):
        unit = files[f"hedgeroute-{name}.service"]
        assert "DynamicUser=yes" in unit
        rig.start(
            shlex.split(substituted(re.search("ExecStart=(.*)", unit)[1], variables)), **variables
        )
    check_running(rig, api_port, "CHANGE-ME")
