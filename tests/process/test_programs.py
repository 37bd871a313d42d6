"""Ramps, steps and cycles, as an operator meets them."""
import json

import pytest
from browser import Browser
from harness import ROOT, Daemon, exported, twistbench, wait_for
from listener import Listener
from wire import Sim, example

EXAMPLES = ROOT / "config/examples"
MARKUP = "<b>stairs"
STAIRS = f'''[campaign]
name = "trial"
specimens = 2
[factors]
frequency = {{ value = "10 kHz" }}
temperature = {{ value = "23 degC" }}
[conditioning]
soak = "100 ms"
[programs."{MARKUP}"]
type = "steps"
steps = [{{ voltage = "1 kV", hold = "1 s" }}, {{ voltage = "2 kV", hold = "1 s" }}, {{ voltage = "2.5 kV" }}]
[programs.rise]
type = "ramp"
rate = "500 V/s"
to = "3 kV"
[design]
type = "list"
runs = [{{ program = "{MARKUP}" }}, {{ program = "rise" }}]
'''
LINES = """
    const chart = Chart.getChart('program-voltage-chart');
    return chart ? Object.fromEntries(chart.data.datasets.map(({label, data}) => [label, data])) : {}"""


@pytest.mark.parametrize("name, programs", [
    ("ramp", {"fast", "slow"}), ("steps", {"quick", "patient", ""}), ("cycle", {"thermal", ""})])
def test_an_example_runs_to_its_end(tmp_path, name, programs):
    db = tmp_path / "bench.db"
    twistbench("run", EXAMPLES / f"{name}.toml", "--simulate", "--db", db)
    listed = json.loads(twistbench("runs", "--json", "--db", db).stdout)
    assert listed["state"] == "finished"
    assert {run["program"]["name"] if run["program"] else "" for run in listed["runs"]} == programs
    assert all(run["failures"] > 0 and run["flags"] == [] for run in listed["runs"])
    assert {row["program"] for row in exported(listed["campaign"], db)} == programs


def test_check_shows_each_program_and_holds_it_to_the_bench():
    shown = twistbench("check", EXAMPLES / "ramp.toml").stdout
    assert 'Program "fast": 0 V to 8 kV at 100 V/s. It ends its run after 80 s.' in shown
    assert "the bounds that the programs and the stop rules set" in " ".join(shown.split())

    refused = twistbench("check", EXAMPLES / "ramp.toml", EXAMPLES / "bench.toml", status=2).stderr
    assert 'under program "fast", voltage "8 kV" is above this bench\'s limit' in refused


def test_the_queue_verbs_keep_a_runs_program(tmp_path):
    def programs():
        return [(run["number"], run["program"]["text"]) for run in daemon.get("runs")["runs"]
                if run["state"] == "planned"]

    steps, ramp, slower = "3 steps, 1 kV to 2.5 kV", "0 V to 3 kV at 500 V/s", "0 V to 3 kV at 50 V/s"
    with Daemon(tmp_path, "--simulate") as daemon:
        daemon.submit(STAIRS)
        daemon.ask("move", "--run", 2, "--to", 1)
        assert programs() == [(2, ramp), (1, steps)]

        status, answer = daemon.call("POST", "amend", {"text": STAIRS.replace('"3 kV"', '"30 kV"')})
        assert status == 400 and 'under program "rise", voltage "30 kV" is above' in answer["error"]

        amended = STAIRS.replace("500 V/s", "50 V/s")
        answer = daemon.call("POST", "amend", {"text": amended})[1]
        assert [run["program"]["text"] for run in answer["withdrawn"] + answer["added"]] == [ramp, slower]
        assert programs() == [(1, steps), (3, slower)]

        daemon.ask("skip", "--yes")
        daemon.ask("restore", "--run", 1)
        assert sorted(text for _, text in programs()) == [slower, steps]


def test_status_and_the_dashboard_follow_a_program(tmp_path):
    listener = Listener(tmp_path)
    bench = example() + listener.table()
    with Sim(tmp_path, bench, [1.5, 1000], runs=2) as sim, sim.daemon(http="127.0.0.1:0") as daemon:
        daemon.begin(STAIRS)
        wait_for(lambda: daemon.status()["run"]["program"]["step"] == 3, daemon.status)

        at_end = daemon.status()["channels"][0]["at_end"]
        assert at_end["step"] == 2 and at_end["low_kV"] <= 2 <= at_end["high_kV"]
        assert daemon.get("lifespans")["lifespans"][0]["at_end"] == at_end
        said = daemon.ask("status").stdout
        assert f"1 under program {MARKUP} (3 steps, 1 kV to 2.5 kV)" in said
        assert "step 3 of 3; it asks for 2.5 kV" in said and f"at {at_end['text']}" in said
        assert "twistbench_run_program_step{" in daemon.metrics()
        assert listener.wait(event="breakdown", program=MARKUP)["program_place"] == "step 2 of 3"

        with Browser() as browser:
            browser.get(daemon.ask("dashboard").stdout)
            browser.wait_text("#program-title", f"Program {MARKUP} of run 1")
            browser.wait_text("#program-place", "Step 3 of 3. It asks for 2.5 kV")
            browser.wait_text("#channels", "step 2")
            lines = browser.execute_script(LINES)
            assert [point["y"] for point in lines["program"]] == [1, 1, 2, 2, 2.5, 2.5]
            assert [point["y"] for point in lines["now"]] == [2.5]
            assert [point["y"] for point in lines["breakdown"]] == [at_end["voltage_kV"]]
            assert max(point["y"] for point in lines["applied"]) >= 1.9
            assert not browser.find("#weibull").is_displayed()

            sim.type("break 2")
            browser.wait_text("#program-title", "Program rise of run 2")
            browser.show_view("campaigns")
            browser.wait_text("#program-title", f"Program {MARKUP} of run 1")
            lines = browser.execute_script(LINES)
            assert (len(lines["breakdown"]), lines["now"]) == (2, [])
            assert browser.take_console_errors() == []

        assert "(step 3)" in daemon.ask("runs").stdout
        daemon.ask("repeat", "--run", 1)
        assert daemon.get("runs")["runs"][-1]["program"]["name"] == MARKUP


def test_submit_warns_of_a_cycle_that_outruns_the_chamber(tmp_path):
    (tmp_path / "fast.toml").write_text((EXAMPLES / "cycle.toml").read_text().replace("2.5 K/min", "20 K/min"))
    with Daemon(tmp_path, "--simulate") as daemon:
        assert 'Warning: Program "thermal" heats at 20 K/min' in daemon.ask("submit", tmp_path / "fast.toml").stdout
