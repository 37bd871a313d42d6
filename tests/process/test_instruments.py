"""Every shipped profile, end to end through `sim`."""
import os
import threading
import time
import tty

import pytest
from harness import ROOT, one_run, twistbench, wait_for
from wire import Sim, example, free_port

LIMITS = """
bench = { name = "test", channels = 6 }
limits = { voltage = "3 kV", frequency = ["1 kHz", "20 kHz"], temperature = ["-55 C", "180 C"] }
"""
INVERTER = '[instruments.inverter]\nprofile = "modbus-inverter"\nlink = "{}"\n'
QUICK_TEXT = 'poll = "50 ms"\ntext = { gap = "1 ms", write_gap = "1 ms" }\n'
CHAMBERS = [
    ("watlow-f4t", "modbus-tcp://127.0.0.1:1", ""),
    ("watlow-f4t", "modbus-rtu-tcp://127.0.0.1:1", ""),
    ("watlow-f4", "modbus-rtu:///tmp/twistbench-chamber", ""),
    ("eurotherm", "modbus-rtu:///tmp/twistbench-chamber?unit=7", ""),
    ("espec", "serial:///tmp/twistbench-chamber", QUICK_TEXT + 'options.address = "1,"\n'),
    ("espec", "tcp://127.0.0.1:1", QUICK_TEXT),
    ("weiss-simserv", "tcp://127.0.0.1:1", QUICK_TEXT),
]
GLASSMAN = 'options = { full_scale_voltage = "4 kV", full_scale_current = "150 mA", current_limit = "120 mA" }'


class Supply:
    """A text supply on a pseudo-terminal, which shares nothing with `sim`. Its contactor follows its coil late."""

    def __init__(self, on=False, stray=b"", identity="LAB,HV4", contactor_s=0.0):
        self.coil = self.was_on = on
        self.switched_at, self.contactor_s = 0.0, contactor_s
        self.volts = 1500.0 if on else 0.0
        self.identity, self.received, self.heard = identity, stray, []
        self.line, port = os.openpty()
        tty.setraw(port)
        self.path = os.ttyname(port)
        threading.Thread(target=self.serve, daemon=True).start()

    def is_on(self):
        return self.coil if time.monotonic() - self.switched_at >= self.contactor_s else self.was_on

    def serve(self):
        while True:
            *lines, self.received = (self.received + os.read(self.line, 256)).split(b"\n")
            for line in lines:
                os.write(self.line, self.answer(line.decode("latin-1")).encode("latin-1") + b"\n")

    def answer(self, line):
        self.heard.append(line)
        if line in ("HV 0", "HV 1"):
            if self.coil != (line == "HV 1"):
                self.was_on, self.coil, self.switched_at = self.is_on(), not self.coil, time.monotonic()
            return "OK"
        if line.startswith("SET "):
            self.volts = float(line[4:])
            return "OK"
        replies = {"ID?": self.identity, "ON?": int(self.is_on()), "OFF?": int(not self.is_on()), "SET?": self.volts,
                   "V?": self.volts * self.is_on()}
        return str(replies.get(line, "ERR"))

    def join(self, sim, state='query = "ON?"'):
        """Take the place of the supply in a simulated bench."""
        with sim.bench.open("a") as bench:
            bench.write(f"""
[instruments.supply]
link = "serial://{self.path}"
stale_after = "5 s"
text = {{ acknowledge = "OK", errors = ["ERR"] }}
checks = [{{ what = "identity", query = "ID?", starts_with = "LAB" }}]
signals.hv_on = {{ on = "HV 1", off = "HV 0", {state} }}
signals.voltage_setpoint = {{ write = "SET {{value}}", query = "SET?", unit = "1 V" }}
signals.voltage = {{ query = "V?", unit = "1 V" }}
""")
        sim.bench.write_text(sim.bench.read_text().replace(
            "# signals", "signals = { hv_on = false, voltage_setpoint = false, voltage = false }"))


@pytest.fixture
def sim(tmp_path):
    inverter = INVERTER.format("modbus-tcp://127.0.0.1:2") + 'poll = "20 ms"\nstale_after = "5 s"\n# signals\n'
    with Sim(tmp_path, LIMITS + chamber("watlow-f4t", "modbus-tcp://127.0.0.1:1") + inverter, [1e6, 1e6]) as served:
        yield served


def chamber(profile, link, more=""):
    return f'[instruments.chamber]\nprofile = "{profile}"\nlink = "{link}"\n' + (more or 'poll = "50 ms"\n')


