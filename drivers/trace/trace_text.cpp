#include "drivers/trace/trace_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cstddef>
#include <iterator>
#include <optional>
#include <utility>

#include "config/campaign.hpp"
#include "config/problems.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr std::string_view trace_marks = "?><.x=!~";

bool holds_wire_bytes(TraceMark mark) {
    return mark == TraceMark::sent || mark == TraceMark::received;
}

bool is_visible_ascii(char byte) {
    return byte >= ' ' && byte <= '~';
}

void append_hex_byte(std::string& text, char byte) {
    constexpr std::string_view digits = "0123456789ABCDEF";
    const unsigned code = static_cast<unsigned char>(byte);
    text += digits[code / 16];
    text += digits[code % 16];
}

std::string escaped_in_quotes(std::string_view bytes) {
    std::string text = "\"";
    for (const char byte : bytes) {
        if (byte == '\r') {
            text += "\\r";
        } else if (byte == '\n') {
            text += "\\n";
        } else if (byte == '"' || byte == '\\') {
            text += {'\\', byte};
        } else if (is_visible_ascii(byte)) {
            text += byte;
        } else {
            text += "\\x";
            append_hex_byte(text, byte);
        }
    }
    return text + '"';
}

/// A name or a link stands bare unless it needs quotes.
std::string as_trace_word(const std::string& word) {
    const auto is_plain = [](char byte) { return is_visible_ascii(byte) && byte != ' ' && byte != '"'; };
    if (!word.empty() && std::ranges::all_of(word, is_plain)) return word;
    return escaped_in_quotes(word);
}

char parse_hex_byte(std::string_view digits) {
    unsigned code = 0;
    const bool is_byte =
        digits.size() == 2 && std::from_chars(digits.begin(), digits.end(), code, 16).ptr == digits.end();
    if (!is_byte) throw BadInput{fmt::format("{} is no byte. Write two hexadecimal digits.", in_quotes(digits))};
    return static_cast<char>(code);
}

/// The words of one line. Its functions throw BadInput.
class TraceWords {
public:
    explicit TraceWords(std::string_view line) : rest_{trim(line)} {}

    [[nodiscard]] std::string_view rest() const { return rest_; }

    /// Bare or in quotes. Empty at the end of the line.
    std::string word() {
        std::string found = rest_.starts_with('"') ? quoted() : std::string{take(rest_.find_first_of(" \t"))};
        rest_ = trim(rest_);
        return found;
    }

    /// All the rest: pieces in quotes, and bytes in hexadecimal.
    std::string bytes() {
        std::string found;
        while (!rest_.empty()) {
            if (rest_.starts_with('"')) {
                found += word();
            } else {
                found += parse_hex_byte(word());
            }
        }
        if (found.empty()) throw BadInput{R"(the bytes are missing. Write them like 01 03 or "TEMP?\r\n".)"};
        return found;
    }

private:
    std::string_view take(std::size_t count) {
        const std::string_view taken = rest_.substr(0, count);
        rest_.remove_prefix(taken.size());
        return taken;
    }

    std::string quoted() {
        take(1);
        std::string found;
        while (!rest_.empty()) {
            const char next = take(1).front();
            if (next == '"') return found;
            found += next == '\\' ? escaped() : next;
        }
        throw BadInput{"a quote is not closed. Add the missing \"."};
    }

    char escaped() {
        const std::string_view letter = take(1);
        if (letter == "r") return '\r';
        if (letter == "n") return '\n';
        if (letter == "x") return parse_hex_byte(take(2));
        if (letter == "\"" || letter == "\\") return letter.front();
        throw BadInput{R"(a backslash starts no known escape. Use \r, \n, \", \\ or \xHH.)"};
    }

    std::string_view rest_;
};

TracedInstrument read_traced_instrument(TraceWords& words) {
    TracedInstrument instrument{.name = words.word()};
    const std::string link = words.word();
    try {
        instrument.link = parse_link(link);
    } catch (const BadInput& wrong) {
        throw BadInput{fmt::format("link {}: {}", in_quotes(link), wrong.what())};
    }

    // What a later release adds is passed over.
    while (!words.rest().empty()) {
        const std::string key = words.word();
        const std::string value = words.word();
        if (key == "profile") instrument.profile = value;
        if (key != "channels") continue;

        const auto numbers = parse_number_list(value, most_channels);
        if (!numbers) throw BadInput{"channels must be one run of numbers, like 1-6."};
        instrument.channels = {.low = numbers->front(), .high = numbers->back()};
    }
    return instrument;
}

