#include "drivers/scope/scope_link.hpp"

#include <algorithm>
#include <chrono>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "drivers/scope/measure_wave.hpp"

namespace twistbench {
namespace {

constexpr Duration pause_between_tries = std::chrono::seconds{1};
constexpr Duration longest_scope_connect = std::chrono::seconds{1};
constexpr Duration look_for_stop_every = std::chrono::milliseconds{50};

/// A scope may take ten seconds over a reply, and the daemon's exit does not wait for that.
class StoppableTransport final : public Transport {
public:
    StoppableTransport(Transport& wire, const std::atomic<bool>& stopping) : wire_{wire}, stopping_{stopping} {}

    void open(Duration timeout) override {
        throw_if_stopping();
        wire_.open(std::min(timeout, longest_scope_connect));
    }
    void close() override { wire_.close(); }
    int descriptor() override { return wire_.descriptor(); }
    void write(std::string_view bytes, Instant deadline) override {
        wire_.write(bytes, std::min(deadline, BenchClock::now() + longest_scope_connect));
    }
    void recover(const LinkError& error) override { wire_.recover(error); }

    std::string read(Instant deadline) override {
        std::string bytes;
        do {
            throw_if_stopping();
            bytes = wire_.read(std::min(deadline, BenchClock::now() + look_for_stop_every));
        } while (bytes.empty() && BenchClock::now() < deadline);
        return bytes;
    }

private:
    void throw_if_stopping() const {
        if (stopping_) throw LinkError{LinkError::Kind::broken, "the daemon is stopping"};
    }

    Transport& wire_;
    const std::atomic<bool>& stopping_;
};

}  // namespace

ScopeLink::ScopeLink(const Oscilloscope& scope, Sink sink, WireTrace* trace)
    : scope_{scope},
      sink_{std::move(sink)},
      wire_{scope.instrument, PortLock::respect, trace},
      thread_{[this] { run(); }} {}

ScopeLink::~ScopeLink() {
    {
        const std::lock_guard lock{mutex_};
        stopping_ = true;
    }
    wake_.notify_all();
    thread_.join();
}

void ScopeLink::want(std::optional<WaveRequest> request) {
    const std::lock_guard lock{mutex_};
    if (std::exchange(wanted_, request) != request) wake_.notify_all();
}

void ScopeLink::run() {
    StoppableTransport transport{wire_.transport(), stopping_};
    connect_ahead(transport);

    std::optional<WaveRequest> served;
    while (const std::optional<WaveRequest> request = await_request(served)) {
        WaveSeen seen = try_to_measure(transport);
        seen.request = *request;
        if (!seen.trouble) served = request;
        sink_(std::move(seen));
        if (served == request) continue;

        connect_ahead(transport);
        pause();
    }
}

std::optional<WaveRequest> ScopeLink::await_request(std::optional<WaveRequest> served) {
    std::unique_lock lock{mutex_};
    wake_.wait(lock, [&] { return stopping_ || (wanted_ && wanted_ != served); });
    if (stopping_) return std::nullopt;
    return wanted_;
}

void ScopeLink::pause() {
    std::unique_lock lock{mutex_};
    wake_.wait_for(lock, pause_between_tries, [&] { return stopping_.load(); });
}

/// Some scopes need seconds after a connection is made before they answer.
void ScopeLink::connect_ahead(Transport& transport) const {
    try {
        transport.open(scope_.instrument.timeout);
    } catch (const LinkError&) {
        // The next try tells of it.
        return;
    }
}

WaveSeen ScopeLink::try_to_measure(Transport& transport) {
    try {
        return wire_.trace_measuring([&] { return measure_wave(scope_, transport); });
    } catch (const std::runtime_error& error) {
        return {.trouble = error.what()};
    }
}

}  // namespace twistbench
