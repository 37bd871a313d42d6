"""Breakdown voltages from a table, through `fit`, `plan`, `report` and the dashboard."""
import json
import math
import re
import tomllib

import pytest
from browser import Browser
from harness import ROOT, Daemon, twistbench
from test_report import report

FROM_R = json.loads((ROOT / "tests/reference/breakdown.json").read_text())
FIVE = FROM_R["complete"]["low"]
MARKUP = "<img src=x>"
BENCH = ROOT / "config/examples/bench.toml"


def table(folder, heading, rows, name="voltages.csv"):
    (folder / name).write_text(heading + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
    return folder / name


def two_materials(folder):
    rows = [(name, round(ratio * kV, 4)) for name, ratio in (("standard", 1), (MARKUP, 1.3)) for kV in FIVE]
    return table(folder, "material,breakdown_voltage_kV", rows)


def two_rates(folder):
    rows = [(*pair, 10, 120) for pair in zip(FROM_R["rates"]["rate"], FROM_R["rates"]["kV"])]
    return table(folder, "Rate (V/s),breakdown_voltage_kV,frequency_kHz,temperature_C", rows)


def planned(*words):
    return json.loads(twistbench("plan", *words, "--json").stdout)["from_ramps"]


def test_fit_leads_with_the_breakdown_voltage_of_each_material(tmp_path):
    text = twistbench("fit", two_materials(tmp_path)).stdout
    assert text.startswith("voltages: 10 specimens, 10 broke down\n\nBreakdown voltage: material standard\n")
    assert f"{MARKUP} breaks down at a higher voltage than standard" in text and "No estimate" not in text

    result = json.loads(twistbench("fit", two_materials(tmp_path), "--json").stdout)["breakdown_voltage"]
    standard = result["groups"][0]
    assert list(standard["scale"].values()) == pytest.approx(FROM_R["complete"]["scale"], rel=1e-3)
    assert [percentile["failed"] for percentile in standard["percentiles"]] == [0.5, 0.1, 0.05, 0.01]
    (pair,) = result["comparisons"]
    assert pair["differs"] and pair["scale_ratio"]["value"] == pytest.approx(1.3)


def test_the_report_of_voltages_alone_says_nothing_of_life(tmp_path):
    page = report(tmp_path, two_materials(tmp_path))
    assert page.headings[0] == "Breakdown voltage" and page.headings[-1] == "Every breakdown voltage"
    assert "Conclusion" not in page.headings and "img" not in page.tags
    assert ("aria-label", "Breakdown voltage on Weibull paper") in page.attributes
    assert "8.525 kV" in page.text and "failed-on-rise" not in page.text


def test_two_tables_of_voltages_are_compared(tmp_path):
    new = table(tmp_path, "breakdown_voltage_kV", [[kV] for kV in FIVE], "new.csv")
    aged = table(tmp_path, "breakdown_voltage_kV", [[kV / 2] for kV in FIVE], "aged.csv")
    text = report(tmp_path, aged, "--compare", new).text
    assert "aged breaks down at a lower voltage than new. aged over new is 0.5 (" in text


def test_the_dashboard_shows_the_breakdown_voltages(tmp_path):
    twistbench("import", two_materials(tmp_path), "--db", tmp_path / "bench.db")
    with Daemon(tmp_path, "--simulate", http="127.0.0.1:0") as daemon, Browser() as browser:
        browser.get(daemon.ask("dashboard").stdout)
        browser.wait_text("#breakdown-text", f"{MARKUP} breaks down at a higher voltage")
        browser.reach("#breakdown-groups")
        assert "8.31 (7.75 to 9)" in browser.text("#breakdown-groups")
        assert browser.take_console_errors() == []


def test_two_rates_give_levels_that_a_campaign_file_takes(tmp_path):
    (proposal,) = planned(two_rates(tmp_path), "--median-life", "10 h", "--median-life", "1 h")
    assert proposal["exponent"]["source"] == "rates"
    assert proposal["exponent"]["value"] == pytest.approx(FROM_R["rates"]["exponent"])
    assert proposal["levels"][0]["needs"]["value_kV"] == pytest.approx(FROM_R["rates"]["volts_for_10_h"] / 1000)

    text = twistbench("plan", two_rates(tmp_path), "--bench", BENCH).stdout
    assert "This extrapolates from about" in text
    campaign = '[campaign]\nname = "x"\nspecimens = 4\n' + text[text.index("# For the campaign file"):]
    assert "0.819 kV" in tomllib.loads(campaign)["factors"]["voltage"]["levels"]
    (tmp_path / "c.toml").write_text(campaign)
    twistbench("check", tmp_path / "c.toml", BENCH)


def test_a_level_beyond_the_bench_is_held_to_its_limit(tmp_path):
    (proposal,) = planned(two_rates(tmp_path), "--median-life", "1 s", "--bench", BENCH)
    (level,) = proposal["levels"]
    assert level["limited"] and level["voltage_kV"] < level["needs"]["value_kV"] and level["life"]["value_s"] > 1
    (tmp_path / "c.toml").write_text('[campaign]\nname = "x"\nspecimens = 4\n' + proposal["toml"])
    twistbench("check", tmp_path / "c.toml", BENCH)


def test_a_table_with_no_times_needs_its_rate(tmp_path):
    voltages = two_materials(tmp_path)
    assert "--ramp-rate" in twistbench("plan", voltages, status=2).stderr
    assert "ASSUMED to lie from 3 to 12" in twistbench("plan", voltages, "--ramp-rate", "500 V/s").stdout

    (proposal,) = planned(voltages, "--ramp-rate", "30 kV/min", "--exponent", "8", "--at", "material=standard")
    median_v = 1000 * FROM_R["complete"]["median"][0]
    wanted_kV = [(median_v ** 9 / (9 * 500 * 3600 * hours)) ** (1 / 8) / 1000 for hours in (1, 10, 100)]
    assert [level["needs"]["value_kV"] for level in proposal["levels"]] == pytest.approx(wanted_kV)


@pytest.mark.parametrize("words, remedy", [(("--exponent", "9 to 5"), "5 to 9"), (("--ramp-rate", "1 V/s"), "Leave it"),
                                           (("--median-life", "0 h"), "above zero"),
                                           (("--temperature", "20 C"), "such as 10 kHz, 120 °C")])
def test_plan_refuses_what_a_ramp_cannot_answer(tmp_path, words, remedy):
    assert remedy in twistbench("plan", two_rates(tmp_path), *words, status=2).stderr


PROGRAMS = """
[campaign]
name = "programs"
specimens = 3
[factors]
frequency = { value = "10 kHz" }
[stop]
max_exposure = "30 d"
[programs.rise]
type = "ramp"
rate = "100 V/s"
to = "3 kV"
[programs.stairs]
type = "steps"
steps = [{ voltage = "1 kV", hold = "10 min" }, { voltage = "1.2 kV", hold = "10 min" },
         { voltage = "1.4 kV", hold = "10 min" }]
[programs.swing]
type = "cycle"
rate = "5 K/min"
dwells = [{ temperature = "40 °C", hold = "10 min" }, { temperature = "140 °C", hold = "10 min" }]
[design]
type = "list"
runs = [{ program = "rise", temperature = "40 °C" }, { program = "stairs", temperature = "40 °C" },
        { program = "swing", voltage = "0.5 kV" }]
"""


def test_plan_says_why_it_cannot_rank_programs_and_ranks_the_constant_runs_beside_them(tmp_path):
    (tmp_path / "c.toml").write_text(PROGRAMS)
    assert "Every run follows a program" in twistbench("plan", tmp_path / "c.toml", status=2).stderr

    constant = "".join(f'{{ voltage = "{kV} kV", temperature = "40 °C" }}, ' for kV in (1, 1.5, 2))
    (tmp_path / "c.toml").write_text(PROGRAMS.replace("runs = [", "runs = [" + constant))
    plan = json.loads(twistbench("plan", tmp_path / "c.toml", "--rehearsals", 20, "--json").stdout)
    assert plan["runs"] and "leaves out run 4-6" in plan["notes"][0]


def test_the_report_draws_each_program_and_lists_where_each_specimen_ended(tmp_path):
    (tmp_path / "c.toml").write_text(PROGRAMS)
    rows = [(1, "rise", "", 40, seconds) for seconds in (21, 24, 26.5)]
    rows += [(2, "stairs", "", 40, seconds) for seconds in (500, 900, 1300)]
    rows += [(3, "swing", 0.5, "", seconds) for seconds in (1_000_000, 2_000_000, ">2592000")]
    lives = table(tmp_path, "run,program,voltage_kV,temperature_C,lifespan_s", rows)

    page = report(tmp_path, lives, "--campaign", tmp_path / "c.toml")
    titles = {value for name, value in page.attributes if name == "aria-label"}
    assert {"Run 1, rise", "Run 2, stairs", "Run 3, swing: 720 cycles", "Run 3, swing: all cycles as one"} < titles
    for listed in ("26.5 at 2.65 kV", "15 at 1.2 kV in step 2", "555.6 in cycle 556", "40 °C to 140 °C; in run 3"):
        assert listed in page.text


def test_the_report_ranks_the_living_after_the_breakdown_that_they_have_just_outlived(tmp_path):
    def heights_of_failures(survived):
        lives = table(tmp_path, "run,voltage_kV,lifespan_s", [(1, 2, life) for life in (50, 80, 100, *[survived] * 3)])
        report(tmp_path, lives)
        dots = re.findall(r'<g class="dot[^>]*>(.*?)</g>', (tmp_path / "report.html").read_text())
        return [float(y) for group in dots for y in re.findall(r'cy="([\d.]+)"', group)]

    assert all(math.isclose(a, b, abs_tol=0.2)
               for a, b in zip(heights_of_failures(">99.99"), heights_of_failures(">100"), strict=True))
