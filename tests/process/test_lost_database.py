"""The database is deleted, moved, replaced or overwritten under the real process."""
import contextlib
import json
import os
import re
import resource
import shutil
import sqlite3
import subprocess
from pathlib import Path

import pytest
from harness import PAIRS, Daemon, exported, one_run, twistbench, wait_for
from test_recovery import FOR_EVER, failed_channels, finish, lenient_bench, limit_file_size
from wire import Sim

SAVED_AS = re.compile(r"It is saved as (\S+), which")
ALL_FILES = ("", "-wal", "-shm")


def side(db, suffix):
    return Path(f"{db}{suffix}")


def sql(db, statement):
    with contextlib.closing(sqlite3.connect(db, timeout=60)) as connection:
        return connection.execute(statement).fetchall()


def daemon_in(folder, *words, **environment):
    """Its database has a folder of its own, which the socket and the log outlast."""
    daemon = Daemon(folder, *words, env={**os.environ, "TMPDIR": str(folder), **environment})
    daemon.db = folder / "data" / "bench.db"
    daemon.db.parent.mkdir()
    return daemon


def rescue_file(daemon):
    """The file that the fault names."""
    daemon.wait_state("fault")
    (fault,) = [fault for fault in daemon.status()["faults"] if fault["kind"] == "store"]
    return Path(SAVED_AS.search(fault["cause"])[1])


def put_in_place(daemon, rescued):
    """What the fault tells the technician to do while the daemon is stopped."""
    for suffix in ALL_FILES:
        side(daemon.db, suffix).unlink(missing_ok=True)
    daemon.db.parent.mkdir(exist_ok=True)
    shutil.move(rescued, daemon.db)


def files_at(db):
    return {suffix: side(db, suffix).read_bytes() for suffix in ALL_FILES if side(db, suffix).exists()}


def delete(*suffixes):
    def mishap(db, _):
        for suffix in suffixes:
            side(db, suffix).unlink()
    return mishap


def move_in(name):
    def mishap(db, others):
        newcomer = files_at(others / name)
        (others / name).rename(db)
        return newcomer
    return mishap


def copy_over(name):
    def mishap(db, others):
        newcomer = files_at(others / name)
        for suffix, content in newcomer.items():
            side(db, suffix).write_bytes(content)
        # The -shm holds no data. The daemon has it mapped and takes it away, and SQLite makes it again.
        newcomer.pop("-shm", None)
        return newcomer
    return mishap


def rename_file(db, others):
    db.rename(others / "renamed.db")


def rename_folder(db, others):
    db.parent.rename(others / "renamed")


def remove_folder(db, _):
    shutil.rmtree(db.parent)


def empty_the_log(db, _):
    os.truncate(side(db, "-wal"), 0)


def delete_side_files_and_copy_over(db, others):
    delete("-wal", "-shm")(db, others)
    return copy_over("backup.db")(db, others)


# Each returns the files that have taken the database's place, if any.
MISHAPS = {
    "all deleted": delete(*ALL_FILES),
    "db deleted": delete(""),
    "wal deleted": delete("-wal"),
    "shm deleted": delete("-shm"),
    "wal emptied": empty_the_log,
    "file renamed": rename_file,
    "folder renamed": rename_folder,
    "folder removed": remove_folder,
    "backup moved in": move_in("backup.db"),
    "other database moved in": move_in("other.db"),
    "text moved in": move_in("text"),
    "backup copied over": copy_over("backup.db"),
    "other database copied over": copy_over("other.db"),
    "older three files copied over": copy_over("older.db"),
    "text copied over": copy_over("text"),
    "side files deleted and backup copied over": delete_side_files_and_copy_over,
}


def make_other_files(daemon):
    others = daemon.folder / "others"
    others.mkdir()
    (others / "text").write_text("Not a database.\n" * 1000)
    twistbench("import", PAIRS, "--name", "pairs", "--db", others / "other.db")
    twistbench("backup", others / "backup.db", "--db", daemon.db)
    with daemon.frozen():
        for suffix, content in files_at(daemon.db).items():
            side(others / "older.db", suffix).write_bytes(content)
    return others


