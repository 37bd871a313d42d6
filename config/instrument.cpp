#include "config/instrument.hpp"

#include <string_view>

#include "config/text.hpp"

namespace twistbench {
namespace {

/// The next item has a query of its own, or is the next bit, character or field of the same reply.
void advance_in_replies(Location& at, int index, ChannelId channel) {
    constexpr std::string_view placeholder = "{channel}";
    if (at.query.find(placeholder) != std::string::npos) {
        at.query = replace_all(at.query, placeholder, std::to_string(channel.number));
    } else if (at.key.find(placeholder) != std::string::npos) {
        at.key = replace_all(at.key, placeholder, std::to_string(channel.number));
    } else if (at.bit) {
        *at.bit += index;
    } else if (at.character) {
        *at.character += index * at.length;
    } else if (at.field) {
        *at.field += index;
    } else if (index > 0) {
        at.field = index;
    }
}

/// Bits fill one value before they go on in the next.
void advance_in_registers(Location& at, int index) {
    if (!at.bit) {
        at.address += index * at.stride;
        return;
    }
    const int bits_per_value = Location::bits_per_register * at.width;
    const int position = *at.bit + index;
    at.address += position / bits_per_value * at.stride;
    at.bit = position % bits_per_value;
}

/// The entry with the longest key that the command begins with.
template <class Value>
const Value* entry_for_command(const std::map<std::string, Value>& entries, std::string_view command) {
    // Of two beginnings of one text, the longer is sorted later.
    const Value* found = nullptr;
    for (const auto& [start, value] : entries) {
        if (command.starts_with(start)) found = &value;
    }
    return found;
}

}  // namespace

const std::string& TextRules::acknowledgement(std::string_view command) const {
    const std::string* own = entry_for_command(acknowledgements, command);
    return own != nullptr ? *own : acknowledge;
}

std::optional<int> TextRules::reply_length(std::string_view command) const {
    const int* length = entry_for_command(reply_lengths, command);
    if (length == nullptr) return std::nullopt;
    return *length;
}

Location Location::advanced(int index, ChannelId channel) const {
    Location next = *this;
    if (query.empty()) {
        advance_in_registers(next, index);
    } else {
        advance_in_replies(next, index, channel);
    }
    return next;
}

std::string Expectation::advice() const {
    const std::string first_step = remedy.empty() ? "Check that this is the right instrument" : remedy;
    return first_step + ". To go without this check, add skip = " + in_quotes(what) + " to the instrument";
}

const SignalConfig* InstrumentConfig::find(Signal signal) const {
    for (const SignalConfig& own : signals) {
        if (own.signal == signal) return &own;
    }
    return nullptr;
}

const SignalConfig* InstrumentConfig::find_output(std::string_view signal_name) const {
    for (const SignalConfig& own : signals) {
        if (is_output(own.signal) && name_of(own.signal) == signal_name) return &own;
    }
    return nullptr;
}

bool InstrumentConfig::guards_hv() const {
    if (!watchdog) return false;
    return offers(Signal::heartbeat) || offers(Signal::hv_on);
}

double InstrumentConfig::option(const std::string& key) const {
    const auto found = options.find(key);
    if (found == options.end()) return 0;
    return parse_number(found->second).value_or(0);
}

bool InstrumentConfig::is_chamber() const {
    bool has_chamber_signal = false;
    for (const SignalConfig& own : signals) {
        if (own.signal == Signal::alarm) continue;
        if (!is_of_chamber(own.signal)) return false;
        has_chamber_signal = true;
    }
    return has_chamber_signal;
}

}  // namespace twistbench
