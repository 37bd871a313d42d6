"""Clients share answers, and none is older for it. Each test asks first, so that there is an answer to share."""
import contextlib
import json
import sqlite3

from harness import PAIRS, Daemon, one_run, twistbench, wait_for
from test_http import Site
from test_lost_database import ALL_FILES, daemon_in, rescue_file, side


def test_the_next_read_shows_what_another_process_wrote(tmp_path):
    with Daemon(tmp_path, "--simulate") as daemon:
        assert daemon.get("campaigns")["campaigns"] == []
        twistbench("import", PAIRS, "--name", "pairs", "--db", daemon.db)
        assert [campaign["name"] for campaign in daemon.get("campaigns")["campaigns"]] == ["pairs"]

        # This leaves no event, and adds no row.
        with contextlib.closing(sqlite3.connect(daemon.db, timeout=60, isolation_level=None)) as other:
            for name in ("first", "second"):
                for route in ("runs", "models"):
                    assert daemon.get(route)["campaign"] != name
                other.execute("UPDATE campaigns SET name = ?", (name,))
                for route in ("runs", "models"):
                    assert daemon.get(route)["campaign"] == name


def test_the_next_read_shows_what_a_verb_did(tmp_path):
    (tmp_path / "lives.csv").write_text("run,lifespan_s\n1,1e9\n1,1e9\n")
    with Daemon(tmp_path, "--simulate", "--speed", 500, "--replay", tmp_path / "lives.csv") as daemon:
        daemon.begin(one_run())
        for text in "abc":
            daemon.wait_state("aging")
            assert daemon.call("POST", "stop")[0] == 200
            assert daemon.status()["state"] == "paused"

            before = daemon.events()
            message = daemon.call("POST", "note", {"text": text})[1]["message"]
            assert message in [event["message"] for event in daemon.events()[len(before):]]
            wait_for(lambda: daemon.call("POST", "resume")[0] == 200, "the bench to resume")


def test_each_caller_is_told_whether_it_may_operate(tmp_path):
    with Daemon(tmp_path, "--simulate", http="127.0.0.1:0") as daemon:
        site = Site(daemon)
        for _ in range(10):
            assert daemon.status()["authorized"]
            assert not site.get("status")["authorized"]
            with_token = site.send("GET", "/api/v1/status", Authorization="Bearer " + site.token)
            assert json.loads(with_token.text)["authorized"]


def test_answers_follow_the_records_to_a_rescue_file(tmp_path):
    with daemon_in(tmp_path, "--simulate") as daemon:
        before = daemon.events()
        for suffix in ALL_FILES:
            side(daemon.db, suffix).unlink()
        rescued = rescue_file(daemon)
        wait_for(lambda: any(str(rescued) in event["message"] for event in daemon.events()), "the fault in the log")
        assert daemon.events()[:len(before)] == before
