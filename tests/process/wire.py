"""`twistbench sim` on a bench file of the test's own."""
import re
import socket
import subprocess

from harness import PROGRAM, ROOT, Daemon, exported, twistbench, wait_for

QUICK = '\n[simulation]\nchamber_rate = "200 K/s"\nchamber_lag = "0 s"\nramp = "100 kV/s"\ndischarge = "5 ms"\n'


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def example(name="bench.toml"):
    return (ROOT / "config/examples" / name).read_text()


class Sim:
    """Serves a bench file, with its ports and its serial paths made free. Each run's specimens have these lives."""

    def __init__(self, folder, text, lives, runs=1):
        self.folder, self.bench, self.output = folder, folder / "bench.toml", folder / "sim.log"
        ports = {port: free_port() for port in re.findall(r"127\.0\.0\.1:(\d+)", text)}
        text = re.sub(r"(?<=127\.0\.0\.1:)\d+", lambda match: str(ports[match[0]]), text)
        text = re.sub(r"channels = 6", f"channels = {len(lives)}", text.replace("/tmp/twistbench-", f"{folder}/"))
        self.bench.write_text(text + QUICK)
        self.lives = lives
        rows = "".join(f"{run},{life}\n" for run in range(1, runs + 1) for life in lives)
        (folder / "lives.csv").write_text("run,lifespan_s\n" + rows)

    def __enter__(self):
        with self.output.open("w") as log:
            self.process = subprocess.Popen([PROGRAM, "sim", "--bench", self.bench, "--replay",
                                             self.folder / "lives.csv"], stdin=subprocess.PIPE, stdout=log, stderr=log)
        wait_for(lambda: "new specimens" in self.output.read_text() or self.process.poll(), self.output.read_text)
        assert self.process.poll() is None, self.output.read_text()
        return self

    def __exit__(self, *error):
        self.process.terminate()
        self.process.stdin.close()
        assert self.process.wait() == 0, self.output.read_text()

    def type(self, line):
        self.process.stdin.write(line.encode() + b"\n")
        self.process.stdin.flush()

    def break_down(self, channel):
        """Break a specimen of the first run now. The exposure that the simulator tells becomes its true life."""
        self.type(f"break {channel}")
        news = re.compile(rf"run 1: channel {channel} broke down after (\S+) s")
        told = wait_for(lambda: news.search(self.output.read_text()), self.output.read_text)
        self.lives[channel - 1] = float(told[1])

    def daemon(self, **options):
        return Daemon(self.folder, "--bench", self.bench, **options)

    def probe(self, status=0):
        result = twistbench("probe", "--bench", self.bench, status=status)
        return re.sub(" +", " ", result.stdout + result.stderr)

    def check_brackets(self, runs=1):
        rows = exported("trial", self.folder / "bench.db")
        assert len(rows) == runs * len(self.lives)
        for row, life in zip(rows, self.lives * runs):
            assert (row["outcome"], row["simulated"]) == ("failed", "true"), row
            assert float(row["low_s"]) - 1e-6 <= life <= float(row["high_s"]) + 1e-6, row
        return rows
