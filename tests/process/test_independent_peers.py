"""The Binder, Memmert and LabJack profiles against pymodbus and Python's HTTP server, and through `sim`."""
import http.server
import struct
import threading
from urllib.parse import parse_qsl, urlsplit

import pytest
from harness import twistbench
from test_instruments import INVERTER, LIMITS, run_campaign
from test_pymodbus import rig, serve_rtu
from wire import Sim

HUMID_LIMITS = LIMITS.replace('"180 C"]', '"180 C"], humidity = ["10 %", "95 %"]')


class Registers:
    """Holding registers for pymodbus, which refuses every address that is not among them."""

    def __init__(self, words, floats=None):
        self.words, self.reads = dict(words), set()
        for address, value in (floats or {}).items():
            self.words.update(enumerate(struct.unpack("<2H", struct.pack("<f", value)), address))

    def float_at(self, address):
        return struct.unpack("<f", struct.pack("<2H", self.words[address], self.words[address + 1]))[0]

    def validate(self, function, address, count=1):
        return function in (3, 6, 16) and all(address + i in self.words for i in range(count))

    def getValues(self, function, address, count=1):
        if function == 3:
            self.reads.update(range(address, address + count))
        return [self.words[address + i] for i in range(count)]

    def setValues(self, function, address, values):
        self.words.update(enumerate(values, address))


class T7(Registers):
    """Writing a line's own register drives it, which its port then shows. Its watchdog is set up for CIO0."""

    def __init__(self):
        watchdog = {address: 0 for address in range(61600, 61638)} | {61601: 1, 61605: 1, 61631: 1, 61634: 1}
        lines = {address: 0 for address in range(2000, 2023)}
        super().__init__(watchdog | lines | {60000: 0x40E0, 60001: 0, 2500: 0b10, 2501: 0b01, 2502: 1, 2600: 0})

    def setValues(self, function, address, values):
        super().setValues(function, address, values)
        port, bit = divmod(address - 2000, 8)
        self.words[2500 + port] = self.words[2500 + port] & ~(1 << bit) | values[0] << bit


def atmoweb(framing):
    """Returns the server of an oven that frames its replies so, and the oven's keys."""
    keys = {"CurOp": '"Manual"', "Temp1Read": 28.7, "TempSet": 155, "HumRead": 41.5, "HumSet": 50}

    class Handler(http.server.BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_GET(self):
            ((key, value),) = parse_qsl(urlsplit(self.path).query, keep_blank_values=True)
            if key not in keys:
                return self.send_error(404)
            keys[key] = value or keys[key]
            body = f'"{key}": {keys[key]},'.encode()
            self.send_response(200)
            if framing == "length":
                self.send_header("Content-Length", str(len(body)))
            if framing == "chunked":
                self.send_header("Transfer-Encoding", "chunked")
                body = b"".join(b"%x\r\n%s\r\n" % (len(part), part) for part in (body[:5], body[5:], b""))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *words):
            pass

    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    return server, keys


def bench_with(folder, profile, link, more="", inverter_signals=""):
    """The instrument beside an inverter that pymodbus serves."""
    inverter = INVERTER.format(f"modbus-tcp://127.0.0.1:{rig.serve(rig.Inverter([1e6, 1e6]))}") + inverter_signals
    limits = (HUMID_LIMITS if "humidity" in more else LIMITS).replace("channels = 6", "channels = 2")
    bench = folder / "bench.toml"
    bench.write_text(f'{limits}{inverter}[instruments.x]\nprofile = "{profile}"\nlink = "{link}"\n{more}\n')
    return bench


def probed(bench, status=0):
    result = twistbench("probe", "--bench", bench, status=status)
    return " ".join((result.stdout + result.stderr).split())


def test_binder_mb1_against_pymodbus(tmp_path):
    floats = {0x11A9: -40.5, 0x11CD: 61.0, 0x1581: 155, 0x156F: 155, 0x1583: 85, 0x1571: 85}
    chamber = Registers({0x1A22: 0x0800}, floats)
    bench = bench_with(tmp_path, "binder-mb1", f"modbus-rtu://{serve_rtu(chamber)}", "options.humidity = true")
    shown = probed(bench)
    for line in ("temperature -40.5 °C", "temperature_setpoint 155 °C", "humidity 61 %", "chamber_on on"):
        assert line in shown

    twistbench("safe", "--bench", bench)
    assert [chamber.float_at(address) for address in (0x1581, 0x156F, 0x1583, 0x1571)] == [23, 23, 10, 10]
    chamber.words[0x1A22] = 0x0400
    assert "running a program of its own" in probed(bench)


