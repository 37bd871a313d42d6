// Runs docs/trip-board.ino on this PC. Its serial port is standard input and output, and its pins are the
// bytes of the file that is its argument.
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>

enum : std::uint8_t { INPUT = 0, HIGH = 1 };

struct SerialPort {
    static void begin(long /*baud*/) {}
    static bool available() {
        pollfd input{.fd = STDIN_FILENO, .events = POLLIN, .revents = 0};
        return poll(&input, 1, 1) > 0;
    }
    static char read() {
        char byte = 0;
        if (::read(STDIN_FILENO, &byte, 1) != 1) _exit(0);
        return byte;
    }
    static void print(const char* text) {
        if (write(STDOUT_FILENO, text, strlen(text)) < 0) _exit(0);
    }
};

static const SerialPort Serial;
static int pin_file = -1;

static void pinMode(int /*pin*/, int /*mode*/) {}

static int digitalRead(int pin) {
    char level = 0;
    return pread(pin_file, &level, 1, pin) == 1 ? level : 0;
}

static unsigned long millis() {
    return std::chrono::steady_clock::now().time_since_epoch() / std::chrono::milliseconds{1};
}

#include "docs/trip-board.ino"

int main(int /*count*/, char** words) {
    pin_file = open(words[1], O_RDONLY);
    setup();
    while (true) loop();
}
