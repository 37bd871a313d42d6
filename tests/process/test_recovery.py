"""Kills, signals, a full disk and second daemons, with the real process on the wire-level bench.

No test races a specimen's life: one that must outlast a step lives for ever, until the test breaks it. A sleep only
places a kill or sets the least length of an outage, so a slow machine may stretch it at will.
"""
import contextlib
import os
import random
import re
import resource
import sqlite3
import time
from datetime import datetime

import pytest
from harness import exported, one_run, twistbench, wait_for
from wire import Sim, example

KILLS = int(os.environ.get("TWISTBENCH_KILLS", 10))
KILLS_A_CAMPAIGN = 10
FOR_EVER = 1e6
VERB_AWAITED_IN = {"fault": "ack", "paused": "resume", "awaiting-load": "load"}


def replaced(text, old, new):
    assert text.count(old) == 1, old
    return text.replace(old, new)


def lenient_bench():
    """The example bench with time limits so long that a busy machine causes no fault, and so no flag."""
    limits = 'timeout = "10 s"\nstale_after = "30 s"\n'
    text = replaced(example(), 'poll = "200 ms"\n', 'poll = "200 ms"\n' + limits)
    text = replaced(text, 'poll = "1 ms"\n', 'poll = "1 ms"\n' + limits)
    text = replaced(text, 'timeout = "1 s"', 'timeout = "30 s"')
    return text + '\n[supply]\nlease = "30 s"\nsettle = "10 s"\n[store]\ntimeout = "60 s"\n'


def carry_on(daemon):
    """Do what the bench is waiting for, if anything, and return the status that it had."""
    status = daemon.status()
    if status["state"] in VERB_AWAITED_IN:
        daemon.call("POST", VERB_AWAITED_IN[status["state"]])
    return status


def carry_on_until(daemon, condition):
    wait_for(lambda: condition(carry_on(daemon)), daemon.status, seconds=120)


def is_aging(status):
    return status["state"] == "aging"


def is_under_hv(status):
    return status["state"] in ("energizing", "aging") and status["hv"] == "live"


def failed_channels(status):
    return {number for number, channel in enumerate(status["channels"], 1) if channel["state"] == "failed"}


def stored_lives(daemon):
    return {(row["channel"], row["lifespan_s"]) for row in exported("trial", daemon.db)}


def finish(sim, daemon, channels):
    """End the run by breaking its last specimens, one at a time and under HV."""
    for channel in channels:
        carry_on_until(daemon, is_aging)
        sim.break_down(channel)
        carry_on_until(daemon, lambda status: status["state"] == "idle" or channel in failed_channels(status))
    carry_on_until(daemon, lambda status: status["state"] == "idle")
    wait_for(lambda: len(stored_lives(daemon)) == len(sim.lives), "the last lifespan to be stored")


@contextlib.contextmanager
def stalled_disk(daemon):
    """While another connection holds the write lock, the daemon can store nothing."""
    with contextlib.closing(sqlite3.connect(daemon.db, isolation_level=None, timeout=60)) as blocker:
        blocker.execute("BEGIN IMMEDIATE")
        yield


def limit_file_size(daemon, size):
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def carry_on_for(daemon, seconds):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        carry_on(daemon)
        time.sleep(0.005)


def kill_and_restart(daemon, chance):
    daemon.kill()
    # The longest of these outlasts the bench's watchdog.
    time.sleep(chance.choice([0, 0.2, 1.2]))

    is_killed_while_starting = chance.random() < 0.3
    if is_killed_while_starting:
        daemon.start(wait=False)
        time.sleep(0.05 * chance.random())
        daemon.kill()
    daemon.start()


