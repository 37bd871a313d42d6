#include "drivers/trace/replay.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>
#include <set>
#include <stdexcept>
#include <thread>
#include <utility>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "drivers/instruments/instrument.hpp"
#include "drivers/scope/measure_wave.hpp"
#include "drivers/trace/board_replay.hpp"
#include "drivers/trace/recording.hpp"
#include "drivers/trace/replay_log.hpp"
#include "drivers/trace/replay_wire.hpp"

namespace twistbench {
namespace {

using Source = ReplayWire::Source;

constexpr Window all_along{.sent = Instant::min(), .arrived = Instant::max()};

bool changes_instrument(StepKind kind) {
    return kind == StepKind::write || kind == StepKind::set_up || kind == StepKind::end_pulse;
}

class Replayer {
public:
    /// `scope` is null unless the instrument is one.
    Replayer(const TraceDocument& trace, const InstrumentConfig& config, const Oscilloscope* scope)
        : config_{config}, scope_{scope}, recording_{trace, config} {
        auto wire = std::make_unique<ReplayWire>(recording_, config);
        wire_ = wire.get();
        transport_ = transport_over(std::move(wire), config.link);
        driver_ = make_instrument(config, *transport_);
    }

    Replay run() {
        for (std::size_t place = 0; place < recording_.steps().size(); ++place) {
            step_ = &recording_.steps()[place];
            log_.turn_to(*step_);
            if (step_->outcome == RecordedStep::Outcome::unfinished) continue;
            if (step_->lost_link) {
                log_.show_failure(step_->failure);
                continue;
            }

            // The trace has begun in the middle of the pulse.
            const StepKind kind = step_->step.kind;
            if (kind == StepKind::end_pulse && !is_pulsing()) continue;

            const bool identifies = kind == StepKind::identify || kind == StepKind::measure;
            if (!identifies && !has_identified_) identify_unrecorded(place);
            wire_->turn_to(place, /*within=*/true);
            const Done done = perform(step_->step);
            if (step_->step.is_earlier) {
                end_earlier_pulses();
            } else {
                compare(done);
            }
        }
        return log_.take();
    }

private:
    struct Done {
        StepResult result;
        std::optional<std::string> failure;
    };

    // Doing a step.

    /// The driver needs the instrument's units, whether or not the trace holds the connecting.
    void identify_unrecorded(std::size_t place) {
        wire_->turn_to(place, /*within=*/false);
        perform({.kind = StepKind::identify});
        for (const ReplayWire::Request& request : wire_->requests()) {
            if (request.answered_from != Source::simulator || recording_.is_marker(request.bytes)) continue;
            assumed_.insert(recording_.gist(request.bytes));
            log_.note("identify",
                      "the trace lacks the connecting, so its identity and units are taken to be the simulator's");
        }
    }

    Done perform(const DriverStep& step) {
        Done done;
        try {
            done.result = parse_result(printable(result_of(step)));
        } catch (const std::runtime_error& error) {
            done.failure = error.what();
        }

        if (changes_instrument(step.kind)) return done;
        for (const ReplayWire::Request& request : wire_->requests()) reads_.insert(recording_.gist(request.bytes));
        return done;
    }

    std::string result_of(const DriverStep& step) {
        switch (step.kind) {
            case StepKind::identify: identify(); return {};
            case StepKind::set_up: driver_->set_up(); return {};
            case StepKind::read_units: driver_->read_units(); return {};
            case StepKind::end_pulse: end_pulse(); return {};
            case StepKind::measure: return measure();
            case StepKind::poll:
            case StepKind::poll_all: return result_text(poll());
            case StepKind::read_back: return read_back(step);
            case StepKind::write: break;
        }
        const Command command{.signal = output_of(step), .channel = step.channel, .value = step.value};
        return result_text(command, driver_->write(command));
    }

    void identify() {
        has_identified_ = true;
        const std::vector<std::string> found = driver_->identify();
        if (found.empty() || is_simulated_within(all_along)) return;
        log_.show_change("found", fmt::format("found {}", fmt::join(found, "; ")));
    }

    [[nodiscard]] bool is_pulsing() const { return driver_->pulse_ends_at() != Instant::max(); }