def break_down(sim, daemon, channel):
    sim.break_down(channel)
    wait_for(lambda: len(exported("trial", daemon.db)) == channel, "the breakdown to be stored")


def finish_and_check(sim, daemon, channels):
    finish(sim, daemon, channels)
    twistbench("backup", sim.folder / "bench.db", "--db", daemon.db)
    sim.check_brackets()
    assert sql(daemon.db, "PRAGMA integrity_check") == [("ok",)]


@pytest.fixture
def running(tmp_path):
    # HV goes off straight after a breakdown here, and only a discharge that can be seen then proves the monitor.
    bench = Sim(tmp_path, lenient_bench(), [FOR_EVER] * 4, discharge="150 ms")
    with bench as sim, daemon_in(tmp_path, "--bench", sim.bench) as daemon:
        daemon.begin(one_run(specimens=4))
        daemon.wait_state("aging")
        yield sim, daemon


@pytest.mark.parametrize("name", MISHAPS)
def test_the_run_goes_on_from_the_rescue_file_with_every_lifespan(running, name):
    sim, daemon = running
    others = make_other_files(daemon)

    # The first lifespan and the note are only in the main file, and the second only in the log.
    daemon.ask("note", "Before the loss")
    break_down(sim, daemon, 1)
    wait_for(lambda: sql(daemon.db, "PRAGMA wal_checkpoint(TRUNCATE)")[0][0] == 0, "a checkpoint")
    break_down(sim, daemon, 2)

    # The third comes after the loss, and before the daemon can have noticed it.
    with daemon.frozen():
        newcomer = MISHAPS[name](daemon.db, others)
        sim.break_down(3)
    rescued = rescue_file(daemon)
    wait_for(lambda: daemon.status()["hv"] == "off", "HV to go off")
    wait_for(lambda: len(exported("trial", rescued)) == 3, "the third lifespan")
    assert failed_channels(daemon.status()) == {1, 2, 3}
    assert f"move {rescued} to {daemon.db}" in daemon.ask("ack", status=1).stderr
    assert daemon.terminate() == 0
    if newcomer:
        assert files_at(daemon.db) == newcomer

    put_in_place(daemon, rescued)
    daemon.start()
    assert "rescued" not in daemon.ask("status").stdout
    finish_and_check(sim, daemon, [4])
    assert {"note", "shutdown"} <= {event["kind"] for event in daemon.events()}


def test_a_full_disk_puts_the_rescue_off_and_not_hv_off(running):
    sim, daemon = running
    break_down(sim, daemon, 1)
    with daemon.frozen():
        delete(*ALL_FILES)(daemon.db, None)
        limit_file_size(daemon, 1)
        sim.break_down(2)
    wait_for(lambda: daemon.status()["hv"] == "off", "HV to go off")
    wait_for(lambda: "NOT SAVED YET" in daemon.ask("ack", status=1).stderr, daemon.status)

    limit_file_size(daemon, resource.RLIM_INFINITY)
    rescued = Path(wait_for(lambda: SAVED_AS.search(daemon.ask("ack", status=1).stderr), daemon.status)[1])
    wait_for(lambda: len(exported("trial", rescued)) == 2, "the second lifespan")
    wait_for(lambda: any(str(rescued) in event["message"] for event in daemon.events()), "the log to name the file")
    assert str(rescued) in daemon.status()["summary"]
    assert list(daemon.db.parent.iterdir()) == [rescued]

    # Even a kill leaves all in that one file.
    daemon.kill()
    put_in_place(daemon, rescued)
    daemon.start()
    finish_and_check(sim, daemon, [3, 4])


def test_lifespans_that_cannot_be_saved_go_to_the_log(running):
    sim, daemon = running
    break_down(sim, daemon, 1)
    assert daemon.terminate() == 0

    # A pipe, which the limit on files spares.
    command = daemon.process.args
    daemon.process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **daemon.options)
    wait_for(daemon.answers, "the daemon")
    limit_file_size(daemon, 1)
    delete(*ALL_FILES)(daemon.db, None)
    daemon.process.terminate()
    log = daemon.process.communicate(timeout=120)[1]
    assert "THE DATABASE IS LOST" in log
    assert "NOT STORED: campaign trial, run 1, channel 1, failed" in log


