#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>

#include "config/oscilloscope.hpp"
#include "drivers/links/transport.hpp"
#include "drivers/scope/wave_seen.hpp"
#include "drivers/trace/wire_trace.hpp"

namespace twistbench {

/// The connection to the oscilloscope, with a thread of its own. Nothing waits for it but its destructor, and that for
/// a second at most.
class ScopeLink {
public:
    using Sink = std::function<void(WaveSeen)>;

    /// `scope` and `trace` must outlive the link. `sink` is called on the link's thread, after each try.
    ScopeLink(const Oscilloscope& scope, Sink sink, WireTrace* trace = nullptr);
    ScopeLink(const ScopeLink&) = delete;
    ScopeLink& operator=(const ScopeLink&) = delete;
    ~ScopeLink();

    /// The link tries until it has every value for this request, or another is wanted, or none.
    void want(std::optional<WaveRequest> request);

private:
    void run();
    /// Empty when the link is to end.
    std::optional<WaveRequest> await_request(std::optional<WaveRequest> served);
    void pause();
    void connect_ahead(Transport& transport) const;
    WaveSeen try_to_measure(Transport& transport);

    const Oscilloscope& scope_;
    Sink sink_;
    LinkWire wire_;
    std::mutex mutex_;
    std::condition_variable wake_;
    std::optional<WaveRequest> wanted_;
    std::atomic<bool> stopping_ = false;
    std::thread thread_;
};

}  // namespace twistbench
