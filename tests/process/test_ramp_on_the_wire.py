"""A fast ramp against pymodbus, whose supply and monitor lag."""
import sys

import pytest
from harness import PROGRAM, ROOT

sys.path.insert(0, str(ROOT / "tests/rig"))
from ramp import LaggingInverter, bracket, ramp  # noqa: E402

STRENGTHS = [431.0, 905.5, 1377.7, 1402.2, 1893.1, 2500.0]


@pytest.mark.parametrize("supply_lag_s, monitor_lag_s", [(0.2, 0), (0, 0.05)])
def test_each_true_breakdown_voltage_is_in_its_bracket(supply_lag_s, monitor_lag_s):
    rows = ramp(PROGRAM, LaggingInverter(STRENGTHS, supply_lag_s, monitor_lag_s))

    assert [row["outcome"] for row in rows] == ["failed"] * 5 + ["censored"]
    for row, strength in zip(rows, STRENGTHS):
        low, high = bracket(row)
        assert low <= strength <= high
    assert 1.9 < float(rows[-1]["breakdown_voltage_kV"]) <= 2
