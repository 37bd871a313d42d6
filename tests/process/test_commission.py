"""`twistbench commission` as a person runs it: on the simulated bench, through `sim`, and on the independent rig."""
import fcntl
import json
import os
import pty
import re
import select
import signal
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness import PROGRAM, ROOT, Daemon, one_run, twistbench, wait_for
from wire import Sim, example

sys.path.insert(0, str(ROOT / "tests/rig"))
rig = __import__("rig")

STEPS = "links voltage door emergency-stop watchdog channels chamber".split()
CAGE = example("no-chamber-bench.toml").replace('?unit=1"', '?unit=1"\npoll = "5 ms"')
# A watchdog and a discharge so short that a test need not wait for them.
QUICK_CAGE = CAGE + ('signals.heartbeat = { holding = 2, period = "100 ms", timeout = "500 ms" }\n'
                     '[supply]\ndischarge_timeout = "1 s"\n')
RUN_IN_CAGE = one_run().replace(', temperature = "30 degC"', "")


def verdicts(result):
    return {step["step"]: step["verdict"] for step in result["steps"]}


def rehearse(folder, *words, status=0, faults=""):
    (folder / "faults.toml").write_text(f"[simulation.faults]\n{faults}")
    done = twistbench("commission", "--simulate", "--yes", "--loads", 3, "--simulation", folder / "faults.toml",
                      "--json", *words, status=status)
    return json.loads(done.stdout)


class Sitting:
    """A commissioning under way, with a pseudo-terminal or a pipe for its input."""

    def __init__(self, folder, bench, at_terminal=False):
        self.db = folder / "bench.db"
        theirs, self.keyboard = pty.openpty()[::-1] if at_terminal else os.pipe()
        self.process = subprocess.Popen([PROGRAM, "commission", "--bench", bench, "--db", self.db, "--operator", "Ada"],
                                        stdin=theirs, stdout=subprocess.PIPE)
        os.close(theirs)
        self.said = ""
        self.heard = 0

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.kill()
        self.process.wait()

    def type(self, line):
        os.write(self.keyboard, line.encode() + b"\n")

    def prompt(self):
        """All that is said up to the next prompt's end, on one line. None when the program ends first."""
        while not (end := re.search(r"^\[.*stop\]\n", self.said[self.heard:], re.M)):
            assert select.select([self.process.stdout], [], [], 60)[0], self.said
            block = os.read(self.process.stdout.fileno(), 65536)
            if not block:
                return None
            self.said += block.decode()
        text = self.said[self.heard:self.heard + end.end()]
        self.heard += end.end()
        return " ".join(text.split())

    def up_to_hv(self):
        for answer in ("yes", "on"):
            self.prompt()
            self.type(answer)
        assert "HV IS ON" in self.prompt()

    def result(self, status):
        assert self.process.wait(60) == status, self.said
        return json.loads(twistbench("commission", "--show", "--json", "--db", self.db).stdout)


class WiredInverter(rig.Inverter):
    """The rig's, with test loads, and an emergency stop that cuts HV. Its door does not."""

    def __init__(self):
        super().__init__([1e9])

    def press_stop(self):
        with self.lock:
            self.hv_on = self.door_closed = False


def on_rig(folder, bench=CAGE):
    inverter = WiredInverter()
    text = bench.replace(":15052?", f":{rig.serve(inverter)}?").replace("channels = 6", "channels = 1")
    (folder / "bench.toml").write_text(text + '[supply]\ndischarge_timeout = "1 s"\n')
    return inverter, folder / "bench.toml"


def test_a_rehearsal_passes_and_names_a_planted_fault(tmp_path):
    assert verdicts(rehearse(tmp_path)) == dict.fromkeys(STEPS, "passed")
    result = rehearse(tmp_path, faults="swapped_channels = [2, 5]\nwelded_relay = 3", status=1)
    assert result["simulated"] and result["outcome"] == "failed" and result["number"] is None
    assert result["steps"][5]["defects"] == ["swapped-channels", "welded-relay"]


@pytest.mark.parametrize("words, complaint", [
    ((), "Say what to commission"),
    (("--bench", ROOT / "config/examples/bench.toml", "--yes"), "for the simulated bench"),
    (("--simulate", "--voltage", "11 kV"), "limit of 10 kV"),
    (("--simulate", "--voltage", "60 V"), "twice safe_voltage"),
    (("--simulate", "--loads", "0"), "--loads"),
])
def test_bad_usage_is_refused(words, complaint):
    assert complaint in twistbench("commission", *words, status=2).stderr


