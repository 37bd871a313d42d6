"""The PC stays awake during a run, and HV goes off before a sleep that is forced."""
import json
import os
import sys

import dbus
import pytest
from harness import PROGRAM, ROOT, Daemon, one_run, wait_for
from logind import Logind
from wire import Sim, example

sys.path.insert(0, str(ROOT / "tests/rig"))
rig, trial = __import__("rig"), __import__("trial")

DELAYED = {"delay": "sleep"}
BLOCKED = {"delay": "sleep", "block": "sleep:handle-lid-switch"}


class SlowToDischarge(rig.Inverter):
    """It reads 2 kV for as long as `charged` is set."""

    charged = False

    def getValues(self, function, address, count=1):
        values = super().getValues(function, address, count)
        if self.charged and function == rig.INPUT_REGISTERS and address == 0:
            values[0] = self.VOLTS
        return values


@pytest.fixture
def logind(tmp_path):
    stand_in = Logind(tmp_path)
    yield stand_in
    stand_in.stop()


@pytest.fixture
def run(logind):
    inverter = SlowToDischarge([1000.0])
    # Only the daemon switches HV off here.
    inverter.WATCHDOG_S = 1000
    on_rig = trial.Trial(PROGRAM, inverter)
    on_rig.system_bus = logind.address
    return on_rig


def sleep_warnings(run):
    return [warning for warning in json.loads(run.ask("status", "--json").stdout)["warnings"] if "sleep" in warning]


def test_sleep_is_blocked_exactly_while_a_run_is_open(logind, run):
    logind.start()
    with run:
        wait_for(lambda: len(logind.granted) == 2 and logind.locks() == DELAYED, logind.locks)
        run.begin()
        wait_for(lambda: logind.locks() == BLOCKED, logind.locks)
        assert sleep_warnings(run) == []

        run.ask("pause")
        run.daemon.terminate()
        assert run.daemon.wait(30) == 0
        assert logind.locks() == {}
        run.start_daemon()
        run.wait_state("paused")
        wait_for(lambda: logind.locks() == BLOCKED, logind.locks)

        run.ask("abort")
        wait_for(lambda: logind.locks() == DELAYED, logind.locks)


def test_each_forced_sleep_waits_until_hv_is_gone(logind, run):
    logind.start()
    with run:
        run.begin()
        for sleeps in (1, 2):
            wait_for(lambda: run.inverter.hv_on and logind.locks() == BLOCKED, logind.locks)
            run.inverter.charged = True
            logind.set_sleeping(True)
            wait_for(lambda: not run.inverter.hv_on, "HV to go off")
            assert "about to sleep" in run.ask("resume", check=False).stderr
            assert "delay" in logind.locks()

            run.inverter.charged = False
            wait_for(lambda: "delay" not in logind.locks(), "the sleep to go ahead")
            assert run.ask("log").stdout.count("HV is confirmed off before the sleep") == sleeps
            assert run.state() == "paused"

            logind.set_sleeping(False)
            wait_for(lambda: run.ask("resume", check=False).returncode == 0, "the bench to be free again")
            run.wait_state("aging")


def test_a_sleep_that_cannot_wait_for_the_discharge_is_logged_as_such(logind, run):
    logind.properties["InhibitDelayMaxUSec"] = dbus.UInt64(1e6)
    logind.start()
    with run:
        run.begin()
        wait_for(lambda: logind.locks() == BLOCKED, logind.locks)
        run.inverter.charged = True
        logind.set_sleeping(True)
        wait_for(lambda: "goes to sleep, and HV IS NOT CONFIRMED OFF" in run.ask("log").stdout, "the error")
        assert "confirmed off before" not in run.ask("log").stdout
        assert not run.inverter.hv_on


def test_without_the_right_to_block_it_warns_and_still_switches_off(logind, run):
    logind.may_block = False
    logind.start()
    with run:
        run.wait_state("idle")
        (warning,) = wait_for(lambda: sleep_warnings(run), "a warning before any run")
        assert "polkitd" in warning

        run.begin()
        wait_for(lambda: logind.locks() == DELAYED, logind.locks)
        logind.set_sleeping(True)
        wait_for(lambda: logind.locks() == {}, logind.locks)
        assert not run.inverter.hv_on
        assert run.ask("log").stdout.count("polkitd") == 1


def test_without_logind_a_run_goes_on_with_warnings_until_it_comes(logind, run):
    with run:
        run.begin()
        wait_for(lambda: len(sleep_warnings(run)) == 2, lambda: sleep_warnings(run))
        logind.start()
        wait_for(lambda: logind.locks() == BLOCKED and not sleep_warnings(run), lambda: sleep_warnings(run))

        logind.stop()
        wait_for(lambda: sleep_warnings(run), "the lost bus to be noticed")
        assert run.state() == "aging"


def test_a_simulated_bench_asks_nothing_of_logind(logind, tmp_path):
    logind.start()
    environment = {**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": logind.address}
    (tmp_path / "virtual").mkdir()
    with Sim(tmp_path, example(), [1000, 1000]) as sim:
        for daemon in (sim.daemon(env=environment), Daemon(tmp_path / "virtual", "--simulate", env=environment)):
            with daemon:
                daemon.begin(one_run(celsius=23))
                daemon.wait_state("aging")
                assert "sleep" not in " ".join(daemon.status()["warnings"])
    assert logind.granted == []
