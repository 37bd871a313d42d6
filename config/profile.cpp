#include "config/profile.hpp"

#include <fmt/format.h>

#include <cmath>
#include <filesystem>
#include <string_view>
#include <system_error>
#include <vector>

#include "config/command_pattern.hpp"
#include "config/embedded.hpp"
#include "config/number_format_reader.hpp"
#include "config/quantity.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

enum class OptionKind { text, voltage, current, flag };

}  // namespace

template <>
inline constexpr auto names_of<OptionKind> = spelled("text", "voltage", "current", "flag");

namespace {

std::vector<std::string> shipped_profile_names() {
    std::vector<std::string> names;
    for (const EmbeddedFile& file : shipped_profiles()) names.emplace_back(file.name.substr(0, file.name.rfind('.')));
    return names;
}

std::string option_example(OptionKind kind) {
    switch (kind) {
        case OptionKind::voltage: return in_quotes(example_of(Dimension::voltage));
        case OptionKind::current: return in_quotes(example_of(Dimension::current));
        case OptionKind::flag: return "true";
        case OptionKind::text: break;
    }
    return in_quotes("...");
}

/// As it goes into a command: a quantity becomes a plain number in V or A.
std::string read_option_value(const Table& table, std::string_view key, OptionKind kind) {
    switch (kind) {
        case OptionKind::voltage: return fmt::to_string(table.quantity(key, Dimension::voltage).value_or(0));
        case OptionKind::current: return fmt::to_string(table.quantity(key, Dimension::current).value_or(0));
        case OptionKind::flag: return table.flag(key).value_or(false) ? "1" : "0";
        case OptionKind::text: break;
    }
    return table.text(key).value_or("");
}

/// An option with a `full_scale`, which is another option, also goes into commands as {NAME_counts}.
void add_option_in_counts(const Table& option, const Table& instrument_table, InstrumentConfig& instrument) {
    const std::optional<int> steps = read_full_scale_counts(option);
    if (!steps) return;
    const std::string& name = option.name();
    std::string& counts_text = instrument.options[name + "_counts"] = "0";
    NumberFormat format = read_number_format(option);
    format.decimals = 0;

    const std::string scale = option.text("full_scale").value_or("");
    const std::vector<std::string> scale_names = placeholders_in(scale);
    if (scale_names.size() != 1 || !instrument.options.contains(scale_names.front())) {
        option.error("full_scale", "full_scale names another option in braces, like \"{full_scale_current}\".");
        return;
    }

    // An option that is missing or wrong has been noted.
    const double share = instrument.option(name) / instrument.option(scale_names.front());
    if (!std::isfinite(share) || share == 0) return;

    // A limit is rounded down, but not by a whole count for the rounding error of `share`.
    const double counts = std::floor(share * *steps + 1e-6);
    const std::optional<std::string> text = format.text_of(counts);
    if (share > 1) {
        instrument_table.error("options", fmt::format("{} is above {}. Lower it.", name, scale_names.front()));
    } else if (counts < 1) {
        instrument_table.error("options", fmt::format("{} is less than one step of the instrument. Raise it.", name));
    } else if (!text) {
        option.error("width", fmt::format("{:g} counts do not fit this width. Widen it.", counts));
    } else {
        counts_text = *text;
    }
}

}  // namespace

SourceFile find_profile(const std::string& name, const std::string& bench_file) {
    const std::filesystem::path folder = std::filesystem::path{bench_file}.parent_path();
    if (name.ends_with(".toml")) return read_source(folder / name);

    const std::string file_name = name + ".toml";
    const std::filesystem::path own = folder / "profiles" / file_name;
    std::error_code absent;
    if (std::filesystem::exists(own, absent)) return read_source(own);

    if (const auto shipped = find_file(shipped_profiles(), file_name)) {
        return {.name = file_name, .text = std::string{*shipped}};
    }

    const std::vector<std::string> names = shipped_profile_names();
    throw BadInput{
        fmt::format("{} is not known. Did you mean \"{}\"? The shipped ones are {}; a file of your own ends in .toml.",
                    in_quotes(name), nearest(name, names), fmt::join(names, ", "))};
}

void read_profile_options(const Table& profile, const Table& instrument_table, InstrumentConfig& instrument) {
    // An option's voltage is the instrument's own, such as a generator's swing about its offset. Whatever the polarity
    // of the bench's wave, peak to peak is twice its amplitude.
    const Table declared = profile.table("options").with(Polarity::bipolar);
    const Table given = instrument_table.table("options").with(Polarity::bipolar);
    if (given && !declared) instrument_table.error("options", "this instrument's profile has no options. Remove them.");

    for (const std::string& name : declared.keys()) {
        const Table option = declared.table(name);
        const OptionKind kind = option.choice<OptionKind>("kind").value_or(OptionKind::text);
        const std::string help = option.text("help").value_or("");
        const bool has_default = option.has("default");

        if (given.has(name)) {
            instrument.options[name] = read_option_value(given, name, kind);
        } else {
            instrument.options[name] = read_option_value(option, "default", kind);
            if (!has_default) {
                instrument_table.error("options", fmt::format("this profile needs options.{}, such as {}: {}.", name,
                                                              option_example(kind), help));
            }
        }

        // Voltages are amplitudes, and a generator may want peak to peak.
        if (kind == OptionKind::voltage) instrument.options[name + "_pp"] = fmt::to_string(2 * instrument.option(name));
    }
    for (const std::string& name : declared.keys()) {
        add_option_in_counts(declared.table(name), instrument_table, instrument);
    }
}

}  // namespace twistbench
