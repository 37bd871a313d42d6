#!/usr/bin/python3
"""Ramp the rig at 500 V/s, and compare the stored breakdown voltages with the true ones.

Usage: ramp.py build/twistbench
"""
from __future__ import annotations

import csv
import math
import statistics
import subprocess
import sys

from rig import INPUT_REGISTERS, Inverter, wait_for
from trial import Trial

CAMPAIGN = """
[campaign]
name = "trial"
specimens = {specimens}

[conditioning]
soak = "100 ms"

[programs.rise]
type = "ramp"
rate = "500 V/s"
to = "2 kV"

[design]
type = "list"
runs = [{{ program = "rise", frequency = "10 kHz", temperature = "30 degC" }}]
"""


class LaggingInverter(Inverter):
    """Its output follows the set point, and its monitor the output, each with a time constant.

    A specimen breaks down as the output passes its strength.
    """

    def __init__(self, strengths: list[float], supply_lag_s: float = 0, monitor_lag_s: float = 0) -> None:
        super().__init__([math.inf] * len(strengths))
        self.strengths, self.supply_lag_s, self.monitor_lag_s = strengths, supply_lag_s, monitor_lag_s
        self.output = self.monitor = 0.0

    def advance(self) -> None:
        with self.lock:
            before = self.at
            super().advance()
            self.output = follow(self.output, self.holding[0] * self.hv_on, self.at - before, self.supply_lag_s)
            self.monitor = follow(self.monitor, self.output, self.at - before, self.monitor_lag_s)
            for channel, strength in enumerate(self.strengths):
                if self.connected[channel] and self.output >= strength:
                    self.broke_at.setdefault(channel, self.at)
                    self.latched[channel] = True

    def getValues(self, function: int, address: int, count: int = 1) -> list[int]:
        with self.lock:
            values = super().getValues(function, address, count)
            if function == INPUT_REGISTERS and address == 0:
                values[0] = round(self.monitor)
            return values


def follow(value: float, target: float, seconds: float, lag_s: float) -> float:
    return target + (value - target) * math.exp(-seconds / lag_s) if lag_s else target


def ramp(program: str, inverter: LaggingInverter) -> list[dict[str, str]]:
    """Run the ramp, and return the exported rows by channel."""
    with Trial(program, inverter) as trial:
        (trial.folder / "campaign.toml").write_text(CAMPAIGN.format(specimens=len(inverter.strengths)))
        trial.wait_state("idle")
        trial.ask("submit", str(trial.folder / "campaign.toml"))
        trial.wait_state("awaiting-load")
        trial.ask("load")
        wait_for(lambda: trial.state() in ("idle", "fault"), "the end of the ramp", seconds=60, every=0.5)
        if trial.state() == "fault" or inverter.violations:
            raise SystemExit(trial.ask("status").stdout + "; ".join(inverter.violations))
        text = subprocess.run([program, "export", "trial", "--db", trial.db],
                              capture_output=True, text=True, check=True).stdout
    return sorted(csv.DictReader(text.splitlines()), key=lambda row: int(row["channel"]))


def bracket(row: dict[str, str]) -> tuple[float, float]:
    """In volts. A survivor has no upper end."""
    return 1e3 * float(row["breakdown_voltage_low_kV"]), 1e3 * float(row["breakdown_voltage_high_kV"] or math.inf)


def main(program: str) -> None:
    strengths = [400 + 33.3 * channel for channel in range(48)]
    for supply_lag_s, monitor_lag_s in ((0, 0), (0.05, 0), (0.3, 0), (0, 0.05)):
        rows = ramp(program, LaggingInverter(strengths, supply_lag_s, monitor_lag_s))
        pairs = list(zip(map(bracket, rows), strengths))
        widths = [high - low for (low, high), _ in pairs]
        errors = [abs(1e3 * float(row["breakdown_voltage_kV"]) - true) for row, true in zip(rows, strengths)]
        print(f"supply lag {supply_lag_s} s, monitor lag {monitor_lag_s} s: "
              f"{sum(low <= true <= high for (low, high), true in pairs)} of {len(pairs)} held; "
              f"width median {statistics.median(widths):.0f} V, max {max(widths):.0f} V; "
              f"error median {statistics.median(errors):.0f} V")


if __name__ == "__main__":
    main(sys.argv[1])
