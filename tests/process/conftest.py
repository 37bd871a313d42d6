"""No daemon of a test may reach this PC's logind. The tests of sleep bring a bus of their own."""
import os

os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = "unix:path=/dev/null"
