"""A stand-in for systemd-logind, on a bus of the test's own. tests/boot tries the real one."""
import os
import select
import subprocess
import threading

import dbus
import dbus.service
from dbus.mainloop.glib import DBusGMainLoop
from gi.repository import GLib

MANAGER = "org.freedesktop.login1.Manager"
BUS_CONFIG = """
<busconfig>
  <listen>{address}</listen>
  <policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy>
</busconfig>
"""

threading.Thread(target=GLib.MainLoop().run, daemon=True).start()


def is_held(reading_end):
    """A lock is the writing end of a pipe, and the reading end wakes when that is closed."""
    return not select.select([reading_end], [], [], 0)[0]


class Logind(dbus.service.Object):
    def __init__(self, folder):
        super().__init__()
        self.config = folder / "bus.conf"
        self.address = f"unix:path={folder}/bus"
        self.config.write_text(BUS_CONFIG.format(address=self.address))
        self.properties = {"InhibitDelayMaxUSec": dbus.UInt64(60e6), "PreparingForSleep": False}
        self.may_block = True
        self.granted = []
        self.process = None

    def start(self):
        command = ["dbus-daemon", "--config-file", self.config, "--print-address"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE)
        with self.process.stdout as announcement:
            assert announcement.readline()
        self.bus = dbus.bus.BusConnection(self.address, mainloop=DBusGMainLoop())
        self.bus.set_exit_on_disconnect(False)
        self.add_to_connection(self.bus, "/org/freedesktop/login1")
        self.bus.request_name("org.freedesktop.login1")

    def stop(self):
        if self.process:
            self.process.terminate()
            self.process.wait()

    def locks(self):
        """What is inhibited now, by mode."""
        return {mode: what for mode, what, pipe in list(self.granted) if is_held(pipe)}

    def set_sleeping(self, sleeping):
        self.properties["PreparingForSleep"] = sleeping
        GLib.idle_add(self.PrepareForSleep, sleeping)

    @dbus.service.method(MANAGER, in_signature="ssss", out_signature="h")
    def Inhibit(self, what, who, why, mode):
        if mode == "block" and not self.may_block:
            raise dbus.DBusException("Permission denied", name="org.freedesktop.DBus.Error.AccessDenied")
        reading_end, writing_end = os.pipe()
        self.granted.append((str(mode), str(what), reading_end))
        lock = dbus.types.UnixFd(writing_end)
        os.close(writing_end)
        return lock

    @dbus.service.method(dbus.PROPERTIES_IFACE, in_signature="ss", out_signature="v")
    def Get(self, interface, name):
        return self.properties[name]

    @dbus.service.signal(MANAGER, signature="b")
    def PrepareForSleep(self, sleeping):
        pass
