#include "drivers/lines.hpp"

#include <algorithm>

namespace twistbench {

std::vector<std::vector<InstrumentId>> instruments_by_line(const Bench& bench) {
    std::vector<std::vector<InstrumentId>> lines;
    for (InstrumentId id = 0; id < bench.instruments.size(); ++id) {
        const auto same = std::find_if(lines.begin(), lines.end(), [&](const auto& line) {
            return bench.instruments[line.front()].link.line() == bench.instruments[id].link.line();
        });
        (same == lines.end() ? lines.emplace_back() : *same).push_back(id);
    }
    return lines;
}

Lines::Lines(const Bench& bench, const EventSink& sink) : line_of_(bench.instruments.size()) {
    for (const std::vector<InstrumentId>& instruments : instruments_by_line(bench)) {
        Line* line = lines_.emplace_back(std::make_unique<Line>(bench, instruments, sink)).get();
        for (const InstrumentId id : instruments) line_of_[id] = line;
        if (std::any_of(instruments.begin(), instruments.end(),
                        [&](InstrumentId id) { return bench.instruments[id].offers(Signal::hv_on); }))
            switching_hv_.push_back(line);
    }
}

void Lines::renew(Pace pace) {
    for (const auto& line : lines_) line->renew(pace);
}

std::vector<std::string> Lines::await_safe(bool all) {
    std::vector<std::string> failures;
    for (const auto& line : lines_) {
        if (!all && std::find(switching_hv_.begin(), switching_hv_.end(), line.get()) == switching_hv_.end()) continue;
        if (std::string failure = line->await_safe(); !failure.empty()) failures.push_back(std::move(failure));
    }
    return failures;
}

}  // namespace twistbench
