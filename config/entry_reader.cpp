#include "config/entry_reader.hpp"

#include <fmt/format.h>

#include <map>
#include <utility>

#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr int last_modbus_address = 65535;
constexpr int default_text_registers = 8;
constexpr int longest_value = 256;

bool has_unknown_placeholder(std::string text, const std::vector<std::string>& also_known) {
    for (const char* filled_in_later : {"{value}", "{channel}", "{command}", "{n}"}) {
        text = replace_all(std::move(text), filled_in_later, "");
    }
    for (const std::string& name : also_known) text = replace_all(std::move(text), fmt::format("{{{}}}", name), "");
    return text.find('{') != std::string::npos;
}

void check_placeholders(const Table& entry, std::string_view key, const std::string& text,
                        const std::vector<std::string>& also_known) {
    if (!has_unknown_placeholder(text, also_known)) return;
    entry.error(key, fmt::format("{} {} has an unknown placeholder. Use {{value}}, {{channel}} or an option's name.",
                                 printable(key), in_quotes(text)));
}

/// `suffix = { HZ = 1, KHZ = 1000 }`.
std::map<std::string, double> read_reply_units(const Table& table) {
    std::map<std::string, double> units;
    for (const std::string& unit : table.keys()) {
        units[unit] = table.number(unit).value_or(1);
        if (units[unit] == 0) table.error(unit, "a unit multiplies the number before it, and cannot be worth zero.");
    }
    return units;
}

/// In registers.
int read_width(const Table& entry, Encoding encoding) {
    switch (encoding) {
        case Encoding::u16:
        case Encoding::i16: return 1;
        case Encoding::u32:
        case Encoding::i32:
        case Encoding::f32: return 2;
        case Encoding::text: return entry.integer("length", 1, 64).value_or(default_text_registers);
    }
    return 1;
}

}  // namespace

std::string EntryReader::with_options(std::string text) const {
    for (const auto& [name, value] : instrument_.options) {
        text = replace_all(std::move(text), fmt::format("{{{}}}", name), value);
    }
    return text;
}

std::string EntryReader::expanded_text(const Table& entry, std::string_view key,
                                       const std::vector<std::string>& also_known) const {
    std::string text = with_options(entry.text(key).value_or(""));
    check_placeholders(entry, key, text, also_known);
    return text;
}

std::vector<std::string> EntryReader::expanded_texts(const Table& entry, std::string_view key,
                                                     const std::vector<std::string>& also_known) const {
    std::vector<std::string> texts = entry.texts(key);
    for (std::string& text : texts) {
        text = with_options(std::move(text));
        check_placeholders(entry, key, text, also_known);
    }
    return texts;
}

std::vector<std::string> EntryReader::output_names() const {
    std::vector<std::string> names;
    for (const Signal signal : Signal::all(factors_)) {
        if (is_output(signal) && !is_per_channel(signal)) names.push_back(name_of(signal));
    }
    return names;
}

std::optional<Location> EntryReader::reply_location(const Table& entry) const {
    Location at{.bit = entry.integer("bit", 0, highest_value_bit),
                .query = expanded_text(entry, "query"),
                .prefix = expanded_text(entry, "prefix"),
                .field = entry.integer("field", -64, 255),
                .key = expanded_text(entry, "key"),
                .character = entry.integer("character", 0, longest_value),
                .notation = entry.choice<Notation>("format").value_or(Notation::decimal)};
    at.length = entry.integer("length", 1, longest_value).value_or(at.character ? 1 : 0);
    if (entry.is("suffix", TomlNode::Kind::table)) {
        at.units = read_reply_units(entry.table("suffix"));
    } else {
        at.suffix = expanded_text(entry, "suffix");
    }

    if (at.field && !at.key.empty()) entry.error("key", "give field or key, not both.");
    if (at.query.empty()) return std::nullopt;
    return at;
}

std::optional<Location> EntryReader::modbus_location(const Table& entry) const {
    Location at;
    at.bit = entry.integer("bit", 0, highest_value_bit);

    int areas_given = 0;
    for (const std::string_view key : names_of<Area>) {
        if (!entry.has(key)) continue;
        ++areas_given;
        at.area = *named<Area>(key);
        at.address = entry.integer(key, 0, last_modbus_address).value_or(0);
    }
    if (areas_given > 1) entry.error("give only one of coil, discrete, holding and input.");

    at.encoding = entry.choice<Encoding>("type").value_or(Encoding::u16);
    at.word_order = entry.choice<WordOrder>("word_order").value_or(word_order_);
    at.width = read_width(entry, at.encoding);
    at.stride = entry.integer("stride", 1, 1000).value_or(at.width);

    const bool describes_register = entry.has("type") || at.bit.has_value();
    if (holds_bits(at.area) && describes_register) {
        entry.error("a coil or discrete input is one bit. Remove type and bit.");
    }
    if (at.bit && *at.bit >= Location::bits_per_register * at.width) {
        entry.error("bit", "a 16-bit register has bits 0 to 15. Set type = \"u32\" for more.");
    }

    if (areas_given == 0) return std::nullopt;
    return at;
}

std::optional<Location> EntryReader::location(const Table& entry) const {
    if (instrument_.protocol == Protocol::modbus) return modbus_location(entry);
    return reply_location(entry);
}

Location EntryReader::required_location(const Table& entry) const {
    if (auto at = location(entry)) return std::move(*at);
    if (instrument_.protocol == Protocol::modbus) {
        entry.error("this needs an address. Add coil, discrete, holding or input, counted from 0.");
    } else {
        entry.error("this needs a query, like query = \"VOLT?\".");
    }
    return {};
}

bool EntryReader::has_its_option(const Table& entry) const {
    const auto name = entry.text("only_with");
    if (!name) return true;
    if (!instrument_.options.contains(*name)) {
        entry.error("only_with", fmt::format("{} is no option of the profile. Declare it under [options], with kind = "
                                             "\"flag\".",
                                             in_quotes(*name)));
    }
    return instrument_.option(*name) != 0;
}

bool EntryReader::applies(const Table& entry) const {
    const auto only_on = entry.choice<Interface>("only_on");
    if (!has_its_option(entry)) return false;
    if (!only_on) return true;
    return *only_on == instrument_.interface;
}

void check_address_space(const Table& entry, const Location& first, int count) {
    const Location last = first.advanced(count - 1);
    const int highest_address = last.address + last.width - 1;
    if (highest_address > last_modbus_address) entry.error("the addresses run past 65535. Start lower.");
}

}  // namespace twistbench