def run_campaign(sim, runs=1):
    (sim.folder / "campaign.toml").write_text(one_run(specimens=len(sim.lives), celsius=-20, runs=runs))
    twistbench("run", sim.folder / "campaign.toml", "--bench", sim.bench, "--db", sim.folder / "bench.db")
    sim.check_brackets(runs)


@pytest.mark.parametrize("profile, link, more", CHAMBERS)
def test_a_chamber_runs_a_campaign_and_reports_its_alarm(tmp_path, profile, link, more):
    text = LIMITS + chamber(profile, link, more) + INVERTER.format("modbus-tcp://127.0.0.1:2")
    with Sim(tmp_path, text, [0.1, 0.2]) as sim:
        run_campaign(sim)
        with sim.daemon() as daemon:
            sim.type("alarm")
            daemon.wait_state("fault")
            assert "The chamber reports" in daemon.status()["summary"]


@pytest.mark.parametrize("profile, link, io", [
    ("xp-glassman", "serial:///tmp/twistbench-supply?baud=9600", "moxa-e1200-counters"),
    ("iseg-scpi", "serial:///tmp/twistbench-supply", "moxa-e1200"),
    ("iseg-scpi", "tcp://127.0.0.1:3", "moxa-e1200-counters"),
    ("fug-probus", "serial:///tmp/twistbench-supply", "moxa-e1200"),
])
def test_a_stack_of_supply_generator_and_io_runs_a_campaign(tmp_path, profile, link, io):
    text = example("stack.toml").replace("xp-glassman", profile).replace("moxa-e1200-counters", io)
    text = text.replace("serial:///tmp/twistbench-supply?baud=9600", link).replace(':15031"', ':15031"\npoll = "50 ms"')
    if profile != "xp-glassman":
        text = text.replace(GLASSMAN, 'options.current_limit = "120 mA"')
    # The simulated supply discharges faster than a slow one is read, which leaves its monitor in doubt for this long.
    text = text.replace("[detection]", '[supply]\ndischarge_timeout = "6 s"\n\n[detection]')
    with Sim(tmp_path, text, [1.0, 2.0]) as sim:
        run_campaign(sim)


def test_these_tests_cover_every_shipped_profile():
    tested = {profile for profile, _, _ in CHAMBERS} | {"xp-glassman", "iseg-scpi", "fug-probus", "keysight-33500",
                                                        "moxa-e1200", "moxa-e1200-counters", "modbus-inverter"}
    tested |= {"trip-board", "keysight-scope", "tektronix-scope", "rigol-scope"}  # test_boards and test_oscilloscopes
    tested |= {"cts", "voetsch-ascii2", "spellman-slm", "vacuubrand-cvc3000"}  # in test_framed_profiles.py
    # Those of test_independent_peers.py.
    tested |= {"binder-mb1", "binder-mb2", "memmert-atmoweb", "labjack-t7"}
    assert {path.stem for path in (ROOT / "config/profiles").glob("*.toml")} == tested


def test_two_units_share_one_rs485_line_for_several_runs(tmp_path):
    line = "modbus-rtu:///tmp/twistbench-line?baud=115200&unit="
    with Sim(tmp_path, LIMITS + chamber("watlow-f4", line + "1") + INVERTER.format(line + "2"), [0.2, 0.4], 2) as sim:
        assert "shares its line" in twistbench("check", sim.bench).stdout
        run_campaign(sim, runs=2)


def test_probe_shows_values_with_units(tmp_path):
    with Sim(tmp_path, example("stack.toml"), [1, 1]) as sim:
        sim.type("open")
        shown = wait_for(lambda: "interlock_ok OPEN" in (text := sim.probe()) and text, "the door")
        for line in ("SIMULATED", "temperature_setpoint 23 °C", "voltage 0 V", "connect 1: off, 2: off", "round trip"):
            assert line in shown
        with sim.daemon():
            assert "A daemon is using this bench" in sim.probe(status=1)


def test_probe_explains_a_failure(tmp_path):
    with Sim(tmp_path, example(), [1, 1]) as sim:
        served = sim.bench.read_text()
        sim.bench.write_text(served.replace("?unit=1", "?unit=9", 1))
        shown = sim.probe(status=1)
        assert "bench.toml:14: chamber: no answer from unit 9. Check the unit id" in shown and "hv_on off" in shown
        sim.bench.write_text(LIMITS + chamber("espec", f"serial://{tmp_path}/absent") +
                             INVERTER.format(f"modbus-tcp://127.0.0.1:{free_port()}"))
        shown = sim.probe(status=1)
        assert "Plug in the adapter" in shown and "Connection refused. Check the address" in shown


