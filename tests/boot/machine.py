"""An emulated PC with no network, and a technician's shell on its console."""
from __future__ import annotations

import base64
import contextlib
import json
import re
import socket
import subprocess
import tarfile
import threading
from pathlib import Path

from rig import wait_for
from serial_line import listen, serve_rtu

ADAPTER = "usb-serial,id=adapter,chardev=inverter,serial=TB0001"
# The limits only keep a broken trial from hanging. Emulation is slow, and more so on a busy machine.
LONGEST_WAIT_S = 600


class Machine:
    """The chamber is on the 16550 port ttyS1, the inverter on an FTDI adapter, and the package in a tar on /dev/vdb."""

    def __init__(self, image: Path, package: Path, folder: Path, chamber: object, inverter: object) -> None:
        self.image = image.resolve()
        self.folder = folder
        self.transcript = open(self.image / "console.log", "wb", buffering=0)
        self.qemu: subprocess.Popen[bytes] | None = None
        self.screen = ""

        serve_rtu(folder / "chamber", chamber)
        serve_rtu(folder / "inverter", inverter)
        self.listeners = listen(folder / "console"), listen(folder / "qmp")
        for listener in self.listeners:
            listener.settimeout(LONGEST_WAIT_S)

        # Writes go to an overlay, so the image stays as new.
        subprocess.run(["qemu-img", "create", "-q", "-f", "qcow2", "-F", "raw", "-b", self.image / "root.img",
                        folder / "disk.qcow2"], check=True)
        with tarfile.open(folder / "package.tar", "w") as archive:
            archive.add(package, f"build/package/{package.name}")

    def power_on(self, adapter: bool) -> None:
        """A reboot ends the emulator, so each start is by this function."""
        words = ["qemu-system-x86_64", "-accel", "tcg", "-smp", "1", "-m", "768", "-nic", "none", "-nodefaults",
                 "-display", "none", "-no-reboot", "-device", "qemu-xhci",
                 "-kernel", self.image / "vmlinuz", "-initrd", self.image / "initrd.img",
                 "-append", "root=/dev/vda console=ttyS0 quiet systemd.show_status=0",
                 "-drive", f"file={self.folder}/disk.qcow2,if=virtio",
                 "-drive", f"file={self.folder}/package.tar,if=virtio,format=raw,readonly=on"]
        for name in ("console", "qmp", "chamber", "inverter"):
            words += ["-chardev", f"socket,id={name},path={self.folder / name}"]
        words += ["-serial", "chardev:console", "-serial", "chardev:chamber", "-mon", "qmp,mode=control"]
        if adapter:
            words += ["-device", ADAPTER]
        self.qemu = subprocess.Popen(words, stdin=subprocess.DEVNULL)

        self.console, qmp = (listener.accept()[0] for listener in self.listeners)
        self.screen = ""
        threading.Thread(target=self._read_console, args=(self.console,), daemon=True).start()
        self.qmp = qmp.makefile("rw")
        self._monitor("qmp_capabilities")

    def cut_power(self) -> None:
        if self.qemu:
            self.qemu.kill()
            self.qemu.wait()

    def wait_until_down(self) -> None:
        self.qemu.wait(LONGEST_WAIT_S)

    def is_asleep(self) -> bool:
        return self._monitor("query-status")["status"] == "suspended"

    def wake(self) -> None:
        # What is typed before the console is back is lost, or arrives in part.
        def answers() -> bool:
            self.console.sendall(b"printf %s @ AWAKE\n")
            return "@AWAKE" in self.screen

        self._monitor("system_wakeup")
        wait_for(answers, "the PC to wake", LONGEST_WAIT_S, every=1)

    def plug(self) -> None:
        # After unplugging, qemu takes a while to let go of the line, and until then answers with an error.
        add = {"command-line": "device_add " + ADAPTER}
        wait_for(lambda: not self._monitor("human-monitor-command", add), "qemu to take the adapter", 60, every=0.5)

    def unplug(self) -> None:
        self._monitor("device_del", {"id": "adapter"})

    def log_in(self) -> None:
        wait_for(lambda: "tech@bench:~$" in self.screen, "a prompt", LONGEST_WAIT_S, every=0.1)
        self.sh("stty -echo cols 200; PS1=; export SYSTEMD_PAGER= SYSTEMD_COLORS=0")

    def log_in_again(self) -> None:
        self.type("exit")
        self.log_in()

    def type(self, line: str) -> None:
        self.screen = ""
        self.transcript.write(f"\n$ {line}\n".encode())
        self.console.sendall(line.encode() + b"\n")

    def attempt(self, command: str) -> tuple[int, str]:
        """Return a command's exit status, and all that it printed."""
        # The quotes keep an echo of this line from looking like its output.
        self.type(f"echo @''BEGIN; {command}; echo @''END$?.")
        framed = re.compile(r"@BEGIN\n(.*)@END(\d+)\.", re.S)
        wait_for(lambda: framed.search(self.screen), f"`{command}`", LONGEST_WAIT_S)
        output, status = framed.search(self.screen).groups()
        return int(status), output

    def sh(self, command: str) -> str:
        status, output = self.attempt(command)
        if status != 0:
            raise SystemExit(f"`{command}` gave {status}:\n{output}")
        return output

    def put(self, name: str, text: str) -> None:
        self.sh(f"echo {base64.b64encode(text.encode()).decode()} | base64 -d > {name}")

    def _read_console(self, console: socket.socket) -> None:
        with console, contextlib.suppress(ConnectionError):
            while data := console.recv(65536):
                self.transcript.write(data)
                self.screen += data.decode(errors="replace").replace("\r", "")

    def _monitor(self, command: str, arguments: dict[str, str] | None = None):
        print(json.dumps({"execute": command, "arguments": arguments or {}}), file=self.qmp, flush=True)
        for reply in map(json.loads, self.qmp):
            if "error" in reply:
                raise SystemExit(f"{command}: {reply['error']['desc']}")
            if "return" in reply:
                return reply["return"]
        raise SystemExit("qemu is gone")
