#include "config/signal_units.hpp"

#include <fmt/format.h>

#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "config/factor_names.hpp"
#include "config/number_format_reader.hpp"
#include "config/quantity.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

/// The key that says what the counts are worth: one of them, or `full_scale_counts` of them.
class CountWorth {
public:
    CountWorth(const Table& table, const EntryReader& entries) : table_{table}, counts_{read_full_scale_counts(table)} {
        if (!counts_) return;
        if (table.has("unit")) table.error("unit", "give unit or full_scale, not both.");

        // An option is a plain number in V or A by now.
        const std::string text = table.first_text("full_scale").value_or("");
        if (!text.starts_with('{')) return;
        from_option_ = parse_number(entries.with_options(text));
        if (from_option_) return;
        table.error("full_scale", fmt::format("{} is no voltage or current option of the profile. Declare it under "
                                              "[options], or give the quantity itself.",
                                              in_quotes(text)));
        from_option_ = 1;
    }

    [[nodiscard]] std::string_view key() const { return counts_ ? "full_scale" : "unit"; }

    /// `read` gives the quantity under a key.
    template <class Read>
    void read_into(SignalConfig& signal, std::string_view example, Read read) const {
        table_.require(key(), fmt::format("\"{}\", the worth of one count", example));
        const std::optional<double> worth = from_option_ ? from_option_ : read(key());
        if (worth == 0.0 && !from_option_) {
            table_.error(key(), fmt::format("{} is the worth of {}, and cannot be zero.", key(),
                                            counts_ ? "full_scale_counts" : "one count"));
        }
        signal.unit = worth.value_or(1) / counts_.value_or(1);
        signal.full_scale_counts = counts_;
    }

private:
    Table table_;
    std::optional<int> counts_;
    std::optional<double> from_option_;
};

void read_temperature_scale(const Table& table, const CountWorth& worth, SignalConfig& signal) {
    worth.read_into(signal, "0.1 °C",
                    [&](std::string_view key) { return table.quantity(key, Dimension::temperature_step, Sign::any); });

    // Counts in Fahrenheit start from 0 °F.
    const bool is_fahrenheit = lower_case(trim(table.first_text(worth.key()).value_or(""))).ends_with('f');
    const double default_offset = is_fahrenheit ? zero_fahrenheit_in_celsius : 0;
    signal.offset = table.quantity("offset", Dimension::temperature, Sign::any).value_or(default_offset);
}

void read_linear_scale(const Table& table, const CountWorth& worth, Dimension dimension, SignalConfig& signal) {
    worth.read_into(signal, fmt::format("1 {}", example_unit_of(dimension)),
                    [&](std::string_view key) { return table.quantity(key, dimension, Sign::any); });
    signal.offset = table.quantity("offset", dimension, Sign::any).value_or(0);
}

/// A number in the unit that the bench file gives a lab's own factor, which cannot be converted.
std::optional<double> read_in_own_unit(const Table& table, std::string_view key, Factor factor) {
    const std::string symbol = unit_in_level(table.first_text(key).value_or(""));
    if (factor.unit().symbol.empty() && !symbol.empty()) {
        table.error(key, fmt::format("{0} has no unit on this bench. Add unit = {1} under [factors.{0}].",
                                     factor.name(), in_quotes(symbol)));
        return std::nullopt;
    }

    const std::optional<FactorLevel> level = table.level(key, factor);
    if (!level) return std::nullopt;
    return std::get<double>(*level);
}

void read_own_scale(const Table& table, const CountWorth& worth, Factor factor, SignalConfig& signal) {
    worth.read_into(signal, example_level(factor),
                    [&](std::string_view key) { return read_in_own_unit(table, key, factor); });
    signal.offset = read_in_own_unit(table, "offset", factor).value_or(0);
}

}  // namespace

bool carries_quantity(Signal signal) {
    return signal == Signal::current || signal.factor().has_value();
}

void read_signal_unit(const Table& table, const EntryReader& entries, SignalConfig& signal) {
    const CountWorth worth{table, entries};
    const std::optional<Factor> factor = signal.signal.factor();
    if (!factor) {
        read_linear_scale(table, worth, Dimension::current, signal);
    } else if (factor->dimension() == Dimension::temperature) {
        read_temperature_scale(table, worth, signal);
    } else if (factor->dimension() == Dimension::number) {
        read_own_scale(table, worth, *factor, signal);
    } else {
        read_linear_scale(table, worth, factor->dimension(), signal);
    }
}

}  // namespace twistbench