def test_probe_takes_one_instrument_alone_and_goes_on_past_a_bad_signal(tmp_path):
    with Sim(tmp_path, example(), [1, 1]) as sim:
        served = sim.bench.read_text()
        alone = served[served.index("[instruments.inverter]"):]
        sim.bench.write_text(alone)
        assert "interlock_ok closed" in sim.probe()
        sim.bench.write_text(alone.replace("hv_on =", "wave_ok = { input = 0, on = 5, off = 6 }\nhv_on ="))
        shown = sim.probe(status=1)
        assert "wave_ok FAILED: wave_ok reads 0" in shown and "interlock_ok closed" in shown
        twistbench("serve", "--bench", sim.bench, "--db", tmp_path / "bench.db", "--http", "off", status=2)


def test_check_warns_of_latches_with_no_reset_and_of_a_long_timeout(tmp_path):
    text = example().replace("trip_reset =", "# ").replace('poll = "1 ms"', 'timeout = "2 s"')
    (tmp_path / "bench.toml").write_text(text + '[detection]\ntrip = "latch"\n')
    (tmp_path / "law.toml").write_text("simulation.life.shape = 3")
    shown = " ".join(twistbench("check", tmp_path / "bench.toml", tmp_path / "law.toml").stdout.split())
    assert "no trip_reset signal" in shown and "longer than its stale_after" in shown and "for --simulation" in shown


def test_safe_gets_past_a_stray_byte_and_waits_for_a_contactor(sim):
    supply = Supply(on=True, stray=b"\xff", contactor_s=0.3)
    supply.join(sim)
    assert "HV is off, and reads 0 V" in twistbench("safe", "--bench", sim.bench).stdout
    assert (supply.is_on(), supply.volts) == (False, 0)


@pytest.mark.parametrize("identity, stays_on", [("\xfc\x01\xe8", False), ("ACME,OVEN", True)])
def test_safe_sends_hv_off_through_noise_but_not_to_another_instrument(sim, identity, stays_on):
    supply = Supply(on=True, identity=identity)
    supply.join(sim)
    assert "HV IS NOT CONFIRMED OFF" in twistbench("safe", "--bench", sim.bench, status=1).stderr
    assert supply.is_on() == stays_on


def test_safe_leaves_a_serial_port_to_a_daemon_that_answers_and_takes_it_from_one_that_hangs(sim):
    supply = Supply(contactor_s=0.25)
    supply.join(sim)
    with sim.daemon() as daemon:
        daemon.begin(one_run())
        daemon.wait_state("aging")
        assert "The daemon has taken the stop" in daemon.ask("safe", "--bench", sim.bench).stdout
        assert not supply.is_on()

        # The chamber's new set point is a fault if the daemon has read it before the stop.
        def is_aging_again():
            for verb in ("ack", "resume"):
                daemon.ask(verb, status=None)
            return daemon.status()["state"] == "aging"

        wait_for(is_aging_again, daemon.status)
        with daemon.frozen():
            assert "ANOTHER TWISTBENCH" in daemon.ask("safe", "--bench", sim.bench, status=1).stderr
            assert not supply.is_on()
        wait_for(lambda: daemon.answers() and daemon.status()["state"] in ("paused", "fault"), daemon.status)
        assert not supply.is_on()


def test_an_invert_that_was_meant_for_the_query_is_spelled_out_and_switches_nothing_on(sim):
    supply = Supply(stray=b"\xff")
    supply.join(sim, 'query = "OFF?", invert = true')
    assert 'HV-off sends "HV 1"' in " ".join(twistbench("check", sim.bench).stdout.split())
    twistbench("safe", "--bench", sim.bench)
    with sim.daemon() as daemon:
        wait_for(lambda: daemon.status()["hv"] == "off", daemon.status)
        daemon.terminate()
    assert "HV 1" not in supply.heard


def test_invert_query_leaves_the_commands_alone(sim):
    supply = Supply(on=True)
    supply.join(sim, 'query = "OFF?", invert_query = true')
    assert "HV is off" in twistbench("safe", "--bench", sim.bench).stdout
    assert not supply.is_on()
