"""Each route over TCP, who may use it, and the limits on clients."""
import base64
import html
import http.client
import json
import socket
import stat
from urllib.parse import urlsplit

import pytest
from harness import PAIRS, Daemon, one_run, twistbench, wait_for
from prometheus_client.parser import text_string_to_metric_families

VERBS = ["submit", "load", "pause", "resume", "stop", "ack", "skip", "abort", "exclude", "note"]


class Site:
    def __init__(self, daemon):
        link = urlsplit(daemon.ask("dashboard").stdout.strip())
        self.daemon = daemon
        self.port = link.port
        self.token = link.fragment.removeprefix("token=")

    def send(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=20)
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    def get(self, route):
        response = self.send("GET", "/api/v1/" + route)
        assert response.status == 200, response.text
        return json.loads(response.text)

    def post(self, route, status=200, **body):
        response = self.send("POST", "/api/v1/" + route, json.dumps(body), Authorization="Bearer " + self.token)
        assert response.status == status, response.text
        return json.loads(response.text)

    def metrics(self):
        """Each sample by its name and its channel or state, if it has one."""
        samples = {}
        for family in text_string_to_metric_families(self.send("GET", "/metrics").text):
            for sample in family.samples:
                which = sample.labels.get("channel") or sample.labels.get("state")
                samples[sample.name, which] = sample
        return samples

    def connect(self):
        return socket.create_connection(("127.0.0.1", self.port), timeout=30)


@pytest.fixture
def site(tmp_path):
    """Two quick breakdowns and a survivor in each run."""
    rows = "".join(f"{run},{life}\n" for run in (1, 2, 3) for life in (5, 9, 1e9))
    (tmp_path / "lives.csv").write_text("run,lifespan_s\n" + rows)
    with Daemon(tmp_path, "--simulate", "--speed", 500, "--replay", tmp_path / "lives.csv",
                http="127.0.0.1:0") as daemon:
        yield Site(daemon)


def test_every_route(site):
    name = 'en"am\\el <b>'
    saved = one_run(name, specimens=3, runs=3).replace("degC", "°C").encode("utf-16")
    assert site.post("submit", base64=base64.b64encode(saved).decode())["submitted"] == {"name": name, "runs": 3}
    assert "Base64" in site.post("submit", 400, base64="$$$$")["error"]

    site.daemon.wait_state("awaiting-load")
    assert "Another run" in site.post("load", 409, run=2)["error"]
    site.post("load", run=1, labels=["a", "b", "c"], operator="Kim")
    wait_for(lambda: len(site.get("lifespans")["lifespans"]) == 2, "two breakdowns")
    wait_for(lambda: site.get("status")["channels"][1]["state"] == "failed", "the status to follow")
    assert [row["specimen"] for row in site.get("lifespans?limit=1")["lifespans"]] == ["b"]

    metrics = site.metrics()
    assert [metrics["twistbench_channel_alive", channel].value for channel in "123"] == [0, 0, 1]
    assert metrics["twistbench_state", "aging"].value == metrics["twistbench_hv_live", None].value == 1
    assert metrics["twistbench_campaign_runs", None].labels["campaign"] == name

    assert site.post("pause")["state"] == "paused"
    assert site.post("resume")["state"] != "paused"
    assert site.post("stop")["state"] == "paused"
    assert "fault" in site.post("ack", 409)["error"]

    wait_for(lambda: site.get("models")["models"][0]["failures"] == 2, "the refit")
    assert set(site.get("models?detail=full")) > set(site.get("models"))
    fits = wait_for(lambda: site.get("fits?model=life&brief=true")["fits"], "a stored fit")
    assert set(fits[0]) == {"at", "failures", "terms", "predictions"}

    assert "nicked" in site.post("exclude", run=1, channel=1, reason="nicked")["message"]
    site.post("note", text="new seal")
    assert site.get("events?limit=1")["events"][0]["message"].endswith("new seal")
    assert {"Kim (dashboard)", "dashboard"} < {event["who"] for event in site.get("events?limit=500")["events"]}
    assert site.get("history?limit=1")["history"][0]["temperature_C"] > 20

    site.post("skip", run=1)
    site.daemon.wait_state("awaiting-load")
    site.post("abort")
    assert site.get("campaigns")["campaigns"][0]["state"] == "aborted"

    report = site.send("GET", "/report").text
    assert "SIMULATED" in report
    assert "new seal" in report
    assert name not in report
    assert name in html.unescape(report)


def test_every_verb_over_tcp_needs_the_token(site):
    for verb in VERBS:
        for given in ("", "Bearer ", "Bearer " + site.token[:-1], "Bearer " + site.token + "0"):
            assert site.send("POST", "/api/v1/" + verb, "{}", Authorization=given).status == 401
        assert site.send("GET", "/api/v1/" + verb).status == 405
    assert site.get("status")["authorized"] is False
    assert site.post("stop")["authorized"] is True
    assert site.send("GET", "/api/v1/dashboard", Authorization="Bearer " + site.token).status == 403
    assert site.token not in site.daemon.log.read_text()


def test_the_token_is_private_and_outlives_a_restart_unless_exposed(site):
    file = site.daemon.folder / "bench.db.token"
    assert file.stat().st_mode & (stat.S_IRWXO | stat.S_IWGRP) == 0
    for mode, kept in ((0o640, True), (0o644, False)):
        site.daemon.kill()
        file.chmod(mode)
        site.daemon.start()
        assert (Site(site.daemon).token == site.token) == kept


def test_another_page_gets_nothing(site):
    own = {"Authorization": "Bearer " + site.token}
    for foreign in ({"Origin": "http://127.0.0.1:1"}, {"Origin": "null"}, {"Host": f"other.test:{site.port}"},
                    {"Host": "127.0.0.1.other.test"}, {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}):
        assert site.send("POST", "/api/v1/stop", **own, **foreign).status == 403
        assert site.send("GET", "/api/v1/status", **foreign).status == 403
    assert site.send("POST", "/api/v1/stop", Origin=f"http://127.0.0.1:{site.port}", **own).status == 200
    assert "frame-ancestors 'none'" in site.send("GET", "/").getheader("Content-Security-Policy")
    assert site.send("GET", "/../bench.db").status == 404


def test_clients_are_limited_and_cannot_keep_stop_out(site):
    with site.connect() as big:
        big.sendall(b"POST /api/v1/submit HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99000000\r\n\r\n")
        assert b" 413 " in big.recv(1000)

    idlers = [site.connect() for _ in range(200)]
    idlers[-1].sendall(b"GET /api/v1/sta")
    site.post("stop")
    site.daemon.ask("stop")
    for idler in idlers:
        with idler:
            assert idler.recv(1000) == b""


def test_a_flood_of_slow_requests_cannot_keep_stop_out(site):
    twistbench("import", PAIRS, "--db", site.daemon.db)
    for _ in range(200):
        with site.connect() as greedy:
            greedy.sendall(b"GET /report HTTP/1.1\r\nHost: localhost\r\n\r\n")
    assert site.post("stop")["hv"] == site.get("status")["hv"] == "off"


def test_the_address(tmp_path):
    with Daemon(tmp_path, "--simulate") as daemon:
        assert "dashboard is off" in daemon.ask("dashboard", status=1).stderr
    words = ["serve", "--simulate", "--db", tmp_path / "b.db", "--socket", tmp_path / "s", "--http"]
    assert "127.0.0.1:8470" in twistbench(*words, "8470", status=2).stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--http off" in twistbench(*words, f"127.0.0.1:{taken.getsockname()[1]}", status=1).stderr
