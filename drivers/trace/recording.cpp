#include "drivers/trace/recording.hpp"

#include <algorithm>

#include "config/problems.hpp"
#include "drivers/links/modbus_client.hpp"

namespace twistbench {

bool RecordedStep::heard_nothing() const {
    return std::ranges::all_of(exchanges, [](const RecordedExchange& one) { return one.reply.empty(); });
}

Recording::Recording(const TraceDocument& trace, const InstrumentConfig& config) : config_{config} {
    for (const TraceLine& line : trace.lines) {
        if (line.instrument != config.name) continue;
        try {
            take(line);
        } catch (const BadInput& wrong) {
            reject({.file = trace.file, .line = line.number}, wrong.what());
        }
    }

    for (std::size_t step = 0; step < steps_.size(); ++step) {
        if (steps_[step].outcome != RecordedStep::Outcome::result) continue;
        const std::vector<RecordedExchange>& exchanges = steps_[step].exchanges;
        for (std::size_t i = 0; i < exchanges.size(); ++i) {
            by_gist_[gist(exchanges[i].request)].push_back({.step = step, .exchange = i});
        }
    }
}

void Recording::take(const TraceLine& line) {
    if (line.mark == TraceMark::step) {
        steps_.push_back({.line = line.number, .at = line.at, .step = parse_step(line.data)});
        is_in_step_ = true;
    }
    // A trace may begin in the middle of a step.
    if (!is_in_step_) return;

    RecordedStep& step = steps_.back();
    switch (line.mark) {
        case TraceMark::step: break;
        case TraceMark::sent: step.exchanges.push_back({.line = line.number, .request = line.data}); break;
        case TraceMark::received:
            (step.exchanges.empty() ? step.unasked : step.exchanges.back().reply).push_back(line.data);
            break;
        case TraceMark::closed:
            if (config_.link.kind == LinkKind::http && !step.exchanges.empty()) {
                step.exchanges.back().closed = true;
            } else {
                step.lost_link = true;
            }
            break;
        case TraceMark::broken: step.lost_link = true; break;
        case TraceMark::result:
        case TraceMark::failure:
        case TraceMark::gap: end_step(line); break;
    }
}

void Recording::end_step(const TraceLine& line) {
    is_in_step_ = false;
    RecordedStep& step = steps_.back();
    if (line.mark == TraceMark::failure) {
        step.outcome = RecordedStep::Outcome::failure;
        step.failure = line.data;
    } else if (line.mark == TraceMark::result && line.data != step_gave_way) {
        step.outcome = RecordedStep::Outcome::result;
        // What identifying finds is in words, which may change.
        if (step.step.kind != StepKind::identify) step.result = parse_result(line.data);
    }
}

std::string Recording::gist(std::string_view request) const {
    constexpr std::size_t transaction_id_size = 2;
    if (config_.link.kind == LinkKind::http) return std::string{request.substr(0, request.find(" HTTP/"))};
    if (config_.link.kind == LinkKind::modbus_tcp) request.remove_prefix(std::min(request.size(), transaction_id_size));
    return std::string{request};
}

bool Recording::is_marker(std::string_view request) const {
    return ModbusClient::is_marker(config_, request);
}

const RecordedExchange* Recording::nearest(const std::string& gist, std::size_t step) const {
    const auto found = by_gist_.find(gist);
    if (found == by_gist_.end()) return nullptr;

    auto place = std::ranges::lower_bound(found->second, step, {}, &Occurrence::step);
    if (place != found->second.begin()) --place;
    return &steps_[place->step].exchanges[place->exchange];
}

}  // namespace twistbench