def test_the_result_is_stored_and_goes_stale_with_a_setting_but_not_with_its_own_advice(tmp_path):
    bench, db = tmp_path / "bench.toml", tmp_path / "bench.db"
    profile = tmp_path / "own.toml"
    profile.write_text((ROOT / "config/profiles/modbus-inverter.toml").read_text())
    text = example("starter-bench.toml").replace('profile = "modbus-inverter"', 'profile = "own.toml"\npoll = "20 ms"')
    bench.write_text(text)
    stored = rehearse(tmp_path, "--bench", bench, "--db", db)

    def shown():
        return json.loads(twistbench("commission", "--show", "--json", "--db", db, "--bench", bench).stdout)

    assert shown() == stored | {"stale": False}
    assert {setting["key"] for setting in stored["settings"]} == {"tolerance", "rise_timeout", "discharge_timeout",
                                                                  "rate", "timeout"}

    text = text.replace('rate = "3 K/min"\n', "").replace("channels = 6", "# six\nchannels=6") + "[supply]\n"
    printed = twistbench("commission", "--show", "--db", db).stdout
    for heading, lines in re.findall(r"^(\[.*\]\n)((?:\w.*\n)+)", printed, re.M):
        text = text.replace(heading, heading + lines)
    bench.write_bytes(text.replace("\n", "\r\n").encode())
    assert "discharge_timeout" in text and "Warning: The timeout" not in twistbench("check", bench).stdout
    assert shown()["changes"] == []

    profile.write_text(profile.read_text().replace("coil = 16", "coil = 17"))
    assert shown()["stale"] and "coil = 17" in shown()["changes"][1]
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        sqlite3.connect(db).execute("UPDATE commissioning_steps SET verdict = 'passed'")


def attend_sim(sitting, sim):
    """Does in `sim` as each prompt says."""
    while prompt := sitting.prompt():
        if command := re.search(r"Type `(.*?)` into sim", prompt):
            told = len(sim.output.read_text())
            sim.type(command[1])
            answer = wait_for(lambda: sim.output.read_text()[told:], "sim's answer")
        if "your meter read?" in prompt:
            sitting.type(answer.removeprefix("the meter reads ").strip())
        elif usual := re.search(r"\[(yes|on|go) /", prompt):
            sitting.type(usual[1])


def test_on_the_wire_it_ends_the_warning_and_is_cited_in_the_report(tmp_path):
    with Sim(tmp_path, QUICK_CAGE, [0.05, 0.1], runs=2) as sim:
        with sim.daemon() as daemon:
            assert any("has not been commissioned" in warning for warning in daemon.status()["warnings"])
            refused = twistbench("commission", "--bench", sim.bench, "--db", tmp_path / "other.db", status=1)
            assert "another twistbench is using" in refused.stderr
            (tmp_path / "campaign.toml").write_text(RUN_IN_CAGE)
            queued = daemon.ask("submit", tmp_path / "campaign.toml")
            assert "has not been commissioned" in queued.stderr and "commission" not in queued.stdout
            wait_for(lambda: "has not been commissioned" in daemon.log.read_text(), "the log's warning")

        with Sitting(tmp_path, sim.bench) as sitting:
            attend_sim(sitting, sim)
            result = sitting.result(0)
        assert verdicts(result) == dict.fromkeys(STEPS, "passed") | {"chamber": "not-applicable"}
        assert result["simulated"] and result["operator"] == "Ada"

        sim.type("reload")
        with sim.daemon() as daemon:
            assert daemon.status()["commissioning"] == {"state": "passed", "number": 1, "warning": None}
            daemon.wait_state("awaiting-load")
            daemon.ask("load")
            daemon.wait_state("idle")

        sim.bench.write_text(sim.bench.read_text().replace('voltage = "3 kV"', 'voltage = "4 kV"'))
        with sim.daemon() as daemon:
            assert daemon.status()["commissioning"]["state"] == "stale"
            assert "4 kV" in daemon.ask("status").stdout

    rehearse(tmp_path, "--bench", sim.bench, "--db", daemon.db, faults="voltage_scale = 2", status=1)
    twistbench("report", "trial", "--db", daemon.db, "-o", tmp_path / "report.html")
    assert re.search(r"Run 1: Commissioning 1 of \S+ \(simulated\), by Ada at 0.3 kV, passed\.<",
                     (tmp_path / "report.html").read_text())


def test_it_refuses_while_a_run_is_open(tmp_path):
    with Daemon(tmp_path, "--simulate") as daemon:
        daemon.begin(one_run(celsius=150))
    assert "Run 1 is open" in twistbench("commission", "--simulate", "--db", daemon.db, status=1).stderr


