#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "model/names.hpp"

/// The lines of a detector board that reports by itself, as docs/boards.md publishes them.
namespace twistbench::board {

/// A number that the PC makes up, and that the board repeats. A board has 0 from power-on until it is greeted.
using Mark = std::uint32_t;
inline constexpr Mark highest_mark = 999'999'999;

enum class Order { hello, mark, clear };

/// From the PC: "MARK 4711*CRC".
struct Request {
    Order order = Order::mark;
    Mark mark = 0;
};

/// From the board: "TRIP 3 17 4711*CRC" or "ALIVE 001000 18 4711*CRC".
struct Report {
    /// The input of a TRIP, from 1. Empty for an ALIVE.
    std::optional<int> tripped;
    /// Those of an ALIVE, the first input first.
    std::vector<bool> latches;
    std::uint16_t sequence = 0;
    /// The last one that the board had heard when it looked at its latches.
    Mark mark = 0;
};

/// The whole line, with its checksum and its end.
std::string line_of(const Request& request);
std::string line_of(const Report& report);

/// Empty for a line that is garbled, or is something else.
std::optional<Request> parse_request(std::string_view line);
std::optional<Report> parse_report(std::string_view line);

/// "ALIVE 0 1 2" as "ALIVE 0 1 2*CRC".
std::string with_checksum(std::string_view text);

/// Takes the first whole line that is not empty out of `received`.
std::optional<std::string> take_line(std::string& received);

}  // namespace twistbench::board

template <>
inline constexpr auto twistbench::names_of<twistbench::board::Order> = twistbench::spelled("HELLO", "MARK", "CLEAR");
