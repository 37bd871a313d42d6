#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "config/instrument.hpp"
#include "drivers/trace/steps.hpp"
#include "drivers/trace/trace_text.hpp"

namespace twistbench {

struct RecordedExchange {
    int line = 0;
    std::string request;
    /// In the pieces in which it came.
    std::vector<std::string> reply;
    bool closed = false;
};

struct RecordedStep {
    enum class Outcome {
        /// The trace ends or has a gap here, or the step gave way.
        unfinished,
        result,
        failure,
    };

    int line = 0;
    Duration at{};
    DriverStep step;
    /// What came before any request.
    std::vector<std::string> unasked;
    std::vector<RecordedExchange> exchanges;
    /// The port or the connection failed, which is no matter of the profile.
    bool lost_link = false;
    Outcome outcome = Outcome::unfinished;
    StepResult result;
    std::string failure;

    [[nodiscard]] bool heard_nothing() const;
};

/// What a trace holds of one instrument.
class Recording {
public:
    /// Throws BadInput for a step or a result that cannot be read. `config` must outlive this.
    Recording(const TraceDocument& trace, const InstrumentConfig& config);

    [[nodiscard]] const std::vector<RecordedStep>& steps() const { return steps_; }

    /// A request without what changes by itself: the transaction id of Modbus TCP, and the headers of HTTP.
    [[nodiscard]] std::string gist(std::string_view request) const;
    /// Whether it only gets an RTU link back in step. Which one is sent depends on all that has gone before.
    [[nodiscard]] bool is_marker(std::string_view request) const;
    /// The last sound exchange with this gist before that step or, failing that, the first after. Null for none.
    [[nodiscard]] const RecordedExchange* nearest(const std::string& gist, std::size_t step) const;

private:
    struct Occurrence {
        std::size_t step = 0;
        std::size_t exchange = 0;
    };

    void take(const TraceLine& line);
    void end_step(const TraceLine& line);

    const InstrumentConfig& config_;
    std::vector<RecordedStep> steps_;
    bool is_in_step_ = false;
    std::map<std::string, std::vector<Occurrence>> by_gist_;
};

}  // namespace twistbench
