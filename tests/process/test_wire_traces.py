"""--trace, the traces that are stored with faults, and `replay`."""
import json
import os
import socket

import pytest
from harness import ROOT, one_run, twistbench, wait_for
from wire import Sim, example

CAPTURES = sorted((ROOT / "tests/captures").glob("*.trace"))


def replayed(trace, *words, status=0):
    result = twistbench("replay", trace, *words, status=None)
    assert result.returncode == status, result.stdout[-3000:] + result.stderr
    return result.stdout + result.stderr


@pytest.mark.parametrize("capture", CAPTURES, ids=lambda path: path.stem)
def test_a_capture_replays(capture):
    bench = capture.with_suffix(".toml")
    assert "with no difference" in replayed(capture, *(["--bench", bench] if bench.exists() else []))


def test_replay_shows_values_and_differences_and_opens_no_link(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        trace = tmp_path / "lab.trace"
        text = (ROOT / "tests/captures/binder-mb1.trace").read_text()
        trace.write_text(text.replace(":10001", f":{listener.getsockname()[1]}"), encoding="utf-16", newline="\r\n")
        assert "chamber  temperature reads 155 °C" in replayed(trace)
        shown = replayed(trace, "--profile", "binder-mb2", status=1)
        assert "lab.trace:4: poll sends 01 03 10 04 00 02 81 0A" in shown and "has 01 03 11 A9 00 02 11 17" in shown
        assert "so that is unchecked" in replayed(trace, "--option", "humidity=true")

        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()

    assert "only chamber" in replayed(trace, "--instrument", "oven", status=2)
    assert "is no time" in replayed(ROOT / "config/examples/bench.toml", status=2)
    trace.write_text("")
    assert "holds no exchange" in replayed(trace, status=2)


def test_probe_safe_and_run_write_traces_that_replay(tmp_path):
    trace = tmp_path / "wire.trace"
    (tmp_path / "campaign.toml").write_text(one_run())
    with Sim(tmp_path, example("stack.toml").replace(':15031"', ':15031"\npoll = "50 ms"'), [0.2, 0.3]) as sim:
        for verb in (["probe"], ["safe"], ["run", tmp_path / "campaign.toml", "--db", tmp_path / "bench.db"]):
            twistbench(*verb, "--bench", sim.bench, "--trace", trace)
            shown = replayed(trace, "--bench", sim.bench)
            assert ("hv_on is set to off" in shown) == (verb != ["probe"])
    assert "hv_on is set to on" in shown and "voltage_setpoint is set to 2 kV" in shown
    assert "write hv_on 0" in (tmp_path / "wire.trace.1").read_text()
    assert "nothing to trace" in twistbench("run", tmp_path / "campaign.toml", "--simulate", "--trace", trace,
                                            "--db", tmp_path / "other.db", status=2).stderr


def test_commission_writes_a_trace_though_it_is_broken_off(tmp_path):
    trace = tmp_path / "wire.trace"
    with Sim(tmp_path, example(), [1e6, 1e6]) as sim:
        twistbench("commission", "--bench", sim.bench, "--db", tmp_path / "bench.db", "--trace", trace, status=1)
    assert "hv_on is set to off" in replayed(trace, "--bench", sim.bench)


def test_a_board_and_an_oscilloscope_are_traced_and_replay(tmp_path):
    text = "".join(line for line in example().splitlines(keepends=True) if not line.startswith("trip"))
    text += ('[instruments.board]\nprofile = "trip-board"\nlink = "serial:///tmp/twistbench-board"\n'
             '[oscilloscope]\nprofile = "rigol-scope"\nlink = "tcp://127.0.0.1:15029"\ndelay = "50 ms"\n')
    trace = tmp_path / "wire.trace"
    (tmp_path / "campaign.toml").write_text(one_run())
    with Sim(tmp_path, text, [0.6, 0.9]) as sim:
        twistbench("run", tmp_path / "campaign.toml", "--db", tmp_path / "bench.db", "--bench", sim.bench,
                   "--trace", trace)
    shown = replayed(trace, "--bench", sim.bench)
    assert "board  trip reads 1: on, 2: off" in shown and "oscilloscope  amplitude reads" in shown
    oscilloscope_alone = replayed(trace, "--instrument", "oscilloscope", status=2)
    assert "Add --bench FILE" in oscilloscope_alone and "unknown key" not in oscilloscope_alone

    lines = trace.read_text().splitlines(keepends=True)
    trace.write_text("".join(lines[len(lines) // 2:]).replace("board = trip[1]=1,1", "board = trip[1]=1,0"))
    shown = replayed(trace, "--bench", sim.bench, status=1)
    assert "trip is 1: on, 2: on, where the trace has 1: on, 2: off" in shown and "with 1 difference." in shown


def test_a_fault_stores_a_trace_that_replays_while_the_trace_file_stalls(tmp_path):
    # Nobody opens the pipe, so the file never even opens.
    stalled = tmp_path / "stalled"
    os.mkfifo(stalled)
    with Sim(tmp_path, example(), [1e6, 1e6]) as sim, sim.daemon() as daemon:
        assert "No wire trace is stored" in twistbench("traces", "--db", daemon.db).stdout
        daemon.terminate()
        daemon.words += ("--trace", stalled)
        daemon.start()
        daemon.begin(one_run())
        daemon.wait_state("aging")
        sim.type("open")
        wait_for(lambda: daemon.status()["hv"] == "off", daemon.status)
        (listed,) = wait_for(lambda: json.loads(twistbench("traces", "--json", "--db", daemon.db).stdout)["traces"],
                             "the fault's trace")
        assert daemon.terminate() == 0
    assert "its disk does not answer" in daemon.log.read_text()

    assert "The interlock opened" in listed["fault"]
    assert "The interlock opened" in twistbench("traces", "--db", daemon.db).stdout
    trace = tmp_path / "fault.trace"
    trace.write_text(twistbench("traces", "last", "--db", daemon.db).stdout)
    assert trace.stat().st_size == listed["bytes"]
    after_door = replayed(trace, "--bench", sim.bench).split("interlock_ok reads OPEN")[1]
    assert "hv_on is set to off" in after_door
    assert "no wire trace" in twistbench("traces", "99", "--db", daemon.db, status=2).stderr


def test_a_full_disk_or_a_wrong_name_keeps_no_verb_from_its_work(tmp_path):
    with Sim(tmp_path, example(), [1e6, 1e6]) as sim:
        result = twistbench("safe", "--bench", sim.bench, "--trace", "/dev/full")
        assert "HV is off" in result.stdout and "No space left" in result.stderr

        before = sim.bench.read_text()
        result = twistbench("probe", "--bench", sim.bench, "--trace", sim.bench, status=1)
        assert "round trip" in result.stdout and "is no wire trace" in result.stderr
        assert sim.bench.read_text() == before

        daemon = sim.daemon()
        daemon.words += ("--trace", "/dev/full")
        with daemon:
            wait_for(lambda: any("No space left" in event["message"] for event in daemon.events()), daemon.events)
            assert daemon.status()["state"] != "fault"
