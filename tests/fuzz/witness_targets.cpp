#include "tests/fuzz/witness_targets.hpp"

#include <array>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

#include "config/bench.hpp"
#include "config/text.hpp"
#include "drivers/board/board_session.hpp"
#include "drivers/scope/measure_wave.hpp"
#include "tests/fuzz/promises.hpp"
#include "tests/witness/scripted_line.hpp"

namespace twistbench {
namespace {

void check_board_line(const std::string& line) {
    if (const auto report = board::parse_report(line)) {
        std::string written = board::line_of(*report);
        const auto again = board::parse_report(board::take_line(written).value());
        require(again && again->latches == report->latches && again->tripped == report->tripped,
                "a report does not survive being written");
    }
    if (const auto request = board::parse_request(line)) {
        require(request->mark <= board::highest_mark, "a mark is out of range");
    }
}

Oscilloscope shipped_scope(const std::string& profile) {
    const std::string text = "[oscilloscope]\nlink = 'tcp://127.0.0.1:1'\nprofile = '" + profile + "'";
    return parse_bench({.name = "bench.toml", .text = text}, Wiring::partial).oscilloscope.value();
}

}  // namespace

void fuzz_board(std::string_view bytes) {
    constexpr std::size_t inputs = 3;
    BoardSession session{inputs, 1};
    Instant now{std::chrono::hours{1}};
    Reading before = session.take_reading({1});

    for (const std::string_view piece : split(bytes, "\n")) {
        const std::string line =
            piece.ends_with('#') ? board::with_checksum(piece.substr(0, piece.size() - 1)) : std::string{piece};
        check_board_line(line);

        if (session.breach()) session.begin_greeting();
        if (piece == "clear") session.request(board::Order::clear, now);
        const bool may_clear = session.awaits_clearing();
        if (!may_clear) session.request(session.is_greeted() ? board::Order::mark : board::Order::hello, now);

        now += std::chrono::milliseconds{1};
        session.take(line + '\n', now);
        const Reading reading = session.take_reading({1});
        require(reading.channels.size() == inputs, "a reading has other channels than the board");
        require(reading.when.sent <= reading.when.arrived, "a line vouches for a time after its arrival");
        require(reading.when.sent >= before.when.sent, "the time that is vouched for goes back");
        for (std::size_t i = 0; i < inputs; ++i) {
            require(may_clear || reading.channels[i] >= before.channels[i], "a trip is forgotten without a CLEAR");
        }
        before = reading;
    }
}

void fuzz_scope(std::string_view bytes) {
    static const std::array scopes{shipped_scope("keysight-scope"), shipped_scope("tektronix-scope"),
                                   shipped_scope("rigol-scope")};
    if (bytes.empty()) return;

    const std::vector<std::string_view> replies = split(bytes.substr(1), {"\0", 1});
    std::size_t next = 0;
    ScriptedLine line{[&](const std::string& request) {
        const bool is_query = request.find('?') != std::string::npos;
        return std::string{is_query && next < replies.size() ? replies[next++] : ""};
    }};

    may_refuse<std::runtime_error>([&] {
        const WaveSeen seen = measure_wave(scopes.at(static_cast<unsigned char>(bytes[0]) % scopes.size()), line);
        require(seen.trouble || seen.levels.factors().size() == wave_factors().size(), "a missing value is not told");
        for (const auto& [factor, level] : seen.levels) {
            const double value = std::get<double>(level);
            require(std::isfinite(value) && value >= 0 && value < 1e31, "a level is no measurement");
        }
    });
}

}  // namespace twistbench