    void end_pulse() {
        std::this_thread::sleep_for(driver_->pulse_ends_at() - BenchClock::now());
        driver_->end_pulse();
    }

    void end_earlier_pulses() {
        while (is_pulsing() && !perform({.kind = StepKind::end_pulse}).failure) continue;
    }

    std::string measure() {
        if (scope_ == nullptr) throw std::runtime_error{"it is no oscilloscope"};
        const WaveSeen seen = measure_wave(*scope_, *transport_);
        if (is_simulated_within(all_along)) return {};
        return result_text(seen.levels);
    }

    /// What the recorded poll read depended on the time. Reading everything takes all of that in.
    Poll poll() {
        driver_->read_units();
        Poll result = driver_->poll(Reads::everything);
        std::erase_if(result.readings, [&](const Reading& reading) { return !is_from_step(reading); });
        return result;
    }

    std::string read_back(const DriverStep& step) {
        const Signal output = output_of(step);
        if (!driver_->can_read_back(output)) throw std::runtime_error{"it has no read-back of " + step.signal};
        const ReadBack found = driver_->read_back(output, step.channel);
        if (is_simulated_within({.sent = found.asked_at, .arrived = Instant::max()})) return {};
        return result_text(output, found);
    }

    [[nodiscard]] Signal output_of(const DriverStep& step) const {
        const SignalConfig* signal = signal_named(config_, step.signal);
        if (signal == nullptr || !is_output(signal->signal)) {
            throw std::runtime_error{"it has no output " + step.signal};
        }
        if (!signal->channels.contains(step.channel.number)) {
            throw std::runtime_error{fmt::format("its {} has no channel {}", step.signal, step.channel.number)};
        }
        return signal->signal;
    }

    [[nodiscard]] bool is_answered_within(Window when, Source source) const {
        return std::ranges::any_of(wire_->requests(), [&](const ReplayWire::Request& request) {
            const bool is_within = when.sent <= request.at && request.at <= when.arrived;
            return is_within && request.answered_from == source && !recording_.is_marker(request.bytes);
        });
    }

    [[nodiscard]] bool is_simulated_within(Window when) const { return is_answered_within(when, Source::simulator); }

    /// A value that the simulator has made up is never shown as the instrument's.
    [[nodiscard]] bool is_from_step(const Reading& reading) const {
        if (is_simulated_within(reading.when)) return false;
        const std::vector<SignalValues>& recorded = step_->result.signals;
        if (std::ranges::find(recorded, name_of(reading.signal), &SignalValues::signal) != recorded.end()) return true;
        return is_answered_within(reading.when, Source::step);
    }

    // Comparing it.

    void compare(const Done& done) {
        log_.count_step();
        const bool had_failed = step_->outcome == RecordedStep::Outcome::failure;
        if (had_failed && done.failure) {
            log_.show_failure(*done.failure);
            return;
        }

        if (done.failure) {
            // What it has yet to ask for is no difference of its own.
            const bool is_explained = compare_requests(/*got_through=*/false);
            if (!is_explained) {
                log_.differ("fails " + log_.step_name(), fmt::format("{} fails: {}", log_.step_name(), *done.failure));
            }
            return;
        }

        log_.show_values(done.result);
        if (!had_failed) {
            if (!compare_requests(/*got_through=*/true)) log_.compare_results(done.result);
        } else if (!has_missed_failed_marker()) {
            log_.differ("passes " + log_.step_name(),
                        fmt::format("{} succeeds, where the trace has: {}", log_.step_name(), step_->failure));
        }
    }

    [[nodiscard]] bool has_sent(const std::string& gist) const {
        return std::ranges::any_of(wire_->requests(),
                                   [&](const ReplayWire::Request& one) { return recording_.gist(one.bytes) == gist; });
    }

    /// A request that is only there to get back in step, or that this driver makes at other times.
    [[nodiscard]] bool is_incidental(const std::string& request) const {
        return recording_.is_marker(request) || reads_.contains(recording_.gist(request));
    }

    [[nodiscard]] bool has_missed_failed_marker() const {
        if (step_->exchanges.empty()) return false;
        const std::string& last = step_->exchanges.back().request;
        return is_incidental(last) && !has_sent(recording_.gist(last));
    }

