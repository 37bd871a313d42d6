"""Instruments that no shipped profile covers, described by tables alone. Their mocks share nothing with `sim`."""
import os
import threading
import time
import tty
from pathlib import Path

import pytest
from harness import one_run, twistbench, wait_for
from test_instruments import INVERTER, LIMITS, chamber, run_campaign
from wire import Sim

PROFILES = Path(__file__).parent / "profiles"
BENCH = LIMITS + chamber("watlow-f4t", "modbus-tcp://127.0.0.1:1") + INVERTER.format("modbus-tcp://127.0.0.1:2") + """
poll = "20 ms"
stale_after = "5 s"
# signals
"""
TAKEN_OVER = "signals = { hv_on = false, voltage_setpoint = false, voltage = false, frequency_setpoint = false }"


def supply_and_generator(supply_link, generator_link):
    return f"""
[instruments.supply]
profile = "{PROFILES}/technix.toml"
link = "{supply_link}"
options = {{ rated_voltage = "10 kV", rated_current = "100 mA", current_limit = "25 mA" }}
[instruments.generator]
profile = "{PROFILES}/siglent.toml"
link = "{generator_link}"
options = {{ amplitude = "5 Vpp" }}
"""


class Mock:
    """An instrument on a pseudo-terminal."""
    END = b"\n"

    def __init__(self):
        self.heard = []
        self.line, port = os.openpty()
        tty.setraw(port)
        self.link = f"serial://{os.ttyname(port)}"
        threading.Thread(target=self.serve, daemon=True).start()

    def serve(self):
        received = b""
        while True:
            *lines, received = (received + os.read(self.line, 256)).split(self.END)
            for line in lines:
                self.heard.append(line.decode())
                if reply := self.answer(line.decode()):
                    os.write(self.line, reply.encode() + self.END)


class Technix(Mock):
    """It acts as a pulse ends, and only if that lasted 100 ms. HV-on needs remote mode, which 5 s of silence ends."""
    END = b"\r"

    def __init__(self):
        self.hv, self.mute = False, False
        # The reply to this command is lost, once.
        self.loses = None
        # What it does with a setting in local mode: "obeys", "ignores" or "refuses".
        self.in_local = "obeys"
        self.times_on = 0
        # It is latched until the supply has been in local mode.
        self.fault = False
        self.flags = {"P5": 0, "P6": 0, "P7": 1, "P8": 1}
        self.settings = {"d1": 0, "d2": 0}
        self.pressed_at, self.heard_at = {}, time.monotonic()
        super().__init__()

    def answer(self, line):
        if time.monotonic() - self.heard_at > 5:
            self.hv, self.flags["P7"] = False, 1
        self.heard_at = time.monotonic()
        self.fault = self.fault and line != "P7,1"
        self.hv = self.hv and not self.fault
        if self.flags["P7"] and "," in line and not line.startswith("P7") and self.in_local != "obeys":
            return line if self.in_local == "ignores" else "ERR"
        value = self.obey(line)
        if line == self.loses:
            self.loses = None
            return None
        return None if self.mute else f"{line}{value}"

    def obey(self, line):
        if line == "a1":
            return self.settings["d1"] * self.hv * (1 - self.flags["P8"])
        if line == "E":
            flags = sum(flag << 4 + i for i, flag in enumerate(self.flags.values()))
            return 1 | self.fault << 1 | self.hv << 3 | flags

        name, number = line.split(",")
        if name in self.settings:
            assert 0 <= int(number) <= 4095
            self.settings[name] = int(number)
            return ""
        if number == "1" and not self.flags[name]:
            self.pressed_at[name] = time.monotonic()
        ends_pulse = number == "0" and self.flags[name] and time.monotonic() - self.pressed_at.get(name, 0) >= 0.1
        if ends_pulse and name in ("P5", "P6"):
            self.hv = name == "P5" and not self.flags["P7"] and not self.flags["P6"]
            self.times_on += self.hv
        self.flags[name] = int(number)
        return ""

    def rests(self):
        return (self.hv, self.flags["P5"], self.flags["P6"], self.settings["d1"]) == (False, 0, 0, 0)


class Siglent(Mock):
    """Which keys its reply has, and so where each stands, depends on the wave."""

    def __init__(self):
        self.wave = {"WVTP": "SINE", "FRQ": "1000", "AMP": "4"}
        self.output, self.load = "OFF", "50"
        super().__init__()

    def answer(self, line):
        if line == "*IDN?":
            return "Siglent Technologies,SDG2042X,SDG2XCAD1R0000,2.01.01.23R8"
        if line == "C1:OUTP?":
            return f"C1:OUTP {self.output},LOAD,{self.load},PLRT,NOR"
        if line == "C1:BSWV?":
            shape, hertz, volts = self.wave["WVTP"], float(self.wave["FRQ"]), float(self.wave["AMP"])
            rms = f"AMPVRMS,{volts / 8 ** 0.5:g}Vrms," if shape == "SINE" else ""
            return f"C1:BSWV WVTP,{shape},FRQ,{hertz:g}HZ,PERI,{1 / hertz:g}S,{rms}AMP,{volts:g}V,OFST,0V,PHSE,0"

        header, arguments = line.split(" ")
        words = arguments.split(",")
        if header == "C1:BSWV":
            self.wave.update(zip(words[::2], words[1::2]))
        elif words[0] == "LOAD":
            self.load = words[1]
        else:
            self.output = words[0]
        return None


