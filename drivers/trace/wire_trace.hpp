#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "config/bench.hpp"
#include "drivers/instruments/instrument.hpp"
#include "drivers/links/transport.hpp"
#include "drivers/scope/wave_seen.hpp"
#include "drivers/trace/trace_text.hpp"
#include "drivers/trace/wire_tap.hpp"

namespace twistbench {

/// The latest traffic on all links of a bench. Its functions may be called from any thread, and do no I/O.
class WireTrace {
public:
    explicit WireTrace(const Bench& bench);

    /// For a new link. It lasts as long as the trace.
    WireTap& add_tap();
    /// Of one of the bench's instruments.
    [[nodiscard]] std::size_t place_of(const std::string& name) const;

    /// A whole trace file, of what is still here from the last `span`. Empty when that is nothing.
    [[nodiscard]] std::string last(Duration span) const;

    /// How far a reader has come on each link.
    using Cursors = std::vector<std::uint64_t>;
    /// The heading, and the lines that a reader has yet to get, for a file of all that is said.
    [[nodiscard]] std::string heading() const { return trace_heading(start_.date, instruments_); }
    std::string take_lines(Cursors& cursors) const;

private:
    /// A whole second of the wall clock, from which a file's times count.
    struct Start {
        Instant at;
        std::string date;

        static Start before(Instant first);
    };

    [[nodiscard]] std::vector<const WireTap*> taps() const;
    [[nodiscard]] std::string lines_of(const std::vector<WireEntry>& entries, Instant start) const;

    std::vector<TracedInstrument> instruments_;
    Start start_ = Start::before(BenchClock::now());
    mutable std::mutex mutex_;
    std::deque<WireTap> taps_;
};

/// The transport of one link and the drivers on it, which note what they do if there is a trace.
class LinkWire {
public:
    /// `trace` may be null, and must outlive this. `first` is one of the instruments on the link.
    LinkWire(const InstrumentConfig& first, PortLock lock, WireTrace* trace);

    /// The configuration and this must outlive the driver.
    std::unique_ptr<Instrument> driver_for(const InstrumentConfig& config);
    /// Traces the exchanges that `measure` makes as one step. Throws what that throws.
    WaveSeen trace_measuring(const std::function<WaveSeen()>& measure);
    [[nodiscard]] Transport& transport() const { return *transport_; }

private:
    WireTrace* trace_;
    WireTap* tap_ = nullptr;
    std::unique_ptr<Transport> transport_;
};

}  // namespace twistbench
