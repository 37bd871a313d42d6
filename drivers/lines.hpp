#pragma once

#include "drivers/line.hpp"

namespace twistbench {

/// All the lines of a bench.
class Lines {
public:
    Lines(const Bench& bench, const EventSink& sink);

    void send(const Command& command) { line_of_.at(command.instrument)->send(command); }
    void renew(Pace pace);
    /// Waits for the lines that can switch HV, or for all. Returns what failed.
    std::vector<std::string> await_safe(bool all);

private:
    std::vector<std::unique_ptr<Line>> lines_;
    std::vector<Line*> line_of_, switching_hv_;
};

/// The instruments that share a line, line by line.
std::vector<std::vector<InstrumentId>> instruments_by_line(const Bench& bench);

}  // namespace twistbench