@pytest.fixture
def bench(tmp_path):
    """A simulated chamber and detectors, with the two mocks."""
    with Sim(tmp_path, BENCH, [1e6, 1e6]) as sim:
        sim.supply, sim.generator = Technix(), Siglent()
        text = sim.bench.read_text().replace("# signals", TAKEN_OVER)
        sim.bench.write_text(text + supply_and_generator(sim.supply.link, sim.generator.link))
        yield sim


def test_a_technix_supply_and_a_siglent_generator_age_specimens(bench):
    supply, generator = bench.supply, bench.generator
    assert "frequency 1 kHz" in bench.probe()
    assert set(supply.heard) == {"E", "a1"}

    with bench.daemon() as daemon:
        daemon.begin(one_run())
        daemon.wait_state("aging")
        assert (supply.hv, supply.settings) == (True, {"d1": 819, "d2": 1023})
        assert generator.wave == {"WVTP": "SQUARE", "FRQ": "10000", "AMP": "5", "DUTY": "50"}
        assert (generator.output, generator.load) == ("ON", "HZ")

        generator.wave["AMP"] = "3"
        daemon.wait_state("fault")
        assert "amplitude (3)" in daemon.status()["summary"]
        wait_for(supply.rests, lambda: supply.heard[-20:])
        daemon.terminate()
    assert supply.rests() and generator.output == "OFF"


def test_safe_ends_a_pulse_that_a_killed_daemon_left(bench):
    supply = bench.supply
    supply.flags.update(P5=1, P7=0, P8=0)
    assert "HV is off" in twistbench("safe", "--bench", bench.bench).stdout
    assert [line for line in supply.heard if line.startswith("P")][:2] == ["P6,1", "P5,0"]
    assert supply.rests()


def test_a_supply_whose_replies_are_lost_gets_the_whole_pulse_for_off(bench):
    supply = bench.supply
    supply.hv, supply.mute = True, True
    assert "HV IS NOT CONFIRMED OFF" in twistbench("safe", "--bench", bench.bench, status=1).stderr
    assert supply.rests()


def make_deaf_in_local_mode(bench, manner):
    text = bench.bench.read_text()
    bench.bench.write_text(text.replace('options = { rated', 'text.errors = "ERR"\nskip = "fault"\noptions = { rated'))
    bench.supply.in_local = manner


@pytest.mark.parametrize("manner", ["ignores", "refuses"])
def test_safe_brings_a_supply_back_from_local_mode(bench, manner):
    supply = bench.supply
    make_deaf_in_local_mode(bench, manner)
    supply.hv = True
    assert "HV is off" in twistbench("safe", "--bench", bench.bench).stdout
    assert supply.heard.index("P6,1") < supply.heard.index("P7,0")
    assert supply.rests()


@pytest.mark.parametrize("manner", ["ignores", "refuses"])
def test_stop_brings_a_supply_back_from_local_mode(bench, manner):
    supply = bench.supply
    make_deaf_in_local_mode(bench, manner)
    with bench.daemon() as daemon:
        daemon.begin(one_run())
        daemon.wait_state("aging")
        supply.flags["P7"] = 1
        daemon.call("POST", "stop", {})
        wait_for(lambda: not supply.hv, lambda: supply.heard[-20:])


def test_hv_does_not_come_on_after_its_acknowledgement_was_lost(bench):
    supply = bench.supply
    supply.loses = "P5,1"
    with bench.daemon() as daemon:
        daemon.begin(one_run())
        daemon.wait_state("fault")
        wait_for(supply.rests, lambda: supply.heard[-20:])
    assert supply.loses is None and supply.times_on == 0


def test_a_latched_fault_with_no_alarm_is_cleared_on_resuming(bench, tmp_path):
    supply = bench.supply
    profile = (PROFILES / "technix.toml").read_text().replace("mask = 0xC2", "mask = 0xC0")
    (tmp_path / "technix.toml").write_text(profile.replace("hv_on = { ", 'hv_on = { before = ["P7,1", "P7,0"], '))
    bench.bench.write_text(bench.bench.read_text().replace(f"{PROFILES}/technix", f"{tmp_path}/technix"))
    with bench.daemon() as daemon:
        daemon.begin(one_run())
        daemon.wait_state("aging")
        supply.fault = True
        daemon.wait_state("fault")
        wait_for(lambda: daemon.call("POST", "ack", {})[0] == 200, daemon.status)
        resumed = daemon.ask("resume").stdout
        assert "KEEP SHUT" in resumed and "SILENT" not in resumed
        daemon.wait_state("aging")
        assert supply.hv and not supply.fault


def test_probe_says_that_it_sends_no_set_up(bench):
    probed = bench.probe()
    assert "voltage_setpoint write-only" in probed
    assert "inhibit (193) note probe sends no set-up" in " ".join(probed.split())


def test_sim_serves_both_for_a_whole_run(tmp_path):
    own = supply_and_generator("serial:///tmp/twistbench-supply", "tcp://127.0.0.1:3")
    with Sim(tmp_path, BENCH.replace("# signals", TAKEN_OVER) + own, [0.5, 0.8]) as sim:
        run_campaign(sim)