    [[nodiscard]] bool is_unrecorded(const ReplayWire::Request& request) const {
        if (request.answered_from == Source::step || recording_.is_marker(request.bytes)) return false;
        if (assumed_.contains(recording_.gist(request.bytes))) return false;
        if (request.answered_from == Source::simulator) return true;
        return changes_instrument(step_->step.kind) && !is_incidental(request.bytes);
    }

    /// Returns whether they differ.
    bool compare_requests(bool got_through) {
        std::vector<std::string> missed;
        for (const RecordedExchange& exchange : step_->exchanges) {
            const bool is_missed = !has_sent(recording_.gist(exchange.request)) && !is_incidental(exchange.request);
            if (is_missed) add_once(missed, shown(exchange.request));
        }
        std::vector<std::string> added;
        for (const ReplayWire::Request& request : wire_->requests()) {
            if (is_unrecorded(request)) add_once(added, shown(request.bytes));
        }

        // A short trace may end before each alarm has had its turn.
        if (missed.empty() && step_->step.kind == StepKind::poll) {
            for (const std::string& request : added) {
                log_.note(request, fmt::format("the trace has no reply to {}, so that is unchecked", request));
            }
            return false;
        }
        if (added.empty() && (missed.empty() || !got_through)) return false;

        const auto listed = [](const std::vector<std::string>& requests) {
            return requests.empty() ? "nothing" : fmt::to_string(fmt::join(requests, " and "));
        };
        const std::string text =
            fmt::format("{} sends {}, where the trace has {}", log_.step_name(), listed(added), listed(missed));
        log_.differ(text, text);
        return true;
    }

    static void add_once(std::vector<std::string>& texts, std::string text) {
        if (std::ranges::find(texts, text) == texts.end()) texts.push_back(std::move(text));
    }

    [[nodiscard]] std::string shown(const std::string& request) const {
        const std::string bytes = show_wire_bytes(recording_.gist(request), config_.link);
        return config_.link.kind == LinkKind::modbus_tcp ? ".. .. " + bytes : bytes;
    }

    const InstrumentConfig& config_;
    const Oscilloscope* scope_;
    Recording recording_;
    ReplayLog log_{config_};
    ReplayWire* wire_ = nullptr;
    std::unique_ptr<Transport> transport_;
    std::unique_ptr<Instrument> driver_;
    const RecordedStep* step_ = nullptr;
    bool has_identified_ = false;
    /// The gists of all that the driver has asked without changing anything.
    std::set<std::string> reads_;
    /// Those of a connecting that the trace lacks.
    std::set<std::string> assumed_;
};

/// Links of one kind carry the same bytes.
LinkKind framing_of(LinkKind kind) {
    if (kind == LinkKind::modbus_rtu_tcp) return LinkKind::modbus_rtu;
    return kind == LinkKind::serial ? LinkKind::tcp : kind;
}

void require_same_framing(const TraceDocument& trace, const InstrumentConfig& config) {
    const auto traced = std::ranges::find(trace.instruments, config.name, &TracedInstrument::name);
    if (traced == trace.instruments.end() || framing_of(traced->link.kind) == framing_of(config.link.kind)) return;
    reject(config.place, fmt::format("{} is on a {} link, and in the trace on a {} link. Give it that kind.",
                                     printable(config.name), name_of(config.link.kind), name_of(traced->link.kind)));
}

/// A recording needs no pauses, and a busy PC must not make it late.
void lift_timing(InstrumentConfig& config) {
    config.text.gap = {};
    config.text.write_gap = {};
    config.timeout = std::chrono::seconds{10};
}

}  // namespace

int Replay::differences() const {
    return static_cast<int>(std::ranges::count(findings, ReplayFinding::Kind::difference, &ReplayFinding::kind));
}

Replay replay(const TraceDocument& trace, InstrumentConfig config) {
    require_same_framing(trace, config);
    if (config.protocol == Protocol::trip_board) return replay_board(trace, config);
    lift_timing(config);
    return Replayer{trace, config, nullptr}.run();
}

Replay replay(const TraceDocument& trace, Oscilloscope scope) {
    require_same_framing(trace, scope.instrument);
    lift_timing(scope.instrument);
    return Replayer{trace, scope.instrument, &scope}.run();
}

}  // namespace twistbench
