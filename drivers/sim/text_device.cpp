#include "drivers/sim/text_device.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "config/command_pattern.hpp"
#include "config/text.hpp"
#include "drivers/instruments/encoding.hpp"
#include "drivers/instruments/reply_fields.hpp"
#include "drivers/links/latin1.hpp"
#include "drivers/sim/reply_builder.hpp"
#include "drivers/sim/responder.hpp"

namespace twistbench {
namespace {

/// A text that satisfies the expectation. Empty when that asks for none.
std::string simulated_word(const Expectation& expectation) {
    if (!expectation.is_textual()) return {};
    const std::string start = expectation.starts_with.empty() ? "" : expectation.starts_with.front();
    return start + expectation.contains + " simulated";
}

void add_signal_value(ReplyBuilder& reply, const SignalConfig& signal, const Location& at, double value) {
    double raw = raw_shown_for(signal, value, {});
    if (signal.full_scale_counts) raw = std::round(raw);

    const bool is_off = is_switch(signal.signal) ? raw == 0 : value == 0;
    const std::vector<std::string>& words = is_off ? signal.off_replies : signal.on_replies;
    if (!words.empty()) {
        reply.add(at, raw, words.front());
        return;
    }

    const bool shows_off = is_off && !is_switch(signal.signal) && !signal.off_command.empty() && !signal.off_value;
    reply.add(at, raw, shows_off ? "OFF" : "");
}

std::string for_channel(const std::string& pattern, ChannelId channel) {
    return replace_all(pattern, "{channel}", std::to_string(channel.number));
}

}  // namespace

Location TextDevice::Point::location() const {
    return signal->read.value().advanced(channel.number - signal->channels.low, channel);
}

TextDevice::TextDevice(const InstrumentConfig& config, Plant& plant) : config_{config}, plant_{plant} {
    for (const SignalConfig& signal : config.signals) {
        if (signal.enables.empty()) {
            add_points_of(signal);
        } else {
            add_switched_setpoint(signal);
        }
    }
}

void TextDevice::add_points_of(const SignalConfig& signal) {
    const Signal name = signal.signal;
    for (ChannelId channel{signal.channels.low}; channel.number <= signal.channels.high; ++channel.number) {
        Point point{.signal = &signal, .channel = channel};
        point.get = [this, name, channel] { return plant_.read(name, channel); };
        if (is_output(name)) point.set = [this, name, channel](double value) { plant_.write(name, value, channel); };
        points_.push_back(std::move(point));
    }
}

void TextDevice::add_switched_setpoint(const SignalConfig& signal) {
    SwitchedSetpoint& setpoint = switched_.emplace_back(signal, plant_);
    points_.push_back({.signal = &signal,
                       .get = [&setpoint] { return setpoint.level(); },
                       .set = [&setpoint](double level) { setpoint.set_level(level); }});
    for (std::size_t i = 0; i < signal.enables.size(); ++i) {
        points_.push_back({.signal = &signal.enables[i],
                           .get = [&setpoint, i] { return setpoint.is_on(i) ? 1.0 : 0.0; },
                           .set = [&setpoint, i](double on) { setpoint.set_switch(i, on != 0); }});
    }
}

std::string TextDevice::answer(const std::string& line) {
    if (obey(line)) return acknowledgement_of(line);
    if (const std::optional<std::string> reply = reply_to(line)) return *reply;
    if (config_.text.errors.empty()) return {};
    return config_.text.errors.front() + '1';
}

std::string TextDevice::acknowledgement_of(const std::string& line) const {
    const std::string reply = replace_all(config_.text.acknowledgement(line), "{command}", line);
    const auto fixed = static_cast<int>(to_latin1(replace_all(reply, "{any}", "")).size());
    const int open_length = std::max(1, config_.text.reply_length(line).value_or(0) - fixed);
    return replace_all(reply, "{any}", std::string(static_cast<std::size_t>(open_length), '0'));
}

bool TextDevice::obey(const std::string& line) {
    for (const Point& point : points_) {
        if (point.set && obey_for(point, line)) return true;
    }
    return std::ranges::any_of(config_.setup, [&](const SetupStep& step) { return step.command == line; });
}

bool TextDevice::obey_for(const Point& point, const std::string& line) {
    const SignalConfig& signal = *point.signal;
    if (is_switch(signal.signal)) {
        if (obey_pattern(point, signal.on_command, line, 1)) return true;
        if (obey_pattern(point, signal.off_command, line, 0)) return true;
    } else if (obey_pattern(point, signal.off_command, line, raw_switched_off)) {
        return true;
    }

    // A command with no value is a heartbeat, which must change to be one.
    std::optional<double> next_beat;
    if (signal.signal == Signal::heartbeat) next_beat = point.get() + 1;
    for (const std::string& command : signal.commands) {
        if (obey_pattern(point, command, line, next_beat)) return true;
    }
    if (signal.writes_back && obey_write_back(point, line)) return true;

    // A pulse acts as it begins.
    for (const SignalConfig& button : signal.buttons) {
        if (!line.empty() && line == for_channel(button.off_command, point.channel)) return true;
    }
    return std::ranges::find(signal.before, line) != signal.before.end();
}

/// `raw` is what the command sets the point to if it holds no {value}.
bool TextDevice::obey_pattern(const Point& point, const std::string& pattern, const std::string& line,
                              std::optional<double> raw) {
    if (pattern.empty()) return false;
    const auto point_named = [&](const std::string& name) -> const Point* {
        if (name == "value") return &point;
        const auto other = std::ranges::find(points_, config_.find_output(name), &Point::signal);
        return other == points_.end() ? nullptr : &*other;
    };
    const auto width_of = [&](const std::string& name) {
        const Point* named = point_named(name);
        return named == nullptr ? 0 : named->signal->number.width;
    };
    const auto texts = match_pattern(for_channel(pattern, point.channel), line, width_of);
    if (!texts) return false;

    std::vector<std::pair<const Point*, double>> settings;
    for (const auto& [name, text] : *texts) {
        const Point* named = point_named(name);
        if (named == nullptr) return false;
        const std::optional<double> number = parse_number_in(named->signal->number.notation, text);
        if (!number) return false;
        settings.emplace_back(named, *number);
    }
    if (raw && !texts->contains("value")) settings.emplace_back(&point, *raw);

    for (const auto& [named, number] : settings) named->set(value_written_by(*named->signal, number, {}));
    return true;
}

/// The command's fields take their places in the reply, from which each output is then read.
bool TextDevice::obey_write_back(const Point& first, const std::string& line) {
    const Location first_at = first.location();
    const WriteBack* layout = simulated_write_back(config_.text, first_at.query);
    if (layout == nullptr) return false;
    const auto texts = match_pattern(layout->command, line, [](const std::string& /*name*/) { return 0; });
    if (!texts) return false;

    auto reply = ReplyFields::of(first_at, config_.text.separator, reply_to(first_at.query).value_or(""));
    if (!reply) return false;
    for (const auto& [name, text] : *texts) {
        if (!reply->replace_field(parse_field_placeholder(name).value().field, text)) return false;
    }

    std::vector<std::pair<const Point*, double>> changes;
    for (const Point& point : points_) {
        if (!point.set || !point.signal->read || point.location().query != first_at.query) continue;
        const Location at = point.location();
        const std::string text = reply->value_at(at).value_or("");
        const std::optional<double> number = is_switch(point.signal->signal)
                                                 ? switch_in_reply(at, *point.signal, text)
                                                 : number_in_reply(at, config_.text.separator, text);
        if (!number) return false;

        const double value = physical_value(*point.signal, pick_bit(at, *number), {});
        if (value != point.get()) changes.emplace_back(&point, value);
    }
    for (const auto& [point, value] : changes) point->set(value);
    return true;
}

std::optional<std::string> TextDevice::reply_to(const std::string& query) const {
    ReplyBuilder reply{config_.text, query};
    const auto add_expectation = [&](const Expectation& expectation) {
        reply.add_expected(expectation.at, simulated_number(config_, expectation, plant_), simulated_word(expectation));
    };
    std::ranges::for_each(config_.checks, add_expectation);
    std::ranges::for_each(config_.alarms, add_expectation);
    for (const ScalingSource& source : config_.scaling) reply.add(source.at, source.off_code.value_or(0));

    for (const Point& point : points_) {
        if (!point.signal->read) continue;
        const Location at = point.location();
        if (at.query == query) add_signal_value(reply, *point.signal, at, point.get());
    }
    return reply.text();
}

}  // namespace twistbench
