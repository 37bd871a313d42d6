"""`plan`, the finish times, and an adaptive campaign through the daemon."""
import json

import pytest
from harness import PAIRS, PUBLISHED, ROOT, Daemon, exported, one_run, twistbench, wait_for

ADAPTIVE = ROOT / "config/examples/adaptive.toml"


def plan(*words):
    return json.loads(twistbench("plan", *words, "--json").stdout)


def test_plan_ranks_runs_inside_the_domain_and_the_limits(tmp_path):
    bench = (ROOT / "config/examples/bench.toml").read_text().replace('"180 degC"', '"90 degC"')
    assert '"90 degC"' in bench
    (tmp_path / "bench.toml").write_text(bench)
    runs = plan(PAIRS, "--campaign", PUBLISHED, "--bench", tmp_path / "bench.toml", "--runs", 8)["runs"]
    assert len(runs) == 8 and (runs[0]["voltage_kV"], runs[0]["frequency_kHz"]) == (1, 5)
    for run in runs:
        assert 1 <= run["voltage_kV"] <= 3 and 5 <= run["frequency_kHz"] <= 15 and -55 <= run["temperature_C"] <= 90
        overhead = 25 * 60 + 2 * 20 * abs(run["temperature_C"] - 23)
        assert run["expected_s"] == pytest.approx(overhead + run["exposure_s"], abs=2)
    assert "no [[predict]]" in plan(PAIRS)["notes"][0]


def test_before_any_data_plan_simulates_the_design():
    answer = plan(PUBLISHED, "--rehearsals", 40)
    assert "no [prior]" in answer["notes"][-1] and answer["runs"][0]["expected_s"] is None
    # The real campaign of this design gave B10 within a factor of 1.9.
    assert answer["design"]["precision"]["low"] < 1.9 < answer["design"]["precision"]["high"]
    assert "bench time" in twistbench("plan", "--campaign", ADAPTIVE, "--rehearsals", 20).stdout


def test_check_and_status_give_finish_times(tmp_path):
    assert "90 % ranges, from the guess under [prior]" in " ".join(twistbench("check", ADAPTIVE).stdout.split())
    with Daemon(tmp_path, "--simulate") as daemon:
        daemon.begin(one_run(celsius=83, soak="10 min", runs=2, extra="[stop]\nmax_exposure = '1 h'\n"))
        estimates = wait_for(lambda: daemon.status()["estimates"], "the estimates")
        assert "no basis" in estimates["note"] and estimates["run_end"]["value_s"] is None
        minutes = [estimates[key][end] / 60 for key in ("run_end", "person_needed") for end in ("low_s", "high_s")]
        assert minutes == pytest.approx([30, 90, 30 + 38 / 3, 90 + 38 / 3], abs=1.5)
        assert "the campaign ends in" in daemon.ask("status").stdout


def test_an_adaptive_campaign_through_the_daemon(tmp_path):
    with Daemon(tmp_path, "--simulate", "--speed", "max") as daemon:
        daemon.ask("submit", ADAPTIVE)
        vetoed = None
        while daemon.wait_state("awaiting-load", "idle", seconds=120) or (run := daemon.status()["run"]):
            if run["number"] == 9:
                daemon.kill()
                daemon.start()
                daemon.wait_state("awaiting-load")
                assert daemon.status()["run"] == run
                assert wait_for(lambda: daemon.status()["estimates"], "estimates")["campaign_end"]["value_s"] > 3600
                vetoed = (run["voltage_kV"], run["frequency_kHz"], run["temperature_C"])
            daemon.ask(*(["skip", "--yes"] if run["number"] == 9 else ["load"]))
        choices = [event["message"] for event in daemon.events() if event["kind"] == "plan"]
        assert daemon.get("campaigns")["campaigns"][0]["state"] == "finished"
    rows = exported("adaptive", daemon.db)
    chosen = {int(row["run"]): tuple(float(row[key]) for key in ("voltage_kV", "frequency_kHz", "temperature_C"))
              for row in rows if int(row["run"]) > 8}
    assert len(chosen) >= 4 and 9 not in chosen and vetoed not in chosen.values()
    for number in (9, *chosen):
        assert sum(choice.startswith(f"Run {number} is to be at") for choice in choices) == 1
    assert any("checks the model's form" in choice for choice in choices) and "known within a factor" in choices[-1]
    early = {int(choice.split()[1]) for choice in choices if "ends early" in choice}
    assert early and early == {int(row["run"]) for row in rows if row["outcome"] == "censored"}
    b10 = json.loads(twistbench("fit", "adaptive", "--db", daemon.db, "--json").stdout)["models"][0]
    b10 = b10["predictions"][0]["b10"]
    assert b10["high_s"] / b10["value_s"] <= 1.5


def test_a_seed_gives_the_same_adaptive_campaign(tmp_path):
    (tmp_path / "short.toml").write_text(ADAPTIVE.read_text().replace("precision = 1.5", "max_runs = 10"))
    lives = []
    for db in (tmp_path / "a.db", tmp_path / "b.db"):
        twistbench("run", tmp_path / "short.toml", "--simulate", "--db", db)
        lives.append([(row["run"], row["temperature_C"], row["lifespan_s"]) for row in exported("adaptive", db)])
    assert lives[0] == lives[1] and len(lives[0]) == 60
    refusal = twistbench("run", ADAPTIVE, "--simulate", "--replay", PAIRS, "--db", tmp_path / "c.db", status=2).stderr
    assert "Leave out --replay" in refusal


def run_shuffled_campaign(db):
    """Eight runs in random order that may stop early, and no more. Returns the lifespans."""
    text = ADAPTIVE.read_text().replace("precision = 1.5", "max_runs = 8")
    campaign = db.with_name("shuffled.toml")
    campaign.write_text(text.replace("[design]", '[design]\norder = "random"\nseed = 2'))
    twistbench("run", campaign, "--simulate", "--db", db)
    return exported("adaptive", db)


def test_the_latest_lifespans_of_a_shuffled_campaign_are_those_of_its_last_runs(tmp_path):
    rows = run_shuffled_campaign(tmp_path / "bench.db")
    runs_by_time = [int(row["run"]) for row in sorted(rows, key=lambda row: row["ended_at"])]
    assert runs_by_time != sorted(runs_by_time)
    with Daemon(tmp_path, "--simulate") as daemon:
        latest = daemon.get("lifespans?campaign=adaptive&limit=8")["lifespans"]
    assert [row["run"] for row in latest] == runs_by_time[-8:]


def test_the_last_run_of_a_shuffled_campaign_is_not_cut_short(tmp_path):
    rows = run_shuffled_campaign(tmp_path / "a.db")
    last = max(rows, key=lambda row: row["ended_at"])["run"]
    assert last != "8"
    assert [row["outcome"] for row in rows if row["run"] == last] == ["failed"] * 6
    assert any(row["outcome"] == "censored" for row in rows)


def test_terms_and_the_use_condition_need_no_campaign_file():
    use = ("--voltage", "1 kV", "--frequency", "5 kHz", "--temperature", "120 C")
    assert "at 1 kV, 5 kHz, 120 °C" in twistbench("plan", PAIRS, *use, "--terms", "linear").stdout
    assert "Add --frequency" in twistbench("plan", PAIRS, *use[:2], status=2).stderr
    for model in json.loads(twistbench("fit", PAIRS, "--terms", "V, T, V:T", "--json").stdout)["models"]:
        assert [term["name"] for term in model["terms"]] == ["1", "V", "T", "V:T"]
    assert "is not a term" in twistbench("fit", PAIRS, "--terms", "liner", status=2).stderr
