#include "drivers/instruments/carried_outputs.hpp"

#include <fmt/format.h>

#include <cmath>
#include <vector>

#include "config/text.hpp"
#include "drivers/instruments/encoding.hpp"
#include "drivers/links/errors.hpp"

namespace twistbench {
namespace {

bool reads_as(const SignalConfig& output, double raw, double setting) {
    if (is_switch(output.signal)) return raw == raw_shown_for(output, setting, {});
    return std::abs(raw - setting) <= 1e-6 * std::abs(setting);
}

/// What stands for a setting in the reply. Empty when the reply has no number to hold its bit.
std::optional<std::string> text_in_reply(const SignalConfig& output, const Location& at, double setting,
                                         const ReplyFields& reply) {
    if (!is_switch(output.signal)) return setting_text(output, setting);

    const double raw = raw_shown_for(output, setting, {});
    const std::vector<std::string>& words = raw != 0 ? output.on_replies : output.off_replies;
    if (!words.empty()) return words.front();

    const std::string before = reply.value_at(at).value_or("");
    const std::optional<double> number = parse_number_in(at.notation, before);
    if (!number) {
        if (at.bit) return std::nullopt;
        return raw != 0 ? "ON" : "OFF";
    }

    // It is written as it was read, with as many digits if there are several bits in it.
    NumberFormat format{.notation = at.notation, .decimals = 0, .width = output.number.width};
    if (!at.bit) return format.text_of(raw);
    const bool is_padded = at.notation != Notation::decimal && before.find_first_of("xX") == std::string::npos;
    std::optional<std::string> text = format.text_of(with_bit(*number, *at.bit, raw != 0));
    if (!text || !is_padded || text->size() >= before.size()) return text;
    return std::string(before.size() - text->size(), '0') + *text;
}

}  // namespace

void CarriedOutputs::note_write(const SignalConfig& output, ChannelId channel, double setting) {
    Written written{.setting = setting, .awaited_until = Instant::max()};
    if (output.read) {
        written.at = output.read->advanced(channel.number - output.channels.low, channel);

        // A switch that does not come on may have been refused for a reason, and is not switched on by the way.
        const bool switches_on = is_switch(output.signal) && setting != 0;
        if (switches_on) written.awaited_until = BenchClock::now() + output.confirm_within;
    }
    written_.insert_or_assign({&output, channel}, written);
}

void CarriedOutputs::note_reading(const SignalConfig& output, const Location& at, double raw) {
    for (auto& [key, written] : written_) {
        if (key.first != &output || written.at != at) continue;

        // What takes the stress off stays so, whatever is read later.
        const bool keeps_safe = is_safe_at_zero(output.signal) && written.setting == 0;
        if (!keeps_safe && reads_as(output, raw, written.setting)) written.awaited_until = Instant::min();
    }
}

std::optional<double> CarriedOutputs::last_written(const SignalConfig& output) const {
    const auto found = written_.find({&output, ChannelId{}});
    if (found == written_.end()) return std::nullopt;
    return found->second.setting;
}

std::optional<double> CarriedOutputs::awaited(const SignalConfig& output) const {
    const auto found = written_.find({&output, ChannelId{}});
    if (found == written_.end() || BenchClock::now() > found->second.awaited_until) return std::nullopt;
    return found->second.setting;
}

bool CarriedOutputs::put_awaited_into(ReplyFields& reply, const std::string& query) const {
    for (const auto& [key, written] : written_) {
        if (!written.at || written.at->query != query) continue;
        if (BenchClock::now() > written.awaited_until) continue;

        const std::optional<std::string> text = text_in_reply(*key.first, *written.at, written.setting, reply);
        if (!text || !reply.replace_value_at(*written.at, *text)) return false;
    }
    return true;
}

std::string setting_text(const SignalConfig& output, double raw) {
    if (std::optional<std::string> text = output.number.text_of(raw)) return std::move(*text);
    throw DeviceError{fmt::format("{:g} does not fit the command of {}. Check the signal's unit, width and format", raw,
                                  name_of(output.signal))};
}

std::string write_back_command(const TextRules& rules, const std::string& query, const ReplyFields& reply) {
    for (auto layout = rules.write_backs.rbegin(); layout != rules.write_backs.rend(); ++layout) {
        if (layout->query != query) continue;
        if (layout->fields && std::cmp_not_equal(*layout->fields, reply.size())) continue;
        if (std::optional<std::string> command = reply.filled_into(layout->command)) return std::move(*command);
    }
    throw DeviceError{
        fmt::format("its reply to {} has {} fields, and no write_back is for so many. Add one to the "
                    "instrument's text table",
                    in_quotes(query), reply.size())};
}

}  // namespace twistbench