TraceLine read_timed_line(const std::string& time, TraceWords& words) {
    constexpr double longest_s = 1e9;
    const std::optional<double> seconds = parse_number(time);
    if (!seconds || *seconds < 0 || *seconds > longest_s) {
        throw BadInput{
            fmt::format("{} is no time in seconds. Is this a file that --trace has written?", in_quotes(time))};
    }

    TraceLine line{.at = from_seconds(*seconds), .instrument = words.word()};
    const std::string mark = words.word();
    if (mark.size() != 1 || trace_marks.find(mark) == std::string_view::npos) {
        throw BadInput{fmt::format("{} is no mark. Use one of {}.", in_quotes(mark), fmt::join(trace_marks, " "))};
    }
    line.mark = TraceMark{mark.front()};
    line.data = holds_wire_bytes(line.mark) ? words.bytes() : printable(words.rest());
    return line;
}

void read_trace_line(std::string_view text, int number, TraceDocument& trace) {
    TraceWords words{text};
    if (words.rest().empty() || words.rest().starts_with('#')) return;

    const std::string first = words.word();
    if (first == "started") return;
    if (first == "instrument") {
        TracedInstrument instrument = read_traced_instrument(words);
        std::erase_if(trace.instruments, [&](const TracedInstrument& one) { return one.name == instrument.name; });
        trace.instruments.push_back(std::move(instrument));
        return;
    }
    trace.lines.push_back(read_timed_line(first, words));
    trace.lines.back().number = number;
}

}  // namespace

TracedInstrument TracedInstrument::of(const InstrumentConfig& config) {
    TracedInstrument instrument{.name = config.name, .link = config.link, .profile = config.profile};
    for (const SignalConfig& signal : config.signals) {
        if (is_per_channel(signal.signal)) instrument.channels = signal.channels;
    }
    return instrument;
}

std::string show_wire_bytes(std::string_view bytes, const LinkAddress& link) {
    const auto is_text = [](char byte) { return is_visible_ascii(byte) || byte == '\r' || byte == '\n'; };
    if (!link.is_modbus() && 2 * std::ranges::count_if(bytes, is_text) > std::ssize(bytes)) {
        return escaped_in_quotes(bytes);
    }

    std::string text;
    for (const char byte : bytes) {
        if (!text.empty()) text += ' ';
        append_hex_byte(text, byte);
    }
    return text;
}

std::string trace_heading(std::string_view started, const std::vector<TracedInstrument>& instruments) {
    std::string text = fmt::format("{}\nstarted {}\n", trace_title, started);
    for (const TracedInstrument& one : instruments) {
        text += fmt::format("instrument {} {}", as_trace_word(one.name), as_trace_word(one.link.text()));
        if (!one.profile.empty()) text += " profile " + as_trace_word(one.profile);
        if (one.channels.high > 1) text += fmt::format(" channels {}-{}", one.channels.low, one.channels.high);
        text += '\n';
    }
    return text;
}

void append_trace_line(std::string& text, Duration at, const TracedInstrument& instrument, TraceMark mark,
                       std::string_view data) {
    constexpr long per_second = 1'000'000;
    const long microseconds = std::chrono::duration_cast<std::chrono::microseconds>(std::max(at, Duration{})).count();
    fmt::format_to(std::back_inserter(text), "{}.{:06} {} {}", microseconds / per_second, microseconds % per_second,
                   as_trace_word(instrument.name), static_cast<char>(mark));
    if (!data.empty()) {
        text += ' ';
        text += holds_wire_bytes(mark) ? show_wire_bytes(data, instrument.link) : printable(data);
    }
    text += '\n';
}

TraceDocument parse_trace(const SourceFile& source) {
    TraceDocument trace{.file = source.name};
    const std::vector<std::string_view> lines = split(source.text, "\n");
    for (std::size_t i = 0; i < lines.size(); ++i) {
        const int number = static_cast<int>(i) + 1;
        try {
            read_trace_line(lines[i], number, trace);
        } catch (const BadInput& wrong) {
            const bool is_cut = i + 1 == lines.size() && !trace.lines.empty();
            if (!is_cut) reject({.file = source.name, .line = number}, wrong.what());
        }
    }
    return trace;
}

}  // namespace twistbench
