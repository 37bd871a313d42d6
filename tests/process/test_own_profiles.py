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
        self.flags = {"P5": 0, "P6": 0, "P7": 1, "P8": 1}
        self.settings = {"d1": 0, "d2": 0}
        self.pressed_at, self.heard_at = {}, time.monotonic()
        super().__init__()

    def answer(self, line):
        if time.monotonic() - self.heard_at > 5:
            self.hv, self.flags["P7"] = False, 1
        self.heard_at = time.monotonic()
        value = self.obey(line)
        return None if self.mute else f"{line}{value}"

    def obey(self, line):
        if line == "a1":
            return self.settings["d1"] * self.hv * (1 - self.flags["P8"])
        if line == "E":
            return 1 | self.hv << 3 | sum(flag << 4 + i for i, flag in enumerate(self.flags.values()))

        name, number = line.split(",")
        if name in self.settings:
            assert 0 <= int(number) <= 4095
            self.settings[name] = int(number)
            return ""
        if number == "1" and not self.flags[name]:
            self.pressed_at[name] = time.monotonic()
        ends_pulse = number == "0" and self.flags[name] and time.monotonic() - self.pressed_at.get(name, 0) >= 0.1
        if ends_pulse and name in ("P5", "P6"):
            self.hv = name == "P5" and not self.flags["P7"]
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


def test_sim_serves_both_for_a_whole_run(tmp_path):
    own = supply_and_generator("serial:///tmp/twistbench-supply", "tcp://127.0.0.1:3")
    with Sim(tmp_path, BENCH.replace("# signals", TAKEN_OVER) + own, [0.5, 0.8]) as sim:
        run_campaign(sim)
