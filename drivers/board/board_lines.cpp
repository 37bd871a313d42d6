#include "drivers/board/board_lines.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/crc.hpp>
#include <cstddef>
#include <limits>

#include "config/text.hpp"

namespace twistbench::board {
namespace {

constexpr std::uint32_t most_inputs = 128;
/// Bytes that run on for longer than this are no line.
constexpr std::size_t longest_line = 256;

/// The words before the checksum. None when that is wrong.
std::vector<std::string_view> checked_words(std::string_view line) {
    const std::string_view text = line.substr(0, line.find('*'));
    if (lower_case(line) != lower_case(with_checksum(text))) return {};
    return split(text, " ");
}

std::optional<std::uint32_t> number_up_to(std::string_view word, std::uint32_t most) {
    if (!std::ranges::all_of(word, is_ascii_digit)) return std::nullopt;
    const std::optional<int> number = parse_integer(word);
    if (!number || static_cast<std::uint32_t>(*number) > most) return std::nullopt;
    return static_cast<std::uint32_t>(*number);
}

bool are_latches(std::string_view word) {
    if (word.empty() || word.size() > most_inputs) return false;
    return word.find_first_not_of("01") == std::string_view::npos;
}

}  // namespace

std::string with_checksum(std::string_view text) {
    boost::crc_ccitt_false_t crc;
    crc.process_bytes(text.data(), text.size());
    return fmt::format("{}*{:04X}", text, crc.checksum());
}

std::string line_of(const Request& request) {
    return with_checksum(fmt::format("{} {}", name_of(request.order), request.mark)) + '\n';
}

std::string line_of(const Report& report) {
    std::string news = report.tripped ? fmt::format("TRIP {}", *report.tripped) : "ALIVE ";
    for (const bool is_set : report.latches) news += is_set ? '1' : '0';
    return with_checksum(fmt::format("{} {} {}", news, report.sequence, report.mark)) + '\n';
}

std::optional<Request> parse_request(std::string_view line) {
    const std::vector<std::string_view> words = checked_words(line);
    if (words.size() != 2) return std::nullopt;
    const std::optional<Order> order = named<Order>(words[0]);
    const std::optional<Mark> mark = number_up_to(words[1], highest_mark);
    if (!order || !mark) return std::nullopt;
    return Request{.order = *order, .mark = *mark};
}

std::optional<Report> parse_report(std::string_view line) {
    const std::vector<std::string_view> words = checked_words(line);
    if (words.size() != 4) return std::nullopt;
    const auto sequence = number_up_to(words[2], std::numeric_limits<std::uint16_t>::max());
    const auto mark = number_up_to(words[3], highest_mark);
    if (!sequence || !mark) return std::nullopt;

    Report report{.sequence = static_cast<std::uint16_t>(*sequence), .mark = *mark};
    if (words[0] == "TRIP") {
        const auto input = number_up_to(words[1], most_inputs);
        if (!input || *input == 0) return std::nullopt;
        report.tripped = static_cast<int>(*input);
        return report;
    }

    if (words[0] != "ALIVE" || !are_latches(words[1])) return std::nullopt;
    report.latches.reserve(words[1].size());
    for (const char digit : words[1]) report.latches.push_back(digit == '1');
    return report;
}

std::optional<std::string> take_line(std::string& received) {
    received.erase(0, received.find_first_not_of("\r\n"));
    const std::size_t end = received.find_first_of("\r\n");
    if (end == std::string::npos && received.size() <= longest_line) return std::nullopt;

    std::string line = received.substr(0, end);
    received.erase(0, end);
    return line;
}

}  // namespace twistbench::board
