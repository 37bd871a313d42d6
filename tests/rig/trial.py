#!/usr/bin/python3
"""Run one campaign on the rig and compare the stored lifespans with the true ones.

Usage: trial.py build/twistbench        (needs python3-pymodbus and python3-serial-asyncio)
"""
from __future__ import annotations

import csv
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from rig import Chamber, Inverter, serve, wait_for

BENCH = (Path(__file__).resolve().parents[2] / "config/examples/bench.toml").read_text()
CAMPAIGN = """
[campaign]
name = "trial"
specimens = {specimens}

[conditioning]
band = "2 K"
soak = "500 ms"

[stop]
max_exposure = "30 s"

[design]
type = "list"
runs = [{{ voltage = "2 kV", frequency = "10 kHz", temperature = "{celsius} degC" }}]
"""


class Trial:
    """The product's daemon, started on the rig in a scratch folder."""

    system_bus = "unix:path=/dev/null"

    def __init__(self, program: str, inverter: Inverter, chamber: Chamber | None = None, celsius: float = -40) -> None:
        self.program, self.inverter, self.chamber, self.celsius = program, inverter, chamber or Chamber(), celsius
        self.scratch = tempfile.TemporaryDirectory()
        self.folder = Path(self.scratch.name)
        self.socket, self.db = str(self.folder / "control.sock"), str(self.folder / "bench.db")
        count = len(inverter.lives)
        bench = BENCH.replace("channels = 6", f"channels = {count}")
        bench = bench.replace(":15021?", f":{serve(self.chamber)}?").replace(":15022?", f":{serve(inverter)}?")
        (self.folder / "bench.toml").write_text(bench)
        (self.folder / "campaign.toml").write_text(CAMPAIGN.format(specimens=count, celsius=celsius))

    def __enter__(self) -> Trial:
        self.start_daemon()
        return self

    def __exit__(self, *error: object) -> None:
        self.daemon.kill()
        self.daemon.wait()
        self.scratch.cleanup()

    def start_daemon(self) -> None:
        # A daemon on the rig must not keep this PC awake.
        environment = {**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": self.system_bus}
        self.daemon = subprocess.Popen([self.program, "serve", "--bench", self.folder / "bench.toml", "--db", self.db,
                                        "--socket", self.socket, "--http", "off"], env=environment)

    def ask(self, *words: str, check: bool = True) -> subprocess.CompletedProcess[str]:
        reply = subprocess.run([self.program, *words, "--socket", self.socket],
                               stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=10)
        if check and reply.returncode:
            raise SystemExit(f"`{words[0]}` failed: {reply.stderr.strip()}")
        return reply

    def state(self) -> str | None:
        reply = self.ask("status", "--json", check=False)
        return None if reply.returncode else json.loads(reply.stdout)["state"]

    def wait_state(self, *states: str) -> None:
        wait_for(lambda: self.state() in states, "state " + " or ".join(states), every=0.1)

    def begin(self) -> None:
        """Submit and load, and return once HV is on at the right stress."""
        self.wait_state("idle")
        self.ask("submit", str(self.folder / "campaign.toml"))
        self.wait_state("awaiting-load")
        self.ask("load")
        wait_for(lambda: max(self.inverter.exposure) > 0, "2 kV on the specimens")
        self.chamber.advance()
        if abs(self.chamber.celsius - self.celsius) > 2 or self.inverter.holding[1] != 10000:
            raise SystemExit(f"HV came on at {self.chamber.celsius:.1f} °C and {self.inverter.holding[1]} Hz")
        if self.inverter.hv_on_at - self.chamber.settled_at < 0.45:
            raise SystemExit("HV came on before the soak was over")

    def recover(self) -> None:
        """Do what an operator does after a fault or a restart."""
        self.wait_state("fault", "paused")
        self.ask("ack", check=False)
        self.wait_state("paused")
        self.ask("resume")

    def finish(self, slack_s: float = 1e-4) -> list[float]:
        """Wait for the end, check that each bracket holds the truth, and return each error in ms."""
        lives = self.inverter.lives
        wait_for(lambda: len(self.inverter.broke_at) == len(lives), "every breakdown", seconds=30)
        self.wait_state("idle")
        self.chamber.advance()
        if not 5 <= self.chamber.celsius <= 45:
            raise SystemExit(f"idle with the chamber at {self.chamber.celsius:.0f} °C")
        text = subprocess.run([self.program, "export", "trial", "--db", self.db],
                              capture_output=True, text=True, check=True).stdout
        rows = list(csv.DictReader(text.splitlines()))
        if sorted(int(row["channel"]) for row in rows) != list(range(1, len(lives) + 1)):
            raise SystemExit(f"{len(rows)} lifespans stored for {len(lives)} specimens")
        if self.inverter.hv_on or self.inverter.violations:
            raise SystemExit("; ".join(self.inverter.violations) or "HV was left on")
        errors = []
        for row in rows:
            life = lives[int(row["channel"]) - 1]
            failed = row["outcome"] == "failed"
            if not failed or not float(row["low_s"]) - slack_s <= life <= float(row["high_s"]) + slack_s:
                raise SystemExit(f"true life {life:.4f} s, stored {row['outcome']} {row['low_s']}..{row['high_s']}")
            errors.append(1e3 * abs(float(row["lifespan_s"]) - life))
        return errors


def main(program: str) -> None:
    inverter = Inverter([random.uniform(1, 5) for _ in range(24)])
    with Trial(program, inverter) as trial:
        trial.begin()
        errors = trial.finish()
    if len(inverter.isolated_at) < len(inverter.lives):
        raise SystemExit("a broken specimen was left connected")
    delays = [1e3 * (inverter.isolated_at[channel] - at) for channel, at in inverter.broke_at.items()]
    print(f"lifespan error ms: median {statistics.median(errors):.2f} max {max(errors):.2f}; "
          f"isolation ms: median {statistics.median(delays):.2f} max {max(delays):.2f}")


if __name__ == "__main__":
    main(sys.argv[1])
