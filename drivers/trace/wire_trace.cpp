#include "drivers/trace/wire_trace.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <utility>

#include "config/local_time.hpp"
#include "drivers/trace/tapped.hpp"

namespace twistbench {
namespace {

/// Both are in the order of their times.
void merge_entries(std::vector<WireEntry>& all, std::vector<WireEntry> more) {
    const std::ptrdiff_t middle = std::ssize(all);
    std::ranges::move(more, std::back_inserter(all));
    std::ranges::inplace_merge(all, all.begin() + middle, {}, &WireEntry::at);
}

}  // namespace

WireTrace::Start WireTrace::Start::before(Instant first) {
    const double moment_s = present_moment() - to_seconds(BenchClock::now() - first);
    const double whole_s = std::floor(moment_s);
    return {.at = first - from_seconds(moment_s - whole_s), .date = iso_moment(whole_s)};
}

WireTrace::WireTrace(const Bench& bench) {
    std::ranges::transform(bench.instruments, std::back_inserter(instruments_), TracedInstrument::of);
    if (bench.oscilloscope) instruments_.push_back(TracedInstrument::of(bench.oscilloscope->instrument));
}

WireTap& WireTrace::add_tap() {
    const std::lock_guard lock{mutex_};
    return taps_.emplace_back();
}

std::size_t WireTrace::place_of(const std::string& name) const {
    const auto found = std::ranges::find(instruments_, name, &TracedInstrument::name);
    return static_cast<std::size_t>(found - instruments_.begin());
}

std::vector<const WireTap*> WireTrace::taps() const {
    const std::lock_guard lock{mutex_};
    std::vector<const WireTap*> all;
    all.reserve(taps_.size());
    for (const WireTap& tap : taps_) all.push_back(&tap);
    return all;
}

std::string WireTrace::lines_of(const std::vector<WireEntry>& entries, Instant start) const {
    std::string text;
    for (const WireEntry& entry : entries) {
        append_trace_line(text, entry.at - start, instruments_.at(entry.instrument), entry.mark, entry.data);
    }
    return text;
}

std::string WireTrace::last(Duration span) const {
    const Instant from = BenchClock::now() - span;
    std::vector<WireEntry> entries;
    for (const WireTap* tap : taps()) merge_entries(entries, tap->since(from));
    if (entries.empty()) return {};

    const Start start = Start::before(entries.front().at);
    return trace_heading(start.date, instruments_) + lines_of(entries, start.at);
}

std::string WireTrace::take_lines(Cursors& cursors) const {
    const std::vector<const WireTap*> all = taps();
    cursors.resize(all.size());
    std::vector<WireEntry> entries;
    for (std::size_t i = 0; i < all.size(); ++i) merge_entries(entries, all[i]->take_from(cursors[i]));
    return lines_of(entries, start_.at);
}

LinkWire::LinkWire(const InstrumentConfig& first, PortLock lock, WireTrace* trace) : trace_{trace} {
    std::unique_ptr<Transport> wire = make_wire(first.link, lock);
    if (trace != nullptr) {
        tap_ = &trace->add_tap();
        tap_->turn_to(trace->place_of(first.name));
        wire = tapped(std::move(wire), *tap_);
    }
    transport_ = transport_over(std::move(wire), first.link);
}

std::unique_ptr<Instrument> LinkWire::driver_for(const InstrumentConfig& config) {
    std::unique_ptr<Instrument> driver = make_instrument(config, *transport_);
    if (trace_ == nullptr) return driver;
    return tapped(std::move(driver), *tap_, trace_->place_of(config.name));
}

WaveSeen LinkWire::trace_measuring(const std::function<WaveSeen()>& measure) {
    if (tap_ == nullptr) return measure();

    WaveSeen seen;
    run_traced_step(*tap_, name_of(StepKind::measure), {}, [&] {
        seen = measure();
        return result_text(seen.levels);
    });
    return seen;
}

}  // namespace twistbench
