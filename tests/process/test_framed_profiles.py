"""The shipped profiles that need frames, fixed lengths or write-backs, end to end through `sim`."""
import pytest
from harness import one_run, twistbench
from test_instruments import INVERTER, LIMITS, chamber, run_campaign
from wire import QUICK_CLIMATE, Sim

QUICK = 'poll = "50 ms"\ntext = { gap = "1 ms", write_gap = "1 ms" }\n'
OWN_INVERTER = INVERTER.format("modbus-tcp://127.0.0.1:2")
SPELLMAN = """signals = {{ hv_on = false, voltage_setpoint = false, voltage = false, heartbeat = false }}
[instruments.supply]
profile = "spellman-slm"
link = "{}"
options = {{ full_scale_voltage = "5 kV", full_scale_current = "120 mA", current_limit = "60 mA" }}
"""


def run_at(sim, level):
    (sim.folder / "campaign.toml").write_text(one_run().replace("voltage =", f"{level}, voltage ="))
    twistbench("run", sim.folder / "campaign.toml", "--bench", sim.bench, "--db", sim.folder / "bench.db")
    return sim.check_brackets()


@pytest.mark.parametrize("profile, link", [("cts", "tcp://127.0.0.1:1"), ("cts", "serial:///tmp/twistbench-chamber"),
                                           ("voetsch-ascii2", "tcp://127.0.0.1:1")])
def test_a_chamber_runs_a_campaign_with_no_options(tmp_path, profile, link):
    with Sim(tmp_path, LIMITS + chamber(profile, link, QUICK) + OWN_INVERTER, [0.1, 0.2]) as sim:
        run_campaign(sim)


@pytest.mark.parametrize("profile", ["cts", "voetsch-ascii2"])
def test_a_chamber_holds_a_humidity(tmp_path, profile):
    limits = LIMITS.replace("limits = {", 'limits = { humidity = ["10 %", "95 %"],')
    humid = chamber(profile, "tcp://127.0.0.1:1", QUICK + "options.humidity = true\n")
    with Sim(tmp_path, limits + humid + OWN_INVERTER + QUICK_CLIMATE, [0.1, 0.2]) as sim:
        assert float(run_at(sim, 'humidity = "60 %"')[0]["humidity_percent"]) == 60


@pytest.mark.parametrize("link", ["tcp://127.0.0.1:3", "serial:///tmp/twistbench-supply"])
def test_a_spellman_supply_runs_a_campaign(tmp_path, link):
    text = LIMITS + chamber("watlow-f4t", "modbus-tcp://127.0.0.1:1") + OWN_INVERTER + SPELLMAN.format(link)
    with Sim(tmp_path, text, [0.2, 0.4]) as sim:
        run_campaign(sim)


def test_a_vacuubrand_controller_holds_a_pressure(tmp_path):
    limits = LIMITS.replace("limits = {", 'limits = { pressure = ["100 mbar", "1050 mbar"],')
    vacuum = f'[instruments.vacuum]\nprofile = "vacuubrand-cvc3000"\nlink = "serial:///tmp/twistbench-vacuum"\n{QUICK}'
    text = limits + chamber("watlow-f4t", "modbus-tcp://127.0.0.1:1") + vacuum + OWN_INVERTER + QUICK_CLIMATE
    with Sim(tmp_path, text, [0.1, 0.2]) as sim:
        assert float(run_at(sim, 'pressure = "400 mbar"')[0]["pressure_mbar"]) == 400
