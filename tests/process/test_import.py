"""`import`, and pooling the data of several benches."""
import json
import re

from harness import PAIRS, PUBLISHED, Daemon, exported, one_run, twistbench


def simulated_export(folder, name, seed):
    (folder / "trial.toml").write_text(one_run(specimens=3, runs=2, extra="[stop]\nfailures = 2\n"))
    db = folder / f"{name}.db"
    twistbench("run", folder / "trial.toml", "--simulate", "--seed", seed, "--db", db)
    twistbench("exclude", "trial", "--run", 2, "--channel", 1, "--reason", "=nicked, badly", "--db", db)
    (folder / f"{name}.csv").write_text(twistbench("export", "trial", "--db", db).stdout)
    return folder / f"{name}.csv"


def test_importing_twice_adds_nothing_and_fits_as_the_file_does(tmp_path):
    db = tmp_path / "lab.db"
    assert "192 lifespans added, 0 there" in twistbench("import", PAIRS, "--campaign", PUBLISHED, "--db", db).stdout
    assert "0 lifespans added, 192 there" in twistbench("import", PAIRS, "--campaign", PUBLISHED, "--db", db).stdout
    stored = json.loads(twistbench("fit", "twisted-pairs", "--db", db, "--json").stdout)
    assert stored == json.loads(twistbench("fit", PAIRS, "--campaign", PUBLISHED, "--json").stdout)


def test_an_export_imports_elsewhere_without_loss(tmp_path):
    file = simulated_export(tmp_path, "a", 1)
    twistbench("import", file, "--name", "trial", "--db", tmp_path / "other.db")
    assert twistbench("export", "trial", "--db", tmp_path / "other.db").stdout == file.read_text()
    assert "0 lifespans added" in twistbench("import", file, "--name", "trial", "--db", tmp_path / "a.db").stdout


def test_two_benches_pool_their_runs_without_merging_them(tmp_path):
    db = tmp_path / "pool.db"
    files = [simulated_export(tmp_path, name, seed) for name, seed in (("a", 1), ("b", 2))]
    for file in files * 2:
        twistbench("import", file, "--name", "pool", "--db", db)
    rows = exported("pool", db)
    assert len(rows) == 12 and len({(row["bench"], row["run"]) for row in rows}) == 4
    assert json.loads(twistbench("fit", "pool", "--db", db, "--json").stdout)["models"][0]["runs"] == 4


def test_an_import_is_all_or_nothing(tmp_path):
    db, file = tmp_path / "lab.db", tmp_path / "lives.csv"
    file.write_text("run,lifespan_h\n2,5\n2,6\n")
    twistbench("import", file, "--db", db)
    before = exported("lives", db)
    file.write_text("run,lifespan_h\n1,4\n3,oops\n")
    assert "lives.csv:3" in twistbench("import", file, "--db", db, status=2).stderr
    file.write_text("run,lifespan_h\n1,4\n2,5\n2,7\n")
    assert "run 2 is stored with other lifespans" in twistbench("import", file, "--db", db, status=2).stderr
    file.write_text("run,lifespan_h,simulated\n1,4,true\n")
    assert "must not mix" in twistbench("import", file, "--db", db, status=2).stderr
    assert exported("lives", db) == before
    file.write_text("run,lifespan_h\n1,4\n2,5\n2,6\n2,6\n")
    assert "2 lifespans added, 2 there" in twistbench("import", file, "--db", db).stdout


def test_a_changed_file_never_comes_in_twice(tmp_path):
    db, file = tmp_path / "lab.db", tmp_path / "lives.csv"
    file.write_text("voltage_kV,lifespan_h\n1,5\n1,6\n2,1\n")
    twistbench("import", file, "--db", db)
    assert "(1 specimen)" in twistbench("exclude", "lives", "--run", 1, "--specimen", 2, "--bench-name", "-",
                                        "--reason", "nicked", "--db", db).stdout
    file.write_text("voltage_kV,lifespan_h\n2,1\n1,5\n1,6\n")
    assert "another stress" in twistbench("import", file, "--db", db, status=2).stderr
    file.write_text("voltage_kV,lifespan_h,excluded\n1,5,\n1,6,\n2,1,bent\n")
    assert "1 now excluded" in twistbench("import", file, "--db", db).stdout
    assert [row["excluded"] for row in exported("lives", db)] == ["", "nicked", "bent"]

    export = simulated_export(tmp_path, "a", 1)
    twistbench("import", export, "--db", db)
    export.write_text(re.sub(r"(,\d+\.\d\d)\d+", r"\1", export.read_text()))
    assert "0 lifespans added" in twistbench("import", export, "--db", db).stdout


def test_an_import_neither_merges_benches_nor_joins_a_running_campaign(tmp_path):
    file = tmp_path / "trial.csv"
    file.write_text("run,bench,simulated,lifespan_h\n1,A,true,5\n1,B,true,6\n")
    with Daemon(tmp_path, "--simulate") as daemon:
        daemon.submit(one_run())
        assert "still being run" in twistbench("import", file, "--db", daemon.db, status=2).stderr
        assert "several benches" in twistbench("import", file, "--bench-name", "X", "--db", daemon.db, status=2).stderr


def test_a_renamed_bench_never_takes_the_name_of_another_in_the_file(tmp_path):
    db, file = tmp_path / "lab.db", tmp_path / "lives.csv"
    heading = "run,channel,bench,ended_at,lifespan_h\n"
    file.write_text(heading + "1,1,A,2026-01-01T00:00:00Z,5\n")
    twistbench("import", file, "--db", db)
    file.write_text(heading + "1,1,A,2026-02-01T00:00:00Z,6\n1,1,A (2),2026-03-01T00:00:00Z,7\n")
    twistbench("import", file, "--db", db)
    assert sorted(row["bench"] for row in exported("lives", db)) == ["A", "A (2)", "A (3)"]


def test_the_daemon_fits_an_imported_campaign_anew_when_it_changes(tmp_path):
    with Daemon(tmp_path, "--simulate") as daemon:
        twistbench("import", PAIRS, "--name", "old", "--db", daemon.db)
        assert daemon.get("models")["models"][0]["n"] == 192
        assert daemon.get("lifespans?limit=8")["lifespans"] == daemon.get("lifespans")["lifespans"][-8:]
        assert daemon.call("POST", "exclude", {"run": 1, "chanel": 1, "reason": "nicked"})[0] == 400
        assert "takes limit" in daemon.call("GET", "history?limt=3")[1]["error"]
        twistbench("exclude", "old", "--run", 1, "--reason", "nicked", "--db", daemon.db)
        assert daemon.get("models")["models"][0]["n"] == 186
