"""A serial adapter that is not there when the daemon starts."""
import contextlib
import sys
import time

import pytest
from harness import ROOT, Daemon, wait_for
from test_pymodbus import serve_rtu
from wire import example

sys.path.insert(0, str(ROOT / "tests/rig"))
rig = __import__("rig")

AMBIENT_C = 23
# Longer than the controller waits for a first answer, or for HV-off to be confirmed.
LATE_S = 5


class LateBench:
    """A hot chamber and a live inverter, each behind a name that exists only once it is plugged in."""

    def __init__(self, folder):
        self.folder = folder
        self.chamber = rig.Chamber()
        self.chamber.registers[14080] = 15
        self.chamber.target = 150
        self.inverter = rig.Inverter([1000.0] * 6)
        self.inverter.WATCHDOG_S = 1000
        self.inverter.hv_on = True
        self.ports = {"chamber": serve_rtu(self.chamber), "inverter": serve_rtu(self.inverter)}

        lines = example().splitlines()
        links = [number for number, line in enumerate(lines) if line.startswith("link")]
        for number, name in zip(links, self.ports, strict=True):
            lines[number] = f'link = "modbus-rtu://{folder / name}?baud=115200"'
        (folder / "bench.toml").write_text("\n".join(lines))
        self.daemon = Daemon(folder, "--bench", folder / "bench.toml")

    def plug(self, name):
        (self.folder / name).symlink_to(self.ports[name])

    @contextlib.contextmanager
    def starting(self):
        self.daemon.start(wait=False)
        try:
            wait_for(lambda: "Waiting up to 10 s" in self.log(), self.log)
            yield self.daemon
        finally:
            self.daemon.__exit__()

    def log(self):
        return self.daemon.log.read_text()


@pytest.fixture
def bench(tmp_path):
    return LateBench(tmp_path)


def test_a_late_adapter_is_no_emergency_and_the_other_link_does_not_wait(bench):
    bench.plug("chamber")
    with bench.starting() as daemon:
        wait_for(lambda: bench.chamber.target == AMBIENT_C, "the chamber to be parked")
        time.sleep(LATE_S)
        bench.plug("inverter")

        wait_for(daemon.answers, bench.log)
        daemon.wait_state("idle")
        assert not bench.inverter.hv_on
        assert "NOT CONFIRMED" not in bench.log()
        assert [event for event in daemon.events() if event["kind"] == "fault"] == []


def test_hv_goes_off_as_its_adapter_comes_though_another_is_still_missing(bench):
    with bench.starting():
        bench.plug("inverter")
        wait_for(lambda: not bench.inverter.hv_on, "HV to go off")
        assert not bench.daemon.socket.exists()


def test_an_adapter_that_stays_away_is_reported_and_is_reached_later(bench):
    bench.plug("chamber")
    with bench.starting() as daemon:
        wait_for(daemon.answers, bench.log)
        wait_for(lambda: "HV-OFF IS NOT CONFIRMED" in str(daemon.status()["faults"]), daemon.status)
        assert "Plug in the adapter" in str(daemon.status()["faults"])

        bench.plug("inverter")
        wait_for(lambda: daemon.ask("ack", status=None).returncode == 0, daemon.status)
        assert not bench.inverter.hv_on


def test_a_stop_during_the_wait_says_that_hv_is_unconfirmed(bench):
    bench.plug("chamber")
    with bench.starting() as daemon:
        assert daemon.terminate() == 1
        assert "HV COULD NOT BE CONFIRMED OFF" in bench.log()
