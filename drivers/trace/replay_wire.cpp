#include "drivers/trace/replay_wire.hpp"

#include <algorithm>
#include <exception>
#include <utility>

namespace twistbench {
namespace {

Bench bench_around(const InstrumentConfig& config) {
    Factors factors;
    for (const SignalConfig& signal : config.signals) {
        const std::optional<Factor> factor = signal.signal.factor();
        if (factor && !has_factor(factors, *factor)) factors.push_back(*factor);
    }
    Bench bench = simulated_bench(TracedInstrument::of(config).channels.high, {}, factors);
    bench.instruments = {config};
    return bench;
}

}  // namespace

void ReplayWire::turn_to(std::size_t step, bool within) {
    close();
    requests_.clear();
    place_ = step;
    step_ = within ? &recording_.steps().at(step) : nullptr;
    if (step_ == nullptr) return;

    played_.assign(step_->exchanges.size(), false);
    waiting_.assign(step_->unasked.begin(), step_->unasked.end());
}

void ReplayWire::close() {
    waiting_.clear();
    closes_ = false;
}

void ReplayWire::write(std::string_view bytes, Instant /*deadline*/) {
    Request request{.at = BenchClock::now(), .bytes = std::string{bytes}};
    request.answered_from = answer(request.bytes);
    requests_.push_back(std::move(request));
}

std::string ReplayWire::read(Instant /*deadline*/) {
    if (waiting_.empty() && closes_) throw ClosedByPeer{};
    if (waiting_.empty()) return {};

    std::string piece = std::move(waiting_.front());
    waiting_.pop_front();
    return piece;
}

ReplayWire::Source ReplayWire::answer(const std::string& request) {
    const std::string gist = recording_.gist(request);
    if (const RecordedExchange* own = next_in_step(gist)) {
        play(*own, request);
        return Source::step;
    }

    const bool has_failed = step_ != nullptr && step_->outcome == RecordedStep::Outcome::failure;
    if (has_failed && !step_->exchanges.empty() && step_->heard_nothing()) return Source::silence;

    const RecordedExchange* other = recording_.is_marker(request) ? nullptr : recording_.nearest(gist, place_);
    if (other != nullptr) {
        play(*other, request);
        return Source::elsewhere;
    }
    simulate(request);
    return Source::simulator;
}

/// A request that comes more often than it did gets its last reply again.
const RecordedExchange* ReplayWire::next_in_step(const std::string& gist) {
    if (step_ == nullptr) return nullptr;

    const RecordedExchange* found = nullptr;
    for (std::size_t i = 0; i < played_.size(); ++i) {
        if (recording_.gist(step_->exchanges[i].request) != gist) continue;
        found = &step_->exchanges[i];
        if (played_[i]) continue;
        played_[i] = true;
        break;
    }
    return found;
}

void ReplayWire::play(const RecordedExchange& exchange, const std::string& request) {
    closes_ = exchange.closed;
    if (config_.link.kind != LinkKind::modbus_tcp) {
        waiting_.insert(waiting_.end(), exchange.reply.begin(), exchange.reply.end());
        return;
    }

    // The reply gets the new transaction id, and one that was wrong stays wrong by the same bits.
    std::string reply;
    for (const std::string& piece : exchange.reply) reply += piece;
    const std::size_t id_size = std::min({std::size_t{2}, reply.size(), request.size(), exchange.request.size()});
    for (std::size_t i = 0; i < id_size; ++i) reply[i] = static_cast<char>(reply[i] ^ exchange.request[i] ^ request[i]);
    if (!reply.empty()) waiting_.push_back(std::move(reply));
}

void ReplayWire::simulate(std::string request) {
    try {
        if (!simulator_) {
            bench_ = bench_around(config_);
            plant_.emplace(bench_, BenchClock::now());
            simulator_ = make_responder({&config_}, *plant_);
        }
        std::string reply = simulator_->respond(request);
        if (!reply.empty()) waiting_.push_back(std::move(reply));
    } catch (const std::exception&) {
        // What means nothing to it gets no answer.
        return;
    }
}

}  // namespace twistbench