def test_binder_mb2_against_pymodbus(tmp_path):
    chamber = Registers({0x1158: 0b1000000, 0x10A8: 0, 0x10A9: 0}, {0x1004: 85.25, 0x100A: 61, 0x114C: 85, 0x114E: 60})
    options = "options = { humidity = true, idle_mode = true }"
    bench = bench_with(tmp_path, "binder-mb2", f"modbus-rtu://{serve_rtu(chamber)}", options)
    shown = probed(bench)
    for line in ("temperature 85.2", "humidity_setpoint 60 %", "humidity 61 %", "chamber_on on", "alarms none"):
        assert line in shown

    twistbench("safe", "--bench", bench)
    assert (chamber.float_at(0x114C), chamber.words[0x1158]) == (23, 0b1000001)


def test_labjack_t7_against_pymodbus(tmp_path):
    t7 = T7()
    bench = bench_with(tmp_path, "labjack-t7", f"modbus-tcp://127.0.0.1:{rig.serve(t7)}",
                       'options.hv_enable = true\n[factors.temperature]\ncontrol = "manual"',
                       "signals = { trip = false, trip_reset = false, connect = false }\n")
    assert "hv_on on connect 1: on, 2: off trip 1: off, 2: on alarms none" in probed(bench)
    twistbench("safe", "--bench", bench)
    assert t7.words[2502] == 0
    assert not t7.reads & set(range(2000, 2023)), "a line was turned into an input"

    t7.words[2600] = 0b10
    assert "the trip line of channel 2 is an output" in probed(bench)
    t7.words[61636] = 1
    assert "Clear bit 16 of WATCHDOG_DIO_INHIBIT_DEFAULT" in probed(bench, status=1)
    bench.write_text(bench.read_text().replace("channels = 2", "channels = 9"))
    assert "serves at most 8 channels" in probed(bench, status=2)


@pytest.mark.parametrize("framing", ["length", "chunked", "close"])
def test_memmert_against_pythons_http_server(tmp_path, framing):
    server, keys = atmoweb(framing)
    with server:
        link = f"http://127.0.0.1:{server.server_port}"
        bench = bench_with(tmp_path, "memmert-atmoweb", link, "options.humidity = true")
        shown = probed(bench)
        for line in ("temperature 28.7 °C", "temperature_setpoint 155 °C", "humidity 41.5 %", "alarms none"):
            assert line in shown

        twistbench("safe", "--bench", bench)
        assert (keys["TempSet"], keys["HumSet"]) == ("23.0", "10")
        keys["CurOp"] = '"Timer"'
        assert "not in manual mode" in probed(bench)
        del keys["Temp1Read"]
        assert "HTTP 404" in probed(bench, status=1)
        server.shutdown()


@pytest.mark.parametrize("profile, link", [
    ("binder-mb1", "modbus-rtu-tcp://127.0.0.1:1"),
    ("binder-mb2", "modbus-rtu-tcp://127.0.0.1:1"),
    ("memmert-atmoweb", "http://127.0.0.1:1"),
])
def test_a_chamber_runs_a_campaign_with_no_options(tmp_path, profile, link):
    chamber = f'[instruments.chamber]\nprofile = "{profile}"\nlink = "{link}"\npoll = "50 ms"\n'
    with Sim(tmp_path, LIMITS + chamber + INVERTER.format("modbus-tcp://127.0.0.1:2"), [0.1, 0.2]) as sim:
        run_campaign(sim)


def test_a_labjack_t7_runs_a_campaign(tmp_path):
    text = (LIMITS + '[instruments.chamber]\nprofile = "binder-mb2"\nlink = "modbus-rtu-tcp://127.0.0.1:1"\n'
            'poll = "50 ms"\noptions.idle_mode = true\n' + INVERTER.format("modbus-tcp://127.0.0.1:2") +
            "signals = { hv_on = false, trip = false, trip_reset = false, connect = false }\n"
            '[instruments.io]\nprofile = "labjack-t7"\nlink = "modbus-tcp://127.0.0.1:3"\noptions.hv_enable = true\n')
    with Sim(tmp_path, text, [0.1, 0.2]) as sim:
        run_campaign(sim)
