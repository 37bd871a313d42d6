#!/usr/bin/python3 -B
"""Install the package on an emulated PC as the manual says, and take one run through all that happens to a PC.

Usage: trial.py PACKAGE.deb IMAGE_FOLDER        (`./dev boot` builds both)
The console's transcript is left in IMAGE_FOLDER/console.log.
"""
from __future__ import annotations

import csv
import json
import math
import re
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent / "rig"))

from machine import LONGEST_WAIT_S, Machine  # noqa: E402
from rig import Chamber, Inverter, wait_for  # noqa: E402

MANUAL = "".join((HERE.parents[1] / "docs" / page).read_text() for page in ("getting-started.md", "operating.md"))
CHANNELS = 6
AMBIENT_C = 23
WATCHDOG_S = 4.0
# A Watlow F4T's serial port has a temperature unit of its own.
SERIAL_UNIT_REGISTER = 14080
CELSIUS = 15


class WatchedInverter(Inverter):
    """It counts how often its watchdog had to switch HV off."""

    WATCHDOG_S = WATCHDOG_S
    watchdog_trips = 0

    def advance(self) -> None:
        with self.lock:
            was_on = self.hv_on
            super().advance()
            if was_on and not self.hv_on:
                self.watchdog_trips += 1


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise SystemExit(f"FAILED: {otherwise}")


def require_in(wanted: str, text: str) -> None:
    require(wanted in text, f"no {wanted!r} in:\n{text}")


def require_not_in(unwanted: str, text: str) -> None:
    require(unwanted not in text, f"{unwanted!r} in:\n{text}")


def until(condition: Callable[[], object], what: str, every: float = 1) -> None:
    wait_for(condition, what, LONGEST_WAIT_S, every)


