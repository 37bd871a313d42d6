"""An oscilloscope as the witness of the wave: through `sim`, and against mocks on the independent rig."""
import json
import sys

import pytest
from harness import PROGRAM, ROOT, exported, twistbench, wait_for
from wire import Sim, example, free_port
from witness_mocks import Scope

sys.path.insert(0, str(ROOT / "tests/rig"))
from rig import Inverter  # noqa: E402
from trial import Trial  # noqa: E402

MAKERS = ["keysight", "tektronix", "rigol"]
SCOPE = '[oscilloscope]\nprofile = "{}-scope"\nlink = "tcp://127.0.0.1:{}"\nattenuation = 1000\ndelay = "20 ms"\n'
CAMPAIGN = """
campaign = { name = "trial", specimens = 2 }
conditioning.soak = "100 ms"
[factors]
rise_time = { measured = true }
overshoot = { measured = true, unit = "%" }
[design]
type = "list"
runs = [{ voltage = "2 kV", frequency = "10 kHz", temperature = "25 degC" }]
"""


def patient(text):
    return text.replace('poll = "1 ms"', 'poll = "5 ms"\nstale_after = "5 s"')


def trial_with(inverter, maker, port, more=""):
    trial = Trial(PROGRAM, inverter, celsius=25)
    bench = trial.folder / "bench.toml"
    bench.write_text(patient(bench.read_text()) + SCOPE.format(maker, port) + more)
    return trial


def waves(db):
    return json.loads(twistbench("waves", "trial", "--json", "--db", db).stdout)["waves"]


def break_after_measurement(trial, count):
    wait_for(lambda: len(waves(trial.db)) == count, lambda: waves(trial.db))
    with trial.inverter.lock:
        trial.inverter.advance()
        trial.inverter.lives[count - 1] = trial.inverter.exposure[count - 1] + 0.01


@pytest.mark.parametrize("maker", MAKERS)
def test_a_simulated_scope_witnesses_a_run(tmp_path, maker):
    with Sim(tmp_path, patient(example()) + SCOPE.format(maker, 3), [1e6, 1e6]) as sim:
        assert "amplitude no value" in sim.probe()
        with sim.daemon() as daemon:
            daemon.begin(CAMPAIGN)
            for channel in (1, 2):
                wait_for(lambda: len(daemon.get("waves")["waves"]) == channel, daemon.events)
                sim.break_down(channel)
            daemon.wait_state("idle")
            listing = " ".join(daemon.ask("waves").stdout.split())
        row = sim.check_brackets()[0]

    assert "2 2 kV 10 kHz 60 ns 10 % 1 breakdown" in listing
    assert row["flags"] == "wave-unverified"
    assert 55 <= float(row["rise_time_ns"]) <= 60


@pytest.mark.parametrize("maker", MAKERS)
def test_a_mock_scope_is_recorded_in_true_units(maker):
    inverter = Inverter([30, 30])
    with Scope(maker, inverter) as scope, trial_with(inverter, maker, scope.port) as trial:
        trial.begin()
        break_after_measurement(trial, 1)
        break_after_measurement(trial, 2)
        trial.finish()

        keys = ("occasion", "living", "amplitude_kV", "frequency_kHz", "rise_time_ns", "overshoot_percent", "trouble")
        assert [[wave[key] for key in keys] for wave in waves(trial.db)] == [
            ["start", 2, 2, 9.998, 70, 7.5, None], ["breakdown", 1, 2, 9.998, 60, 7.5, None]]
        row = exported("trial", trial.db)[0]
        assert [row[key] for key in ("voltage_kV", "amplitude_kV", "overshoot_percent")] == ["2", "2", "7.5"]


def test_a_scope_that_hangs_holds_up_nothing():
    inverter = Inverter([30, 30])
    with Scope("keysight", inverter) as scope, trial_with(inverter, "keysight", scope.port) as trial:
        scope.is_mute = True
        trial.begin()
        wait_for(lambda: scope.heard, "a question")
        trial.ask("stop")
        wait_for(lambda: json.loads(trial.ask("status", "--json").stdout)["safe_to_open"], "safe to open")
        trial.daemon.terminate()
        assert trial.daemon.wait() == 0
        twistbench("safe", "--bench", trial.folder / "bench.toml")

        # All that came about within the scope's first time-out, or it would have been asked again or have failed.
        assert scope.heard == ["*IDN?"]
        assert waves(trial.db) == []


def test_a_required_scope_that_is_absent_stops_the_run():
    inverter = Inverter([30])
    with trial_with(inverter, "rigol", free_port(), 'within = "500 ms"\nrequired = true\n') as trial:
        trial.begin()
        assert "cannot connect" in wait_for(lambda: waves(trial.db), "the miss")[0]["trouble"]
        status = json.loads(trial.ask("status", "--json").stdout)
        assert status["state"] == "fault"
        assert "wave-unmeasured" in status["run"]["flags"]
        wait_for(lambda: not inverter.hv_on, "HV-off")
