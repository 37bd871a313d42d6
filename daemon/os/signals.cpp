#include "daemon/os/signals.hpp"

#include <chrono>
#include <csignal>
#include <ctime>
#include <initializer_list>

namespace twistbench {
namespace {

sigset_t stop_signals() {
    sigset_t signals;
    sigemptyset(&signals);
    for (const int number : {SIGTERM, SIGINT, SIGHUP}) sigaddset(&signals, number);
    return signals;
}

}  // namespace

void hold_stop_signals() {
    const sigset_t signals = stop_signals();
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    // A closed connection or a file-size limit must be an error to handle, and Ctrl-Z must not freeze a live bench.
    for (const int number : {SIGPIPE, SIGXFSZ, SIGTSTP}) (void)std::signal(number, SIG_IGN);
}

bool stop_requested(Duration patience) {
    const sigset_t signals = stop_signals();
    const auto whole_seconds = std::chrono::duration_cast<std::chrono::seconds>(patience);
    const std::chrono::nanoseconds rest = patience - whole_seconds;
    const timespec timeout{.tv_sec = whole_seconds.count(), .tv_nsec = rest.count()};
    return sigtimedwait(&signals, nullptr, &timeout) > 0;
}

bool stop_is_pending() {
    const sigset_t signals = stop_signals();
    sigset_t pending;
    sigpending(&pending);
    sigandset(&pending, &pending, &signals);
    return sigisemptyset(&pending) == 0;
}

}  // namespace twistbench
