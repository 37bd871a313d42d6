"""A detector board that reports by itself: through `sim`, against a mock on bad wires, and as the shipped sketch."""
import os
import random
import subprocess
import sys

import pytest
from harness import PROGRAM, ROOT, exported, one_run, twistbench, wait_for
from wire import Sim, example
from witness_mocks import Board, open_terminal

sys.path.insert(0, str(ROOT / "tests/rig"))
from rig import Inverter  # noqa: E402
from trial import Trial  # noqa: E402

BOARD = '[instruments.board]\nprofile = "trip-board"\nlink = "{}"\n'


def with_board(text, link, more='stale_after = "5 s"\n'):
    """The example bench, with its trips on a board."""
    text = text.replace("trip_reset = { coil = 1 }\n", "").replace("trip = { discrete = 16 }\n", "")
    return text.replace('poll = "1 ms"', 'poll = "5 ms"\nstale_after = "5 s"') + BOARD.format(link) + more


def trial_with(inverter, path, **options):
    trial = Trial(PROGRAM, inverter, celsius=25)
    bench = trial.folder / "bench.toml"
    bench.write_text(with_board(bench.read_text(), f"serial://{path}", **options))
    return trial


@pytest.mark.parametrize("link", ["serial:///tmp/twistbench-board", "tcp://127.0.0.1:3"])
def test_a_simulated_board_serves_two_runs(tmp_path, link):
    with Sim(tmp_path, with_board(example(), link), [0.1, 0.2], runs=2) as sim:
        assert "found 2 inputs\n trip_reset write-only\n trip 1: off, 2: off" in sim.probe()
        (tmp_path / "campaign.toml").write_text(one_run(runs=2))
        twistbench("run", tmp_path / "campaign.toml", "--bench", sim.bench, "--db", tmp_path / "bench.db")
        sim.check_brackets(runs=2)


def test_lost_garbled_and_late_lines_and_a_restart_only_widen_the_brackets():
    inverter = Inverter([0.3, 0.8, 1.5])
    chance = random.Random(2)

    def spoil(line):
        if line.startswith(b"TRIP 1") or chance.random() < 0.1:
            return b""
        return line.replace(b"0", b"1", 1) if chance.random() < 0.1 else line

    with Board(inverter) as board, trial_with(inverter, board.path) as trial:
        board.spoil = spoil
        # Signs of life from before the second breakdown arrive long after it.
        board.is_held_up = lambda: 0.6 < inverter.exposure[2] < 1.1
        board.restarts_at_trip_of = 2
        trial.begin()
        trial.finish()
        assert board.restarts_at_trip_of is None
        assert float(exported("trial", trial.db)[1]["high_s"]) > 1.05
        assert "The board has lost" in trial.ask("log").stdout


def test_a_silent_board_is_a_fault_and_its_trip_is_kept():
    inverter = Inverter([0.3, 30])
    with Board(inverter) as board, trial_with(inverter, board.path, more='stale_after = "1 s"\n') as trial:
        board.spoil = lambda line: b"" if inverter.exposure[1] > 0.2 else line
        trial.begin()
        trial.wait_state("fault")
        assert "No reading from the board" in trial.ask("status").stdout
        wait_for(lambda: not inverter.hv_on, "HV-off")

        board.spoil = lambda line: line
        inverter.lives[1] = inverter.exposure[1] + 0.1
        wait_for(lambda: trial.ask("ack", check=False).returncode == 0, "the board to be back")
        trial.recover()
        trial.finish()


@pytest.mark.parametrize("restarts_too", [False, True])
def test_a_breakdown_while_the_daemon_is_down_keeps_its_time(restarts_too):
    inverter = Inverter([30, 30])
    with Board(inverter) as board, trial_with(inverter, board.path) as trial:
        trial.begin()
        trial.daemon.kill()
        trial.daemon.wait()
        inverter.lives[0] = inverter.exposure[0] + 0.05
        wait_for(lambda: board.latches[0], "the breakdown")
        trial.start_daemon()
        if restarts_too:
            # As an Arduino does when its port is opened.
            inverter.hv_on = False
            board.clear()
            board.sequence = board.mark = 0

        trial.wait_state("fault", "paused")
        inverter.lives[1] = inverter.exposure[1] + 0.1
        trial.recover()
        trial.finish()


def break_down_on_pin(inverter, channel, pins):
    """The specimen breaks down now. The inverter answers nobody until the pin is high."""
    with inverter.lock, pins.open("r+b", buffering=0) as levels:
        inverter.advance()
        inverter.lives[channel] = inverter.exposure[channel]
        os.pwrite(levels.fileno(), b"\1", 2 + channel)


def test_the_shipped_sketch_times_a_run(tmp_path):
    sketch, pins = tmp_path / "sketch", tmp_path / "pins"
    subprocess.run(["c++", "-std=c++20", "-Wall", "-Werror", "-I", ROOT, "-o", sketch, "-x", "c++",
                    ROOT / "tests/process/arduino_shim.ino"], check=True)
    pins.write_bytes(bytes(16))
    line, path = open_terminal()
    inverter = Inverter([30, 30])
    with subprocess.Popen([sketch, pins], stdin=line, stdout=line) as arduino:
        try:
            with trial_with(inverter, path) as trial:
                trial.begin()
                for channel in (0, 1):
                    wait_for(lambda: inverter.exposure[channel] > 0.2 * (channel + 1), "some exposure")
                    break_down_on_pin(inverter, channel, pins)
                trial.finish()
        finally:
            arduino.kill()
