#include "daemon/service/crash_guard.hpp"

#include <unistd.h>

#include <cstdlib>
#include <mutex>
#include <string>
#include <vector>

#include "daemon/service/logging.hpp"

namespace twistbench {
namespace {

/// Longer than a link takes to give up on a reply.
constexpr unsigned longest_crash_handling_s = 30;

/// The first thread to crash keeps this, so that others wait for the end, and the backend cannot go away.
std::mutex crash_mutex;
Abandonable* guarded_backend = nullptr;

std::string cause_of_crash() {
    const std::exception_ptr thrown = std::current_exception();
    if (!thrown) return "std::terminate was called";
    try {
        std::rethrow_exception(thrown);
    } catch (const std::exception& error) {
        return error.what();
    } catch (...) {
        return "an exception of an unknown type";
    }
}

void switch_off_and_log(Abandonable& backend) {
    // The links go to work first, as writing to the log may block.
    backend.abandon_bench();
    log_error_now("An internal error ends the daemon: " + cause_of_crash() +
                  ". What is stored is kept, and a restart takes up the run. Please report this.");

    const std::vector<std::string> failures = backend.await_abandoned();
    for (const std::string& failure : failures) {
        log_error_now("HV-OFF IS NOT CONFIRMED by " + failure + ". Keep the door shut, and press the emergency stop.");
    }
    if (failures.empty()) log_error_now("HV is switched off.");
}

[[noreturn]] void on_terminate() {
    // If anything below hangs, SIGALRM ends the process, which is a failure too.
    alarm(longest_crash_handling_s);

    crash_mutex.lock();
    if (guarded_backend != nullptr) switch_off_and_log(*guarded_backend);

    // No destructor may run, as other threads are still at work.
    std::_Exit(EXIT_FAILURE);
}

}  // namespace

CrashGuard::CrashGuard(Abandonable& backend) {
    const std::lock_guard lock{crash_mutex};
    guarded_backend = &backend;
    previous_handler_ = std::set_terminate(on_terminate);
}

CrashGuard::~CrashGuard() {
    const std::lock_guard lock{crash_mutex};
    std::set_terminate(previous_handler_);
    guarded_backend = nullptr;
}

}  // namespace twistbench
