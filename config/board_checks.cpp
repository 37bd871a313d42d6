#include "config/board_checks.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/wording.hpp"

namespace twistbench {
namespace {

/// The longest line from the PC, of ten bits for each character.
constexpr double bits_of_a_mark = 210;

void check_trip_board(const Bench& bench, const InstrumentConfig& board, Problems& problems) {
    const auto note = [&](const std::string& message) { problems.add(board.place, message); };

    const bool has_both = board.offers(Signal::trip) && board.offers(Signal::trip_reset);
    if (!has_both || board.signals.size() != 2) {
        note(fmt::format("{} is a trip board, whose signals are trip and trip_reset. Keep both, and add no other.",
                         board.name));
    }

    const auto shares_link = [&](const InstrumentConfig& other) {
        return &other != &board && other.link.endpoint() == board.link.endpoint();
    };
    if (std::ranges::any_of(bench.instruments, shares_link)) {
        note(fmt::format("{} talks unasked, so it cannot share {}. Give it a link of its own.", board.name,
                         board.link.endpoint()));
    }

    // Up to two marks go out in a poll period, and they would queue up without end.
    const Duration shortest_poll = from_seconds(2 * bits_of_a_mark / board.link.serial.baud);
    if (board.link.is_serial() && board.poll < shortest_poll) {
        note(fmt::format("at {} baud, the poll of {} must be above {}. Lengthen it, or raise the baud rate.",
                         board.link.serial.baud, board.name, show(shortest_poll)));
    }
}

}  // namespace

void check_trip_boards(const Bench& bench, Problems& problems) {
    for (const InstrumentConfig& instrument : bench.instruments) {
        if (instrument.protocol == Protocol::trip_board) check_trip_board(bench, instrument, problems);
    }
}

}  // namespace twistbench
