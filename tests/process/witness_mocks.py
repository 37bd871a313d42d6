"""A detector board and three oscilloscopes for the independent rig. They share no code with the product."""
import binascii
import os
import random
import re
import select
import socket
import threading
import time
import tty


def sealed(text):
    return b"%s*%04X\n" % (text.encode(), binascii.crc_hqx(text.encode(), 0xFFFF))


def open_terminal():
    """Return the far end of a pseudo-terminal, and the path of its port."""
    line, port = os.openpty()
    tty.setraw(port)
    return line, os.ttyname(port)


class Mock:
    def __enter__(self):
        self.running = True
        self.thread = threading.Thread(target=self.serve, daemon=True)
        self.thread.start()
        return self

    def __exit__(self, *error):
        self.running = False
        self.thread.join()


class Board(Mock):
    """Written from docs/boards.md. It watches the rig's inverter."""

    def __init__(self, inverter):
        self.inverter = inverter
        self.line, self.path = open_terminal()
        os.set_blocking(self.line, False)
        self.latches = [False] * len(inverter.lives)
        self.sequence, self.mark = 65500, 0
        self.heard = self.buffered = b""
        self.alive_at = 0.0
        # What a test changes: the bytes that a line becomes, whether they stay in the adapter, and a power cut.
        self.spoil = lambda line: line
        self.is_held_up = lambda: False
        self.restarts_at_trip_of = None
        self.random = random.Random(1)

    def serve(self):
        while self.running:
            if select.select([self.line], [], [], 0.002)[0]:
                *lines, self.heard = (self.heard + os.read(self.line, 4096)).split(b"\n")
                for line in lines:
                    self.obey(line)
            self.look()
            while self.buffered and not self.is_held_up():
                self.pass_on(self.random.randint(1, 40))

    def pass_on(self, count):
        piece, self.buffered = self.buffered[:count], self.buffered[count:]
        if select.select([], [self.line], [], 0)[1]:
            os.write(self.line, piece)

    def obey(self, line):
        request = re.fullmatch(rb"((HELLO|MARK|CLEAR) (\d+))\*[0-9A-F]{4}", line)
        if not request or sealed(request[1].decode()) != line + b"\n":
            return
        if self.mark or request[2] == b"HELLO":
            self.mark = int(request[3])
            if request[2] == b"CLEAR":
                self.clear()

    def clear(self):
        with self.inverter.lock:
            self.inverter.advance()
            self.inverter.latched = [False] * len(self.latches)
        self.latches = [False] * len(self.latches)

    def look(self):
        with self.inverter.lock:
            self.inverter.advance()
            new = [i for i, is_set in enumerate(self.inverter.latched) if is_set and not self.latches[i]]
        if self.restarts_at_trip_of in new:
            self.restarts_at_trip_of = None
            self.clear()
            self.sequence = self.mark = 0
            return
        for i in new:
            self.latches[i] = True
            self.say(f"TRIP {i + 1}")
        if new or time.monotonic() - self.alive_at >= 0.02:
            self.alive_at = time.monotonic()
            self.say("ALIVE " + "".join(str(int(latch)) for latch in self.latches))

    def say(self, news):
        self.buffered += self.spoil(sealed(f"{news} {self.sequence} {self.mark}"))
        self.sequence = (self.sequence + 1) % 65536


class Scope(Mock):
    """Shows the inverter's bipolar wave through a probe of 1000:1. Each live specimen adds 10 ns to the edge."""

    IDENTITIES = {"keysight": "KEYSIGHT TECHNOLOGIES,DSO-X 3024T,MY1,07.50", "tektronix": "TEKTRONIX,MDO3024,C1,v1.30",
                  "rigol": "RIGOL TECHNOLOGIES,DS1104Z,DS1,00.04.04"}

    def __init__(self, maker, inverter):
        self.maker, self.inverter = maker, inverter
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.is_mute = False
        self.heard = []
        # A Tektronix starts with headers in its replies.
        self.header, self.item = True, ""

    def serve(self):
        received = {}
        while self.running:
            for ready in select.select([self.listener, *received], [], [], 0.02)[0]:
                if ready is self.listener:
                    connection = ready.accept()[0]
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    received[connection] = b""
                elif not self.converse(ready, received):
                    del received[ready]
                    ready.close()
        for connection in (self.listener, *received):
            connection.close()

    def converse(self, connection, received):
        try:
            more = connection.recv(4096)
            *lines, received[connection] = (received[connection] + more).split(b"\n")
            for command in b";".join(lines).decode().split(";") if lines else []:
                self.heard.append(command)
                reply = None if self.is_mute else self.answer(command)
                for byte in b"" if reply is None else reply.encode() + b"\n":
                    connection.send(bytes([byte]))
            return bool(more)
        except ConnectionError:
            return False

    def answer(self, command):
        return self.IDENTITIES[self.maker] if command == "*IDN?" else getattr(self, self.maker)(command)

    def measure(self, index, percent):
        inverter = self.inverter
        if not inverter.hv_on:
            return "9.9E+37"
        rise_time = 50e-9 + 10e-9 * (len(inverter.lives) - len(inverter.broke_at))
        return "%+.5E" % (2 * inverter.holding[0] / 1000, 9998, rise_time, 7.5 if percent else 0.075)[index]

    def keysight(self, command):
        queries = [f":MEAS:{item}? CHAN1" for item in ("VAMP", "FREQ", "RIS", "OVER")]
        if command in queries:
            return self.measure(queries.index(command), percent=True)
        return {":OPER:COND?": "+40", ":TRIG:SWE?": "AUTO"}.get(command)

    def rigol(self, command):
        queries = [f":MEAS:ITEM? {item},CHAN1" for item in ("VAMP", "FREQ", "RTIM", "OVER")]
        if command in queries:
            return self.measure(queries.index(command), percent=False)
        return {":TRIG:STAT?": "TD", ":TRIG:SWE?": "AUTO"}.get(command)

    def tektronix(self, command):
        self.header &= command != ":HEADER OFF"
        if command.startswith(":MEASU:IMM:TYPE "):
            self.item = command.split()[1]
        reply = {":ACQ:STATE?": "1", ":TRIG:A:MODE?": "AUTO"}.get(command)
        if command == ":MEASU:IMM:VALUE?":
            reply = self.measure(["AMPLITUDE", "FREQUENCY", "RISE", "POVERSHOOT"].index(self.item), percent=True)
        return f"{command[:-1]} {reply}" if reply and self.header else reply