def test_on_the_rig_it_names_the_door_that_is_not_hard_wired(tmp_path):
    inverter, bench = on_rig(tmp_path)
    with Sitting(tmp_path, bench) as sitting:
        sitting.up_to_hv()
        sitting.type(f"{inverter.holding[0]} V")
        while prompt := sitting.prompt():
            assert "SAFE TO OPEN" not in prompt
            if "Open the door switch from outside now" in prompt:
                inverter.door_closed = False
            elif "Press the emergency stop now" in prompt:
                inverter.press_stop()
            elif "[stop]" in prompt:
                assert not inverter.hv_on
                inverter.door_closed = True
            else:
                sitting.type("on")
        result = sitting.result(1)
    assert list(verdicts(result).values()) == ["passed", "passed", "failed", "passed", "passed"] + ["not-reached"] * 2
    assert result["steps"][2]["defects"] == ["not-hard-wired"] and not result["simulated"]
    assert not inverter.hv_on and inverter.violations == []


def block_output(sitting):
    """Each wrong answer makes the program say more, and nobody reads that."""
    fcntl.fcntl(sitting.process.stdout, fcntl.F_SETPIPE_SZ, 4096)
    sitting.type("what\n" * 100)


ENDINGS = {
    "SIGINT": lambda sitting: sitting.process.send_signal(signal.SIGINT),
    "SIGTERM": lambda sitting: sitting.process.terminate(),
    "SIGHUP": lambda sitting: sitting.process.send_signal(signal.SIGHUP),
    "SIGQUIT": lambda sitting: sitting.process.send_signal(signal.SIGQUIT),
    "SIGUSR1": lambda sitting: sitting.process.send_signal(signal.SIGUSR1),
    "SIGALRM": lambda sitting: sitting.process.send_signal(signal.SIGALRM),
    "end of input": lambda sitting: os.close(sitting.keyboard),
    "closed output": lambda sitting: (sitting.process.stdout.close(), sitting.type("what")),
    "blocked output": block_output,
}


def end_under_hv(folder, ending):
    folder.mkdir()
    inverter, bench = on_rig(folder)
    # Only the program may switch it off.
    inverter.WATCHDOG_S = 1e6
    with Sitting(folder, bench) as sitting:
        sitting.up_to_hv()
        assert inverter.hv_on, ending
        ENDINGS[ending](sitting)
        result = sitting.result(1)
    assert not inverter.hv_on and inverter.holding[0] == 0, ending
    assert result["outcome"] == "incomplete" and verdicts(result)["voltage"] == "not-reached", ending


def test_each_way_of_ending_it_switches_hv_off(tmp_path):
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda ending: end_under_hv(tmp_path / ending, ending), reversed(ENDINGS)))


def test_at_a_terminal_an_answer_typed_ahead_switches_nothing_on(tmp_path):
    inverter, bench = on_rig(tmp_path)
    with Sitting(tmp_path, bench, at_terminal=True) as sitting:
        sitting.prompt()
        os.write(sitting.keyboard, b"yes\non\non\non")
        assert "SAFE TO OPEN" in sitting.prompt()
        sitting.type("")
        assert '"" is no answer' in sitting.prompt()
        time.sleep(0.2)
        assert inverter.hv_on_at == 0
        sitting.type("on")
        wait_for(lambda: inverter.hv_on, "HV")
        sitting.type("stop")
        sitting.result(1)
    assert not inverter.hv_on


@pytest.mark.parametrize("evidence", ["a later answer", "the door"])
def test_an_early_on_in_a_pipe_waits_while_a_person_is_sent_inside(tmp_path, evidence):
    inverter, bench = on_rig(tmp_path)
    with Sitting(tmp_path, bench) as sitting:
        sitting.type("yes\non")
        sitting.prompt()
        assert "SAFE TO OPEN" in sitting.prompt()
        time.sleep(0.5)
        assert inverter.hv_on_at == 0
        if evidence == "the door":
            inverter.door_closed = False
            time.sleep(0.5)
            inverter.door_closed = True
        else:
            sitting.type("on")
        said = sitting.prompt()
        assert "came before this question" in said and "HV IS ON" in said
        sitting.type("stop")
        sitting.result(1)
    assert not inverter.hv_on and inverter.violations == []


def test_a_rehearsal_takes_its_answers_all_at_once():
    done = subprocess.run([PROGRAM, "commission", "--simulate", "--json"], input="yes\non\n500 V\n" + "skip\n" * 9,
                          capture_output=True, text=True, timeout=60)
    assert list(verdicts(json.loads(done.stdout)).values()) == ["passed"] * 2 + ["skipped"] * 5
