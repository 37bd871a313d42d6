"""Kills, signals, a full disk and second daemons, with the real process on the wire-level bench."""
import os
import random
import resource
import signal
import sqlite3
import time

import pytest
from harness import exported, one_run, twistbench, wait_for
from wire import Sim, example

KILLS = int(os.environ.get("TWISTBENCH_KILLS", 10))
KILLS_A_CAMPAIGN = 10


def carry_on(daemon):
    """Do what the bench is waiting for, if anything."""
    state = daemon.status()["state"]
    verb = {"fault": "ack", "paused": "resume", "awaiting-load": "load"}.get(state)
    if verb:
        daemon.call("POST", verb)
    return state


def finish(daemon):
    wait_for(lambda: carry_on(daemon) == "idle", daemon.status, seconds=120)


@pytest.mark.parametrize("seed", range(KILLS // KILLS_A_CAMPAIGN))
def test_sigkill_at_random_moments_loses_nothing(tmp_path, seed):
    chance = random.Random(seed)
    lives = [chance.uniform(0.2, 9) for _ in range(11)] + [16]
    with Sim(tmp_path, example().replace('"200 ms"\n', '"20 ms"\n'), lives) as sim, sim.daemon() as daemon:
        daemon.submit(one_run(specimens=len(lives), soak="20 ms"))
        for kill in range(KILLS_A_CAMPAIGN):
            # A restart holds HV back for a second, so chance alone would seldom hit it again.
            if kill % 2:
                wait_for(lambda: carry_on(daemon) in ("energizing", "aging") and daemon.status()["hv"] == "live", "HV")
            deadline = time.monotonic() + chance.choice([0.3, 0.8]) * chance.random()
            while time.monotonic() < deadline:
                carry_on(daemon)
                time.sleep(0.005)
            reported = [(row["channel"], row["lifespan_s"]) for row in exported("trial", daemon.db)]
            daemon.kill()
            time.sleep(chance.choice([0, 0.2, 1.2]))
            if chance.random() < 0.3:
                daemon.start(wait=False)
                time.sleep(0.05 * chance.random())
                daemon.kill()
            daemon.start()
            assert daemon.status()["state"] in ("paused", "fault", "awaiting-load")
            assert set(reported) <= {(row["channel"], row["lifespan_s"]) for row in exported("trial", daemon.db)}
        finish(daemon)
        sim.check_brackets()
        assert sqlite3.connect(daemon.db).execute("PRAGMA integrity_check").fetchone() == ("ok",)


@pytest.fixture
def aging(tmp_path):
    with Sim(tmp_path, example(), [1.5, 3.0]) as sim, sim.daemon() as daemon:
        daemon.begin(one_run())
        daemon.wait_state("aging")
        yield sim, daemon


def test_sigterm_makes_safe_and_then_exits(aging):
    sim, daemon = aging
    assert daemon.terminate() == 0
    shown = sim.probe()
    assert "hv_on off" in shown and "voltage 0 V" in shown and "temperature_setpoint 23 °C" in shown
    daemon.options["env"] = {**os.environ, "TZ": "Pacific/Kiritimati"}
    daemon.start()
    assert daemon.status()["state"] == "paused"
    finish(daemon)
    assert [row["flags"] for row in sim.check_brackets()] == ["paused wave-unverified"] * 2
    hours = {time.strftime("%Y-%m-%dT%H", time.gmtime(time.time() - s)) for s in (0, 60)}
    assert daemon.events()[-1]["at"][:13] in hours


def test_a_frozen_process_wakes_to_a_fault(aging):
    sim, daemon = aging
    daemon.process.send_signal(signal.SIGSTOP)
    time.sleep(5)
    daemon.process.send_signal(signal.SIGCONT)
    wait_for(daemon.answers, "the daemon")
    daemon.wait_state("fault")
    finish(daemon)
    # The watchdog, not the length of the freeze, bounds what may have gone unseen.
    assert all(float(row["high_s"]) - float(row["low_s"]) < 4 for row in sim.check_brackets())


def test_safe_stops_a_running_daemon_too_or_says_that_it_could_not(aging, tmp_path):
    sim, daemon = aging
    twistbench("safe", "--bench", sim.bench, "--unless-in-use")
    assert daemon.status()["state"] == "aging"
    daemon.ask("safe", "--bench", sim.bench)
    wait_for(lambda: any(event["kind"] == "stop" for event in daemon.events()), "the stop")
    result = twistbench("safe", "--bench", sim.bench, "--socket", tmp_path / "wrong.sock", status=1)
    assert "ANOTHER TWISTBENCH IS USING THIS BENCH" in result.stderr


def test_a_disk_that_takes_no_more_is_a_safe_pause(aging):
    sim, daemon = aging
    blocker = sqlite3.connect(daemon.db, isolation_level=None)
    blocker.execute("BEGIN IMMEDIATE")
    wait_for(lambda: daemon.status()["channels"][0]["state"] == "failed", "a breakdown")
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
    blocker.close()
    daemon.wait_state("fault")
    wait_for(lambda: daemon.status()["hv"] == "off", "HV to go off")
    assert "database cannot be written" in daemon.ask("ack", status=1).stderr
    assert exported("trial", daemon.db) == []
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
    finish(daemon)
    sim.check_brackets()


def test_a_second_daemon_is_refused_and_disturbs_nothing(aging, tmp_path):
    sim, daemon = aging
    other = ("--socket", tmp_path / "other.sock", "--http", "off")
    for words, message in [(("--bench", sim.bench, "--db", tmp_path / "other.db", *other), "this bench's instruments"),
                           (("--simulate", "--db", daemon.db, *other), "using this database"),
                           (("--simulate", "--db", tmp_path / "x.db", "--socket", daemon.socket, "--http", "off"),
                            "answers on this socket")]:
        assert message in twistbench("serve", *words, status=1).stderr
    daemon.wait_state("idle")
    assert [row["flags"] for row in sim.check_brackets()] == ["wave-unverified"] * 2


def test_backup_exclude_and_note_while_running(aging, tmp_path):
    _, daemon = aging
    wait_for(lambda: exported("trial", daemon.db), "a breakdown")
    daemon.ask("exclude", "trial", "--run", 1, "--channel", 1, "--reason", "nicked", "--operator", "day shift")
    daemon.ask("note", "Changed", "the seal", "--campaign", "trial")
    twistbench("backup", tmp_path / "copy.db", "--db", daemon.db)
    daemon.ask("exclude", "trial", "--run", 1, "--undo")
    assert exported("trial", tmp_path / "copy.db")[0]["excluded"] == "nicked"
    assert exported("trial", daemon.db)[0]["excluded"] == ""
    shown = twistbench("log", "trial", "--db", tmp_path / "copy.db").stdout
    assert "nicked  [day shift (" in shown and "Changed the seal  [" in shown


def test_status_warns_of_a_missing_watchdog_and_a_low_disk(tmp_path):
    text = example().replace("heartbeat =", "# ") + '\n[store]\nlow_disk = "1000 TB"\n'
    with Sim(tmp_path, text, [1]) as sim, sim.daemon() as daemon:
        assert "no hardware watchdog" in twistbench("check", sim.bench).stdout
        shown = daemon.ask("status").stdout
        assert "no hardware watchdog" in shown and "low on space" in shown
        wait_for(lambda: any("low on space" in event["message"] for event in daemon.events()), "the warning")


def test_a_verb_that_the_disk_has_not_taken_is_not_reported_as_done(tmp_path):
    with Sim(tmp_path, example(), [1, 1]) as sim, sim.daemon() as daemon:
        daemon.submit(one_run())
        daemon.wait_state("awaiting-load")
        blocker = sqlite3.connect(daemon.db, isolation_level=None)
        blocker.execute("BEGIN IMMEDIATE")
        assert "not on the disk yet" in daemon.ask("abort", status=1).stderr
        blocker.close()
        wait_for(lambda: daemon.get("campaigns")["campaigns"][0]["state"] == "aborted", "the write")