@pytest.mark.parametrize("seed", range(KILLS // KILLS_A_CAMPAIGN))
def test_sigkill_at_random_moments_loses_nothing(tmp_path, seed):
    chance = random.Random(seed)
    # These break down when they will, also while the daemon is dead. The last one keeps the run open for every kill.
    lives = [chance.uniform(0.2, 9) for _ in range(11)] + [FOR_EVER]
    last_channel = len(lives)
    quick_chamber = replaced(example(), 'poll = "200 ms"', 'poll = "20 ms"')

    with Sim(tmp_path, quick_chamber, lives) as sim, sim.daemon() as daemon:
        daemon.submit(one_run(specimens=len(lives), soak="20 ms"))
        for kill in range(KILLS_A_CAMPAIGN):
            # A restart holds HV back for a second, so chance alone would seldom hit it again.
            if kill % 2 == 1:
                carry_on_until(daemon, is_under_hv)
            carry_on_for(daemon, chance.choice([0.3, 0.8]) * chance.random())

            reported = stored_lives(daemon)
            kill_and_restart(daemon, chance)
            assert daemon.status()["state"] in ("paused", "fault", "awaiting-load")
            assert reported <= stored_lives(daemon)

        carry_on_until(daemon, lambda status: len(failed_channels(status)) == last_channel - 1)
        finish(sim, daemon, [last_channel])
        sim.check_brackets()
        assert sqlite3.connect(daemon.db).execute("PRAGMA integrity_check").fetchone() == ("ok",)


@pytest.fixture
def aging(tmp_path):
    with Sim(tmp_path, lenient_bench(), [FOR_EVER, FOR_EVER]) as sim, sim.daemon() as daemon:
        daemon.begin(one_run())
        daemon.wait_state("aging")
        yield sim, daemon


def test_sigterm_makes_safe_and_then_exits(aging):
    sim, daemon = aging
    assert daemon.terminate() == 0
    shown = sim.probe()
    assert "hv_on off" in shown
    assert "temperature_setpoint 23 °C" in shown
    # The daemon leaves below the safe voltage, and the supply loses the rest by itself.
    assert float(re.search(r"\bvoltage (\S+) V", shown)[1]) < 50
    wait_for(lambda: "voltage 0 V" in sim.probe(), sim.probe)

    # Events are in UTC, also 14 hours away from it.
    daemon.options["env"] = {**os.environ, "TZ": "Pacific/Kiritimati"}
    restarted_at = time.time()
    daemon.start()
    assert daemon.status()["state"] == "paused"
    finish(sim, daemon, [1, 2])
    assert [row["flags"] for row in sim.check_brackets()] == ["paused wave-unverified"] * 2
    logged_at = datetime.fromisoformat(daemon.events()[-1]["at"]).timestamp()
    assert restarted_at <= logged_at <= time.time()


def test_a_frozen_process_wakes_to_a_fault(tmp_path):
    with Sim(tmp_path, example(), [FOR_EVER, FOR_EVER]) as sim, sim.daemon() as daemon:
        daemon.submit(one_run())
        carry_on_until(daemon, is_aging)
        with daemon.frozen():
            time.sleep(5)
        wait_for(daemon.answers, "the daemon")
        daemon.wait_state("fault")
        finish(sim, daemon, [1, 2])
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
    # The stall keeps the breakdown off the disk until the disk is full.
    with stalled_disk(daemon):
        sim.break_down(1)
        wait_for(lambda: failed_channels(daemon.status()) == {1}, daemon.status)
        limit_file_size(daemon, 1)
    daemon.wait_state("fault")
    wait_for(lambda: daemon.status()["hv"] == "off", "HV to go off")
    assert "database cannot be written" in daemon.ask("ack", status=1).stderr
    assert exported("trial", daemon.db) == []

    limit_file_size(daemon, resource.RLIM_INFINITY)
    finish(sim, daemon, [2])
    sim.check_brackets()


def test_a_second_daemon_is_refused_and_disturbs_nothing(aging, tmp_path):
    sim, daemon = aging

    def refusal(*words, db=tmp_path / "other.db", socket=tmp_path / "other.sock"):
        return twistbench("serve", *words, "--db", db, "--socket", socket, "--http", "off", status=1).stderr

    assert "this bench's instruments" in refusal("--bench", sim.bench)
    assert "using this database" in refusal("--simulate", db=daemon.db)
    assert "answers on this socket" in refusal("--simulate", db=tmp_path / "third.db", socket=daemon.socket)
    assert daemon.status()["state"] == "aging"
    finish(sim, daemon, [1, 2])
    assert [row["flags"] for row in sim.check_brackets()] == ["wave-unverified"] * 2


def test_backup_exclude_and_note_while_running(aging, tmp_path):
    sim, daemon = aging
    sim.break_down(1)
    wait_for(lambda: exported("trial", daemon.db), "the breakdown to be stored")

    daemon.ask("exclude", "trial", "--run", 1, "--channel", 1, "--reason", "nicked", "--operator", "day shift")
    daemon.ask("note", "Changed", "the seal", "--campaign", "trial")
    twistbench("backup", tmp_path / "copy.db", "--db", daemon.db)
    daemon.ask("exclude", "trial", "--run", 1, "--undo")
    assert daemon.status()["state"] == "aging"

    assert exported("trial", tmp_path / "copy.db")[0]["excluded"] == "nicked"
    assert exported("trial", daemon.db)[0]["excluded"] == ""
    shown = twistbench("log", "trial", "--db", tmp_path / "copy.db").stdout
    assert "nicked  [day shift (" in shown
    assert "Changed the seal  [" in shown


def test_status_warns_of_a_missing_watchdog_and_a_low_disk(tmp_path):
    text = replaced(example(), "heartbeat =", "# ") + '\n[store]\nlow_disk = "1000 TB"\n'
    with Sim(tmp_path, text, [FOR_EVER]) as sim, sim.daemon() as daemon:
        assert "no hardware watchdog" in twistbench("check", sim.bench).stdout
        shown = daemon.ask("status").stdout
        assert "no hardware watchdog" in shown
        assert "low on space" in shown
        wait_for(lambda: any("low on space" in event["message"] for event in daemon.events()), "the warning")


def test_a_verb_that_the_disk_has_not_taken_is_not_reported_as_done(tmp_path):
    with Sim(tmp_path, lenient_bench(), [FOR_EVER, FOR_EVER]) as sim, sim.daemon() as daemon:
        daemon.submit(one_run())
        daemon.wait_state("awaiting-load")
        with stalled_disk(daemon):
            assert "not on the disk yet" in daemon.ask("abort", status=1).stderr
        wait_for(lambda: daemon.get("campaigns")["campaigns"][0]["state"] == "aborted", "the write")
