#include "drivers/trace/board_replay.hpp"

#include <fmt/format.h>

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "drivers/board/board_session.hpp"
#include "drivers/trace/replay_log.hpp"

namespace twistbench {
namespace {

class BoardReplayer {
public:
    BoardReplayer(const TraceDocument& trace, const InstrumentConfig& config)
        : config_{config}, channels_{TracedInstrument::of(config).channels}, recording_{trace, config} {}

    Replay run() {
        for (const RecordedStep& step : recording_.steps()) {
            if (step.step.is_earlier) continue;
            log_.turn_to(step);
            converse(step);
            if (step.outcome == RecordedStep::Outcome::failure) log_.show_failure(step.failure);
            if (step.outcome == RecordedStep::Outcome::result) compare(step);
        }
        return log_.take();
    }

private:
    void converse(const RecordedStep& step) {
        if (session_ && step.step.kind == StepKind::identify) session_->begin_greeting();
        hear(step.unasked);
        for (const RecordedExchange& exchange : step.exchanges) {
            send(exchange.request);
            hear(exchange.reply);
        }
    }

    void hear(const std::vector<std::string>& pieces) {
        if (!session_) return;
        for (const std::string& piece : pieces) session_->take(piece, {});
        if (session_->is_greeted()) is_in_step_ = true;
    }

    void send(const std::string& bytes) {
        std::string rest = bytes;
        const std::optional<board::Request> request = board::parse_request(board::take_line(rest).value_or(""));
        if (!request || request->mark == 0) {
            log_.differ("order", fmt::format("{} is no order to a board", show_wire_bytes(bytes, config_.link)));
            return;
        }
        if (session_ && session_->request(request->order, {}) == bytes) return;

        // The trace begins here, or has had a gap.
        session_.emplace(static_cast<std::size_t>(channels_.high - channels_.low + 1), request->mark);
        session_->request(request->order, {});
        is_in_step_ = false;
    }

    void compare(const RecordedStep& step) {
        // Until the board has repeated one of the trace's marks, its lines show nothing.
        if (!session_ || (!is_in_step_ && step.step.kind != StepKind::identify)) return;
        log_.count_step();
        if (!is_in_step_) log_.differ("greeting", "identify fails: the board has too few inputs, or repeats no mark");
        if (step.step.kind != StepKind::poll && step.step.kind != StepKind::poll_all) return;

        const StepResult result =
            parse_result(result_text(Poll{.readings = {session_->take_reading({channels_.low})}}));
        log_.show_values(result);
        log_.compare_results(result);
    }

    const InstrumentConfig& config_;
    Range<int> channels_;
    Recording recording_;
    ReplayLog log_{config_};
    std::optional<BoardSession> session_;
    bool is_in_step_ = false;
};

}  // namespace

Replay replay_board(const TraceDocument& trace, const InstrumentConfig& config) {
    return BoardReplayer{trace, config}.run();
}

}  // namespace twistbench
