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
