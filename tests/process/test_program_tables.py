"""Tables of programs and of breakdown voltages, through the verbs that read them."""
import json

import pytest

from harness import exported, twistbench

CAMPAIGN = """[campaign]
name = "stairs"
[programs.stairs]
type = "steps"
steps = [{ voltage = "1 kV", hold = "10 h" }, { voltage = "1.5 kV", hold = "5 h" }, { voltage = "2 kV", hold = "5 h" }]
"""
STEPS = "program,voltage_kV,hours\n" + "".join(
    [f"stairs,,{hours}\n" for hours in (9.1, 12.2, 13.9, 14.6, 15.3, 15.8, 16.4)] +
    [f",1,{hours}\n" for hours in (21, 38, 47, 66)] + [f",2,{hours}\n" for hours in (0.8, 1.3, 1.9, 2.6)])
VOLTAGES = "Material;BDV (kV)\n" + "".join(
    [f"standard;{kv}\n" for kv in ("7,9", "8,4", "6,8", "8,8", "7,5")] +
    [f"filled;{kv}\n" for kv in ("9,1", "9,7", "8,3", ">10", "9,4")])


def fit_of(*words):
    result = json.loads(twistbench("fit", *words, "--json").stdout)
    return {key: value for key, value in result.items() if key not in ("name", "campaign", "source")}


@pytest.mark.parametrize("table, read_as, second_kv",
                         [(STEPS, "program stairs (3 steps", "1.5"), (VOLTAGES, "9 breakdown voltages", "8.4")],
                         ids=["steps", "voltages"])
def test_a_table_survives_import_and_export_with_no_campaign_file(tmp_path, table, read_as, second_kv):
    (tmp_path / "lab.csv").write_text(table)
    (tmp_path / "campaign.toml").write_text(CAMPAIGN)
    lab = (tmp_path / "lab.csv", "--campaign", tmp_path / "campaign.toml")
    first, second = ("--db", tmp_path / "first.db"), ("--db", tmp_path / "second.db")
    assert read_as in twistbench("check", *lab).stdout

    twistbench("import", *lab, "--name", "out", *first)
    assert "0 lifespans added" in twistbench("import", *lab, "--name", "out", *first).stdout
    assert exported("out", first[1])[1]["breakdown_voltage_kV"] == second_kv

    text = twistbench("export", "out", *first).stdout
    (tmp_path / "out.csv").write_text(text)
    twistbench("import", tmp_path / "out.csv", *second)
    assert twistbench("export", "out", *second).stdout == text
    assert fit_of(tmp_path / "out.csv") == fit_of("out", *second)


def test_a_table_of_programs_asks_for_its_campaign_file(tmp_path):
    (tmp_path / "lab.csv").write_text(STEPS)
    assert "Add --campaign" in twistbench("fit", tmp_path / "lab.csv", status=2).stderr


MIXED = """[campaign]
name = "mixed"
specimens = 4
[conditioning]
soak = "1 s"
[stop]
max_exposure = "30 min"
[factors.frequency]
value = "10 kHz"
[programs.rise]
type = "ramp"
from = "1 kV"
rate = "1 V/s"
to = "2.5 kV"
[programs.stairs]
type = "steps"
steps = [{ voltage = "1.5 kV", hold = "5 min" }, { voltage = "2 kV", hold = "5 min" },
         { voltage = "2.5 kV", hold = "5 min" }]
[programs.swing]
type = "cycle"
rate = "3 K/min"
dwells = [{ temperature = "40 °C", hold = "2 min" }, { temperature = "50 °C", hold = "2 min" }]
[design]
type = "list"
runs = [{ program = "rise", temperature = "40 °C" }, { program = "stairs", temperature = "40 °C" },
        { program = "swing", voltage = "2.5 kV" }, { voltage = "2.5 kV", temperature = "40 °C" }]
"""


def numbers_in(value):
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return [number for item in value for number in numbers_in(item)]
    return [value] if isinstance(value, (int, float)) else []


def test_what_a_bench_applied_survives_export_and_import(tmp_path):
    (tmp_path / "mixed.toml").write_text(MIXED)
    bench, pool = ("--db", tmp_path / "bench.db"), ("--db", tmp_path / "pool.db")
    twistbench("run", tmp_path / "mixed.toml", "--simulate", "--seed", 1, *bench)
    failure = next(row for row in exported("mixed", bench[1]) if row["outcome"] == "failed")
    twistbench("censor", "mixed", "--run", failure["run"], "--channel", failure["channel"], "--reason", "clip", *bench)

    rows = exported("mixed", bench[1])
    assert {row["program"] for row in rows if row["stress_corners"]} == {"rise", "stairs", "swing"}
    assert [row["false_breakdown"] for row in rows].count("true") == 1

    text = twistbench("export", "mixed", *bench).stdout
    (tmp_path / "mixed.csv").write_text(text)
    assert "0 lifespans added" in twistbench("import", tmp_path / "mixed.csv", *bench).stdout
    twistbench("import", tmp_path / "mixed.csv", *pool)
    assert twistbench("export", "mixed", *pool).stdout == text

    # An export rounds voltages to 14 digits.
    from_file = fit_of(tmp_path / "mixed.csv", "--campaign", tmp_path / "mixed.toml")
    assert numbers_in(from_file) == pytest.approx(numbers_in(fit_of("mixed", *bench)), rel=1e-9)