def test_an_idle_daemon_notices_and_answers_from_the_rescue_file(tmp_path):
    with daemon_in(tmp_path, "--simulate") as daemon:
        twistbench("import", PAIRS, "--name", "pairs", "--db", daemon.db)
        rows = exported("pairs", daemon.db)
        delete(*ALL_FILES)(daemon.db, None)
        rescued = rescue_file(daemon)
        assert exported("pairs", rescued) == rows
        assert "pairs" in daemon.ask("list").stdout
        assert any(str(rescued) in event["message"] for event in daemon.events())
        assert "nothing can be added" in daemon.ask("note", "Too late", status=1).stderr
        assert files_at(daemon.db) == {}

        second = ("serve", "--simulate", "--db", rescued, "--socket", tmp_path / "other.sock", "--http", "off")
        assert "using this database" in twistbench(*second, status=1).stderr

        rescued.unlink()
        wait_for(rescued.exists, "another rescue")
        assert exported("pairs", rescued) == rows

        # Nobody has moved it, as after a reboot.
        assert daemon.terminate() == 0
        daemon.start()
        assert any(f"A lost database was saved as {rescued}" in warning for warning in daemon.status()["warnings"])


def test_a_loss_just_before_a_shutdown_is_saved_too(running):
    sim, daemon = running
    break_down(sim, daemon, 1)
    with daemon.frozen():
        delete(*ALL_FILES)(daemon.db, None)
        daemon.process.terminate()
    daemon.process.wait(60)
    assert len(exported("trial", SAVED_AS.search(daemon.log.read_text())[1])) == 1


def test_the_service_saves_to_its_second_state_folder(tmp_path):
    state, second = tmp_path / "lib" / "data", tmp_path / "rescue"
    state.mkdir(parents=True)
    second.mkdir()
    daemon = daemon_in(tmp_path, "--simulate", STATE_DIRECTORY=f"{state}:{second}")
    daemon.db = state / "bench.db"
    with daemon:
        with daemon.frozen():
            shutil.rmtree(state.parent)
        assert rescue_file(daemon).parent == second


def test_the_notification_names_the_campaign_and_the_file(tmp_path):
    told = tmp_path / "told"
    text = lenient_bench() + f'[notify]\ncommand = ["sh", "-c", "cat >> {told}"]\nevents = ["fault"]\n'
    with Sim(tmp_path, text, [FOR_EVER] * 2) as sim, daemon_in(tmp_path, "--bench", sim.bench) as daemon:
        daemon.begin(one_run())
        daemon.wait_state("aging")
        newcomer = move_in("other.db")(daemon.db, make_other_files(daemon))
        wait_for(lambda: told.exists() and told.read_text().endswith("}\n"), "the notification")
        notice = json.loads(told.read_text())
        assert notice["campaign"] == "trial"
        assert str(rescue_file(daemon)) in notice["message"]
        assert files_at(daemon.db) == newcomer


def test_what_others_may_do_to_the_files_is_no_loss(running):
    sim, daemon = running
    twistbench("import", PAIRS, "--name", "pairs", "--db", daemon.db)
    for turn, mode in enumerate(["PASSIVE", "FULL", "RESTART", "TRUNCATE"] * 3):
        sql(daemon.db, f"PRAGMA wal_checkpoint({mode})")
        # The daemon looks at the files before each note.
        daemon.ask("note", "After a checkpoint")
        daemon.db.touch()
        daemon.db.chmod(0o640)
        os.link(daemon.db, daemon.folder / f"link{turn}")
        daemon.ask("note", "After a touch")
        twistbench("note", "From outside", "--db", daemon.db)
    assert daemon.status()["state"] == "aging"
    finish_and_check(sim, daemon, [1, 2, 3, 4])
    assert not any(event["kind"] == "fault" for event in daemon.events())
