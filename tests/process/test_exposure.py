"""Fits of runs under programs, and mission profiles. The tables are invented, from a known law."""
import math

import pytest
from browser import Browser
from harness import Daemon, twistbench
from test_conclusion import SPREAD, at_levels, campaign, json_of, table, text_of
from test_report import report

EXPONENT = 5
PROGRAMS = """
[programs.fast]
type = "ramp"
rate = "100 V/s"
to = "20 kV"
[programs.slow]
type = "ramp"
rate = "1 V/s"
to = "20 kV"
"""
CITY = """
[[missions]]
name = "<b>city</b>"
quantiles = ["1 %"]
phases = [{ share = "75 %", voltage = "2 kV" }, { share = "25 %", voltage = "4 kV" }]
"""


def ramp_rows(name, volts_per_s):
    """The Weibull scale at constant stress is 1 h at 2 kV."""
    for life in SPREAD:
        volts = ((EXPONENT + 1) * volts_per_s * 3600 * life * 2000 ** EXPONENT) ** (1 / (EXPONENT + 1))
        yield name, volts / volts_per_s


@pytest.fixture
def ramps(tmp_path):
    return table(tmp_path, "program,lifespan_s", [*ramp_rows("fast", 100), *ramp_rows("slow", 1)])


@pytest.fixture
def voltages(tmp_path):
    return at_levels(tmp_path, "voltage_kV", {kv: 8000 * kv ** -4 for kv in (2, 3, 4)})


def test_two_ramps_give_the_life_at_constant_voltage(tmp_path, ramps):
    keys = campaign(tmp_path, PROGRAMS)
    life, lognormal, least_squares, _ = json_of("fit", ramps, *keys, "--voltage", "2 kV")["models"]
    assert life["endurance_exponent"]["value"] == pytest.approx(EXPONENT, rel=1e-4)
    assert lognormal["endurance_exponent"]["value"] == pytest.approx(EXPONENT, rel=1e-4)
    assert life["program_runs"] == [1, 2]
    median = life["predictions"][0]["median"]
    assert median["low_s"] < 3600 * math.log(2) ** (1 / 3) < median["high_s"]
    assert life["predictions"][0]["outside_domain"]
    assert "cannot use runs under programs" in least_squares["reason"]
    assert "Runs 1-2 enter by cumulative exposure" in text_of("fit", ramps, *keys, "--details")

    page = report(tmp_path, ramps, *keys)
    assert "cumulative exposure" in page.text and "Effects" in page.headings


def test_one_ramp_gives_no_life_until_the_shape_is_given(tmp_path):
    words = [table(tmp_path, "program,lifespan_s", ramp_rows("fast", 100)), *campaign(tmp_path, PROGRAMS)]
    said = " ".join(twistbench("predict", *words, "--voltage", "2 kV", status=1).stdout.split())
    assert "cannot tell the endurance exponent from the Weibull shape" in said and "median" not in said
    assert "cannot tell the endurance exponent" in report(tmp_path, *words).text

    exponent = json_of("fit", *words, "--shape", "3")["models"][0]["endurance_exponent"]
    assert exponent["low"] < EXPONENT < exponent["high"]


def test_a_mission_is_the_same_from_the_file_and_from_the_command_line(tmp_path, voltages):
    def b10_at(level):
        return json_of("predict", voltages, "--voltage", level)["models"][0]["predictions"][0]["b10"]["value_s"]

    filed = json_of("predict", voltages, *campaign(tmp_path, CITY))["models"][0]
    mission = filed["missions"][0]
    assert filed["predictions"] == []
    assert mission["b10"]["value_s"] == pytest.approx(1 / (0.75 / b10_at("2 kV") + 0.25 / b10_at("4 kV")))
    assert [phase["damage_share"] for phase in mission["phases"]] == pytest.approx([3 / 19, 16 / 19])

    typed = ["--mission", "75 %: voltage=2,0 kV", "--mission", "25:V=4 kV", "--quantile", "1"]
    given = json_of("predict", voltages, *typed)["models"][0]["missions"][0]
    assert given == {**mission, "name": ""}
    assert "phase 2 25 % at 4 kV 84.2 % of the damage" in text_of("fit", voltages, *typed[:4])

    page = report(tmp_path, voltages, *campaign(tmp_path, CITY))
    assert "Life under the mission <b>city</b>" in page.text


@pytest.mark.parametrize("phases, said", [
    (["voltage=2 kV"], "needs a percentage of the time"),
    (["0.7: voltage=2 kV"], "needs a percentage of the time"),
    (["70 %: voltage=2 kV", "40 %: voltage=3 kV"], "add up to 110 %"),
    (["70 %: voltag=2 kV"], "Use one of: voltage"),
    (["70 %: temperature=20 C"], "needs a level of voltage"),
])
def test_a_wrong_mission_is_refused(voltages, phases, said):
    words = [word for phase in phases for word in ("--mission", phase)]
    assert said in twistbench("predict", voltages, *words, status=2).stderr


@pytest.mark.parametrize("text, said", [
    (CITY.replace("25 %", "35 %"), "add up to 110 %"),
    (CITY.replace('share = "25 %", ', ""), "share"),
    (CITY.replace("phases", "phase"), "a mission needs phases"),
])
def test_a_wrong_mission_in_a_file_is_refused(tmp_path, voltages, text, said):
    assert said in twistbench("fit", voltages, *campaign(tmp_path, text), status=2).stderr


def test_the_dashboard_shows_the_fit_of_stored_ramps_and_a_mission(tmp_path, ramps):
    twistbench("import", ramps, *campaign(tmp_path, PROGRAMS + CITY), "--db", tmp_path / "bench.db")
    with Daemon(tmp_path, "--simulate", http="127.0.0.1:0") as daemon, Browser() as browser:
        browser.get(daemon.ask("dashboard").stdout)
        browser.wait_text("#model-text", "Life under the mission <b>city</b>")
        text = browser.text("#model-text")
        assert all(part in text for part in ("cumulative exposure", "Phase 2, 25 % at 4 kV: 91.4 % of the damage"))
        assert browser.take_console_errors() == []
