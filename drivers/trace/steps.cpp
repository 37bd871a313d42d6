#include "drivers/trace/steps.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstddef>
#include <iterator>
#include <span>

#include "config/campaign.hpp"
#include "config/problems.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr std::string_view alarm_label = "alarm: ";
constexpr std::string_view no_step_value = "none";

void append_signal_values(std::string& text, Signal signal, ChannelId first, std::span<const double> values) {
    if (!text.empty()) text += ' ';
    text += output_text(signal, first);

    char separator = '=';
    for (const double value : values) {
        text += separator;
        separator = ',';
        // Most values of a fast poll are trips that read 0.
        if (value == 0) {
            text += '0';
        } else if (std::isfinite(value)) {
            fmt::format_to(std::back_inserter(text), "{:.7g}", value);
        } else {
            text += no_step_value;
        }
    }
}

/// "connect[3]", or a bare name.
SignalValues parse_signal_place(std::string_view text) {
    const std::size_t bracket = text.find('[');
    SignalValues place{.signal = std::string{text.substr(0, bracket)}};
    if (bracket == std::string_view::npos) return place;

    std::optional<int> number;
    if (text.ends_with(']')) number = parse_integer(text.substr(bracket + 1, text.size() - bracket - 2));
    if (!number || *number < 1 || *number > most_channels) {
        throw BadInput{fmt::format("{} names no channel. Write it like connect[3].", in_quotes(text))};
    }
    place.first = {*number};
    return place;
}

double parse_step_value(std::string_view text) {
    if (const std::optional<double> number = parse_number(text)) return *number;
    throw BadInput{fmt::format("{} is no number. Write it like 155.5.", in_quotes(text))};
}

}  // namespace

std::string output_text(Signal signal, ChannelId channel) {
    if (!is_per_channel(signal)) return name_of(signal);
    return fmt::format("{}[{}]", name_of(signal), channel.number);
}

DriverStep parse_step(std::string_view text) {
    const bool is_earlier = text.starts_with(earlier_step);
    if (is_earlier) text.remove_prefix(earlier_step.size());

    const std::vector<std::string_view> words = split(text, " ");
    const std::optional<StepKind> kind = named<StepKind>(words.front());
    std::size_t words_needed = 1;
    if (kind == StepKind::read_back) words_needed = 2;
    if (kind == StepKind::write) words_needed = 3;
    if (!kind || words.size() != words_needed) {
        throw BadInput{fmt::format("{} is no step. Steps are like identify, poll, read-back hv_on and write hv_on 0.",
                                   in_quotes(text))};
    }

    DriverStep step{.kind = *kind, .is_earlier = is_earlier};
    if (words.size() > 1) {
        const SignalValues place = parse_signal_place(words[1]);
        step.signal = place.signal;
        step.channel = place.first;
    }
    if (words.size() > 2) step.value = parse_step_value(words[2]);
    return step;
}

std::string result_text(const Poll& poll) {
    std::string text;
    for (const Reading& reading : poll.readings) {
        std::span<const double> values{&reading.value, 1};
        if (is_per_channel(reading.signal)) values = reading.channels;
        if (!values.empty()) append_signal_values(text, reading.signal, reading.first, values);
    }
    if (poll.alarm) text += fmt::format("{}{}{}", text.empty() ? "" : " ", alarm_label, *poll.alarm);
    return text;
}

std::string result_text(Signal output, const ReadBack& found) {
    std::string text;
    append_signal_values(text, output, found.first, found.values);
    return text;
}

std::string result_text(const Condition& measured) {
    std::string text;
    for (const Factor factor : measured.factors()) {
        const double level = measured[factor].value_or(NAN);
        append_signal_values(text, Signal::reading_of(factor), {}, {&level, 1});
    }
    return text;
}

std::string result_text(const Command& command, double kept) {
    std::string text;
    append_signal_values(text, command.signal, command.channel, {&kept, 1});
    return text;
}

StepResult parse_result(std::string_view text) {
    StepResult result;
    if (const std::size_t alarm = text.find(alarm_label); alarm != std::string_view::npos) {
        result.alarm = text.substr(alarm + alarm_label.size());
        text = text.substr(0, alarm);
    }

    for (const std::string_view word : split(text, " ")) {
        if (word.empty()) continue;
        const std::vector<std::string_view> halves = split(word, "=");
        if (halves.size() != 2) {
            throw BadInput{fmt::format("{} is no result. Write it like temperature=155.5.", in_quotes(word))};
        }
        SignalValues& signal = result.signals.emplace_back(parse_signal_place(halves[0]));
        for (const std::string_view value : split(halves[1], ",")) {
            signal.values.push_back(value == no_step_value ? NAN : parse_step_value(value));
        }
    }
    return result;
}

}  // namespace twistbench
