#include "drivers/sim/board_responder.hpp"

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "drivers/board/board_lines.hpp"

namespace twistbench {
namespace {

constexpr Duration period_of_alive = std::chrono::milliseconds{20};

class BoardResponder final : public Responder {
public:
    BoardResponder(const InstrumentConfig& config, Plant& plant)
        : plant_{plant},
          channels_{config.find(Signal::trip)->channels},
          latches_(static_cast<std::size_t>(channels_.high - channels_.low + 1)) {}

    [[nodiscard]] bool talks_unasked() const override { return true; }

    std::string respond(std::string& received) override {
        while (const std::optional<std::string> line = board::take_line(received)) {
            if (const std::optional<board::Request> request = board::parse_request(*line)) obey(*request);
        }

        std::string lines = report_trips();
        const Instant now = BenchClock::now();
        if (!lines.empty() || now - alive_at_ >= period_of_alive) {
            alive_at_ = now;
            lines += send({.latches = latches_});
        }
        return lines;
    }

private:
    void obey(const board::Request& request) {
        if (mark_ == 0 && request.order != board::Order::hello) return;
        mark_ = request.mark;
        if (request.order != board::Order::clear) return;

        plant_.write(Signal::trip_reset, 1);
        plant_.write(Signal::trip_reset, 0);
        latches_.assign(latches_.size(), false);
    }

    std::string report_trips() {
        std::string lines;
        for (std::size_t i = 0; i < latches_.size(); ++i) {
            const int input = static_cast<int>(i) + 1;
            if (latches_[i] || plant_.read(Signal::trip, {channels_.low + input - 1}) == 0) continue;
            latches_[i] = true;
            lines += send({.tripped = input});
        }
        return lines;
    }

    std::string send(board::Report report) {
        report.sequence = sequence_++;
        report.mark = mark_;
        return board::line_of(report);
    }

    Plant& plant_;
    Range<int> channels_;
    std::vector<bool> latches_;
    std::uint16_t sequence_ = 0;
    board::Mark mark_ = 0;
    Instant alive_at_;
};

}  // namespace

std::unique_ptr<Responder> board_responder(const InstrumentConfig& config, Plant& plant) {
    return std::make_unique<BoardResponder>(config, plant);
}

}  // namespace twistbench
