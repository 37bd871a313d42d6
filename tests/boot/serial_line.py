"""A device of the rig at the far end of an emulated serial port."""
from __future__ import annotations

import contextlib
import socket
import threading
from pathlib import Path

from pymodbus.factory import ServerDecoder
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.utilities import computeCRC

UNIT = 1
SHORTEST_REQUEST = 8
# These give the length of their data in their seventh byte.
WRITES_OF_SEVERAL = (15, 16)


def listen(path: Path) -> socket.socket:
    server = socket.socket(socket.AF_UNIX)
    server.bind(str(path))
    server.listen()
    return server


def take_request(pending: bytearray) -> bytes | None:
    """Remove the first whole request, and the noise before it. A UART gives single bytes, and pymodbus wants frames."""
    while len(pending) >= SHORTEST_REQUEST:
        has_data = pending[0] == UNIT and pending[1] in WRITES_OF_SEVERAL
        size = 9 + pending[6] if has_data else SHORTEST_REQUEST
        if len(pending) < size:
            return None

        frame = bytes(pending[:size])
        if computeCRC(frame[:-2]) == int.from_bytes(frame[-2:], "big"):
            del pending[:size]
            return frame
        del pending[0]
    return None


def talk(peer: socket.socket, device: object) -> None:
    def answer(request) -> None:
        reply = request.execute(device)
        reply.unit_id = request.unit_id
        peer.sendall(framer.buildPacket(reply))

    framer = ModbusRtuFramer(ServerDecoder())
    pending = bytearray()
    while data := peer.recv(512):
        pending += data
        while frame := take_request(pending):
            framer.processIncomingPacket(frame, answer, unit=[UNIT], single=True)


def serve_rtu(path: Path, device: object) -> None:
    """Serve a device in Modbus RTU on a Unix socket until the process ends."""
    server = listen(path)

    def serve() -> None:
        while True:
            with server.accept()[0] as peer, contextlib.suppress(ConnectionError):
                talk(peer, device)

    threading.Thread(target=serve, daemon=True).start()
