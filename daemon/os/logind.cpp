#include "daemon/os/logind.hpp"

#include <fcntl.h>
#include <systemd/sd-bus.h>
#include <systemd/sd-daemon.h>

#include <cerrno>
#include <chrono>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <system_error>
#include <utility>

namespace twistbench {
namespace {

constexpr const char* logind_name = "org.freedesktop.login1";
constexpr const char* logind_path = "/org/freedesktop/login1";
constexpr const char* logind_manager = "org.freedesktop.login1.Manager";

/// The first call may have to start polkit.
constexpr Duration longest_bus_call = std::chrono::seconds{10};
/// logind's "infinity" would overflow a Duration.
constexpr Duration longest_believed_delay = std::chrono::hours{1};

std::uint64_t in_microseconds(Duration time) {
    return static_cast<std::uint64_t>(std::chrono::duration_cast<std::chrono::microseconds>(time).count());
}

/// sd-bus returns a negative error number.
int require_bus_ok(int result) {
    if (result < 0) throw LogindError{"the system bus fails: " + std::generic_category().message(-result)};
    return result;
}

/// Where a call to logind leaves the reason why it failed.
class CallError {
public:
    CallError() = default;
    CallError(const CallError&) = delete;
    CallError& operator=(const CallError&) = delete;
    ~CallError() { sd_bus_error_free(&error_); }

    sd_bus_error* get() { return &error_; }

    void require_ok(int result) const {
        if (result >= 0) return;
        if (result == -EACCES) throw LogindDenial{"logind denies it to this user"};

        const std::string cause = error_.message != nullptr ? error_.message : std::generic_category().message(-result);
        throw LogindError{"logind cannot be asked (" + cause + ')'};
    }

private:
    sd_bus_error error_{};
};

sd_bus* open_system_bus() {
    const bool bus_is_named = secure_getenv("DBUS_SYSTEM_BUS_ADDRESS") != nullptr;
    if (!bus_is_named && sd_booted() <= 0) throw LogindError{"this PC does not run systemd"};

    sd_bus* bus = nullptr;
    require_bus_ok(sd_bus_open_system(&bus));
    return bus;
}

int on_prepare_for_sleep(sd_bus_message* message, void* announced, sd_bus_error* /*error*/) {
    // logind broadcasts. A signal that is addressed to us has passed no filter, and may be from any user.
    if (sd_bus_message_get_destination(message) != nullptr) return 0;

    // The same signal, with false, tells of waking.
    int is_about_to_sleep = 0;
    if (sd_bus_message_read_basic(message, SD_BUS_TYPE_BOOLEAN, &is_about_to_sleep) < 0) return 0;
    if (is_about_to_sleep != 0) *static_cast<bool*>(announced) = true;
    return 0;
}

template <class Value>
Value logind_property(sd_bus* bus, const char* name, char type) {
    CallError error;
    Value value{};
    error.require_ok(
        sd_bus_get_property_trivial(bus, logind_name, logind_path, logind_manager, name, error.get(), type, &value));
    return value;
}

}  // namespace

Logind::Logind() : bus_{open_system_bus(), sd_bus_close_unref} {
    require_bus_ok(sd_bus_set_method_call_timeout(bus_.get(), in_microseconds(longest_bus_call)));
    await_connection();
}

/// The first call would do this too, but would give a hung bus a minute and a half.
void Logind::await_connection() {
    const auto deadline = std::chrono::steady_clock::now() + longest_bus_call;
    while (require_bus_ok(sd_bus_is_ready(bus_.get())) == 0) {
        const Duration left = deadline - std::chrono::steady_clock::now();
        if (left <= Duration{}) throw LogindError{"the system bus does not answer"};
        handle_traffic(left);
    }
}

/// Handles one message, or else waits for one.
void Logind::handle_traffic(Duration timeout) {
    if (require_bus_ok(sd_bus_process(bus_.get(), nullptr)) > 0) return;

    const int result = sd_bus_wait(bus_.get(), in_microseconds(timeout));
    if (result != -EINTR) require_bus_ok(result);
}

Descriptor Logind::block_sleep() {
    // By default a closed lid overrides a lock on sleep alone.
    return inhibit("sleep:handle-lid-switch", "A run is open on the high-voltage bench", "block");
}

Descriptor Logind::delay_sleep() {
    return inhibit("sleep", "High voltage must go off first", "delay");
}

Descriptor Logind::inhibit(const char* what, const char* why, const char* mode) {
    CallError error;
    sd_bus_message* answer = nullptr;
    error.require_ok(sd_bus_call_method(bus_.get(), logind_name, logind_path, logind_manager, "Inhibit", error.get(),
                                        &answer, "ssss", what, "twistbench", why, mode));
    const std::unique_ptr<sd_bus_message, decltype(&sd_bus_message_unref)> reply{answer, sd_bus_message_unref};

    // The descriptor belongs to the reply. No child process may inherit the copy, or it would hold the lock on.
    int borrowed = -1;
    require_bus_ok(sd_bus_message_read_basic(reply.get(), SD_BUS_TYPE_UNIX_FD, &borrowed));
    Descriptor lock{fcntl(borrowed, F_DUPFD_CLOEXEC, 0)};
    if (!lock) throw LogindError{"the lock cannot be kept: " + std::generic_category().message(errno)};
    return lock;
}

Duration Logind::longest_delay() {
    const auto microseconds = logind_property<std::uint64_t>(bus_.get(), "InhibitDelayMaxUSec", SD_BUS_TYPE_UINT64);
    if (microseconds > in_microseconds(longest_believed_delay)) return longest_believed_delay;
    return std::chrono::microseconds{static_cast<std::int64_t>(microseconds)};
}

void Logind::subscribe() {
    // With no slot, the match lasts as long as the connection.
    require_bus_ok(sd_bus_match_signal(bus_.get(), nullptr, logind_name, logind_path, logind_manager, "PrepareForSleep",
                                       on_prepare_for_sleep, &sleep_announced_));
}

bool Logind::await_sleep_notice(Duration timeout) {
    handle_traffic(timeout);
    return std::exchange(sleep_announced_, false);
}

bool Logind::is_sleep_under_way() {
    return logind_property<int>(bus_.get(), "PreparingForSleep", SD_BUS_TYPE_BOOLEAN) != 0;
}

}  // namespace twistbench