class Trial:
    def __init__(self, package: Path, image: Path, folder: Path) -> None:
        self.chamber = Chamber()
        self.chamber.registers[SERIAL_UNIT_REGISTER] = CELSIUS
        self.inverter = WatchedInverter([math.inf] * CHANNELS)
        self.pc = Machine(image, package, folder, self.chamber, self.inverter)

    # What a technician does.

    def follow_manual(self, words: str) -> str:
        """Type the manual's first block of commands that has these words."""
        block = next(block for block in re.findall(r"```sh\n(.*?)```", MANUAL, re.S) if words in block)
        self.pc.put("steps.sh", block)
        return self.pc.sh("sh -e steps.sh")

    def status(self) -> dict:
        """Empty while no daemon answers."""
        failed, output = self.pc.attempt("twistbench status --json")
        return {} if failed else json.loads(output[output.index("{"):output.rindex("}") + 1])

    def wait_state(self, *states: str) -> None:
        until(lambda: self.status().get("state") in states, "state " + " or ".join(states))

    def journal(self) -> str:
        return self.pc.sh("journalctl -b -u twistbench -o cat")

    def sleep_locks(self) -> list[str]:
        """The modes of the daemon's locks, as logind lists them."""
        lines = self.pc.sh("systemd-inhibit --list --no-legend").splitlines()
        return sorted(line.split()[-1] for line in lines if line.startswith("twistbench"))

    def resume(self) -> None:
        def is_paused() -> bool:
            self.pc.attempt("twistbench ack")
            return self.status().get("state") == "paused"

        until(is_paused, "the faults to clear")
        self.pc.sh("twistbench resume")

    # What the rig does and knows.

    def break_specimen(self) -> None:
        """Give the next specimen two more seconds under voltage, and wait for its end."""
        rig = self.inverter
        channel = rig.lives.index(math.inf)
        with rig.lock:
            rig.advance()
            rig.lives[channel] = rig.exposure[channel] + 2
        until(lambda: channel in rig.isolated_at, f"channel {channel + 1} to break down and be isolated", every=0.1)

    def require_hv_on(self) -> None:
        self.inverter.advance()
        require(self.inverter.hv_on, "HV is off:\n" + self.pc.sh("twistbench status"))
        self.inverter.watchdog_trips = 0

    def require_switched_off(self) -> None:
        self.inverter.advance()
        require(not self.inverter.hv_on, "HV is still on")
        require(self.inverter.watchdog_trips == 0, "HV was left to the watchdog")

    # The steps, in order. Each one's description is printed when it has passed.

    def install(self) -> None:
        """The package is installed, and the adapter has its name after replugging."""
        pc = self.pc
        pc.power_on(adapter=True)
        pc.log_in()
        pc.sh("sudo cat /dev/vdb | tar -x")
        self.follow_manual("apt install")
        self.follow_manual("starter-bench.toml")
        pc.put("bench.toml", (HERE / "bench.toml").read_text())

        self.follow_manual("99-twistbench.rules")
        pc.unplug()
        until(lambda: pc.attempt("test -e /dev/ttyUSB0")[0] != 0, "the adapter to go")
        pc.plug()
        until(lambda: pc.attempt("test -e /dev/twistbench-supply")[0] == 0, "the adapter's name")
        require(pc.sh("cat /sys/bus/usb-serial/devices/*/latency_timer").strip() == "1", "the adapter is still slow")

        self.follow_manual("Automatic-Reboot")
        require_in('Automatic-Reboot "false"', pc.sh("apt-config dump Unattended-Upgrade"))

    def get_advice(self) -> None:
        """A port that is refused to the user, or by a unit, gets the advice that fits."""
        require_in("group dialout, and log in again", self.pc.attempt("twistbench probe --bench bench.toml")[1])
        self.pc.log_in_again()

        confined = "sudo systemd-run -qP -p DevicePolicy=closed twistbench probe --bench $PWD/bench.toml </dev/null"
        advice = self.pc.attempt(confined)[1]
        require_in("DeviceAllow", advice)
        require_not_in("dialout", advice)

    def make_safe(self) -> None:
        """The technician's `safe` switches HV off through the adapter."""
        rig = self.inverter
        with rig.lock:
            rig.WATCHDOG_S = math.inf
            rig.hv_on = True
            rig.holding[0] = rig.VOLTS
        self.chamber.target = 150

        require_in("HV is off", self.follow_manual("twistbench safe"))
        self.require_switched_off()
        require(self.chamber.target == AMBIENT_C, "the chamber still heats")
        rig.WATCHDOG_S = WATCHDOG_S

    def start_service(self) -> None:
        """The technician probes, starts the service and reads its journal."""
        require_in("round trip", self.follow_manual("twistbench probe"))
        self.pc.sh("sync")
        self.wait_state("idle")
        require_in("Ready at", self.journal())
        until(lambda: self.sleep_locks() == ["delay"], "an idle bench to let the PC sleep")

    def refuse_sleep(self) -> None:
        """An open run blocks sleep."""
        self.pc.put("campaign.toml", (HERE / "campaign.toml").read_text())
        self.pc.sh("twistbench submit campaign.toml")
        self.wait_state("awaiting-load")
        self.pc.sh("twistbench load")
        self.break_specimen()

        until(lambda: self.sleep_locks() == ["block", "delay"], "the run to block sleep")
        require_not_in("sleep", " ".join(self.status()["warnings"]))
        failed, said = self.pc.attempt("systemctl suspend --check-inhibitors=yes --no-ask-password")
        require(failed, "the PC may sleep under HV")
        require_in("twistbench", said)

    def force_sleep(self) -> None:
        """HV goes off before a forced sleep, and stays off until the run is resumed."""
        self.require_hv_on()
        self.pc.type("sudo systemctl suspend -i")
        until(self.pc.is_asleep, "the PC to sleep", every=0.1)
        self.require_switched_off()

        # Long enough for every reading to go stale.
        time.sleep(10)
        self.pc.wake()
        until(lambda: self.sleep_locks() == ["block", "delay"], "the daemon to be ready for the next sleep")
        self.wait_state("fault", "paused")
        self.require_switched_off()
        require_in("HV is confirmed off before the sleep", self.journal())

        self.resume()
        self.break_specimen()

    def cut_power(self) -> None:
        """After a power cut under HV, a missing adapter is reported, and is reached once it is plugged in."""
        self.require_hv_on()
        self.pc.cut_power()
        self.pc.power_on(adapter=False)
        self.pc.log_in()
        self.wait_state("fault")
        until(lambda: "Plug in the adapter" in json.dumps(self.status()), "advice on the missing adapter")
        require_in("HV-OFF IS NOT CONFIRMED", self.journal())
        require_in("166 ttyACM", self.pc.sh("cat /proc/devices"))

        self.pc.plug()
        self.resume()
        self.break_specimen()

    def reboot(self) -> None:
        """A reboot under HV makes the bench safe first."""
        self.require_hv_on()
        self.pc.type("sudo shutdown -r now")
        self.pc.wait_until_down()
        self.require_switched_off()
        require(self.chamber.target == AMBIENT_C, "the chamber still heats")

    def plug_in_late(self) -> None:
        """An adapter that is seconds late is no emergency, and the chamber does not wait for it."""
        self.chamber.target = 40
        self.pc.power_on(adapter=False)
        until(lambda: self.chamber.target == AMBIENT_C, "the service to park the chamber", every=0.1)
        time.sleep(2)
        self.pc.plug()

        self.pc.log_in()
        self.wait_state("fault", "paused")
        journal = self.journal()
        require_in("Waiting up to", journal)
        require_not_in("NOT CONFIRMED", journal)
        require(self.status()["state"] == "paused", "a fault is latched:\n" + journal)
        self.pc.sh("twistbench resume")

    def finish(self) -> None:
        """Every true life lies inside its stored bracket."""
        while math.inf in self.inverter.lives:
            self.break_specimen()
        self.wait_state("idle")
        until(lambda: self.sleep_locks() == ["delay"], "the closed run to let the PC sleep")
        require(not self.inverter.hv_on, "HV is still on")
        require(not self.inverter.violations, "; ".join(self.inverter.violations))

        rows = list(csv.DictReader(self.pc.sh("twistbench export trial 2>/dev/null").splitlines()))
        require(sorted(int(row["channel"]) for row in rows) == list(range(1, CHANNELS + 1)), f"the export is {rows}")
        for row in rows:
            life = self.inverter.lives[int(row["channel"]) - 1]
            stored = f"true {life:6.2f} s, stored {row['outcome']} {row['low_s']}..{row['high_s']} s"
            print(" " * 9 + stored)
            require(row["outcome"] == "failed", stored)
            require(float(row["low_s"]) <= life <= float(row["high_s"]), stored)


def main(package: str, image: str) -> None:
    start = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(Path(package), Path(image), Path(folder))
        try:
            for step in (trial.install, trial.get_advice, trial.make_safe, trial.start_service, trial.refuse_sleep,
                         trial.force_sleep, trial.cut_power, trial.reboot, trial.plug_in_late, trial.finish):
                step()
                print(f"{time.monotonic() - start:5.0f} s  {step.__doc__}", flush=True)
        finally:
            trial.pc.cut_power()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        raise SystemExit(__doc__)
    main(*sys.argv[1:])
