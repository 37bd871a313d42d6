"""A database of schema 1, as release 0.1.0 wrote it, under this program. Python's sqlite3 is the other reader."""
import contextlib
import fcntl
import resource
import shutil
import signal
import sqlite3

import pytest
from harness import ROOT, exported, twistbench

RELEASE = ROOT / "tests/releases/0.1.0"


@pytest.fixture
def db(tmp_path):
    return shutil.copyfile(RELEASE / "bench.db", tmp_path / "bench.db")


def query(path, sql):
    with contextlib.closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as connection:
        return connection.execute(sql).fetchall()


def version(path):
    return query(path, "PRAGMA user_version")[0][0]


def contents(path, tables=None):
    tables = tables or [name for name, in query(path, "SELECT name FROM sqlite_schema WHERE type = 'table'")]
    return {table: query(path, f"SELECT * FROM {table}") for table in tables}


def test_every_released_table_keeps_its_columns_and_values(db):
    with contextlib.closing(sqlite3.connect(db)) as connection:
        connection.execute("CREATE VIEW mine AS SELECT at_ms, setpoint_c FROM history")
    before = contents(db)
    columns = {table: [row[1:3] for row in query(db, f"PRAGMA table_info({table})")] for table in before}

    twistbench("note", "migrated", "--db", db)
    assert version(db) == 3
    after = contents(db, before)
    assert after["events"].pop()[-1] == "migrated"
    assert after == before
    assert {table: [row[1:3] for row in query(db, f"PRAGMA table_info({table})")] for table in before} == columns
    assert len(query(db, "SELECT * FROM mine")) == len(before["history"])
    assert query(db, "PRAGMA integrity_check") == [("ok",)]
    assert query(db, "PRAGMA foreign_key_check") == []

    released = "SELECT s.id, voltage_v / 1000 FROM specimens s JOIN runs r ON r.id = run_id ORDER BY 1"
    assert query(db, "SELECT specimen_id, value FROM levels WHERE factor = 'voltage' ORDER BY 1") == query(db, released)


def test_reading_leaves_a_read_only_file_as_it_is(db, tmp_path):
    db.chmod(0o444)
    assert "pinned" in twistbench("list", "--db", db).stdout
    assert len(exported("films", db)) == 64
    assert "pinned" in twistbench("fit", "pinned", "--db", db).stdout
    twistbench("report", "pinned", "--db", db, "-o", tmp_path / "report.html")
    assert "pinned" in (tmp_path / "report.html").read_text()
    assert db.read_bytes() == (RELEASE / "bench.db").read_bytes()


def test_a_backup_keeps_the_schema_of_its_release(db, tmp_path):
    twistbench("backup", tmp_path / "copy.db", "--db", db)
    assert version(tmp_path / "copy.db") == 1
    assert contents(tmp_path / "copy.db") == contents(db)


def test_nothing_is_migrated_under_an_older_daemon(db):
    with db.open() as held_as_a_daemon_holds_it:
        fcntl.flock(held_as_a_daemon_holds_it, fcntl.LOCK_EX)
        assert len(exported("films", db)) == 64
        for words in (("note", "x"), ("import", RELEASE / "films.csv", "--name", "more")):
            assert "daemon of an older twistbench" in twistbench(*words, "--db", db, status=1).stderr
    assert version(db) == 1


@pytest.mark.parametrize("crashes", [False, True], ids=["full disk", "crash"])
def test_a_migration_that_is_cut_short_changes_nothing(db, crashes):
    def limit_files():
        """Room for SQLite's index of its log, and for only a part of the migration in that log."""
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL if crashes else signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))

    before = contents(db)
    result = twistbench("note", "x", "--db", db, status=None, preexec_fn=limit_files, restore_signals=False)
    assert result.returncode == (-signal.SIGXFSZ if crashes else 1), result.stderr
    assert version(db) == 1
    assert contents(db) == before

    twistbench("note", "x", "--db", db)
    assert version(db) == 3
    assert query(db, "PRAGMA integrity_check") == [("ok",)]
