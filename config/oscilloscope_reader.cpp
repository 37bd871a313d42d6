#include "config/oscilloscope_reader.hpp"

#include <fmt/format.h>

#include <chrono>
#include <utility>

#include "config/instrument_reader.hpp"
#include "config/quantity.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr auto shipped_oscilloscopes = spelled("keysight-scope", "tektronix-scope", "rigol-scope");
/// Each measurement is stored and logged.
constexpr Duration shortest_scope_period = std::chrono::seconds{1};

void check_scope_signals(const Table& table, const InstrumentConfig& scope, const Bench& bench) {
    for (const SignalConfig& config : scope.signals) {
        const std::optional<Factor> factor = config.signal.factor();
        if (is_output(config.signal) || !factor || !has_factor(wave_factors(), *factor)) {
            table.error("signals", fmt::format("an oscilloscope gives only amplitude, frequency, rise_time and "
                                               "overshoot. Have one of the [instruments] offer {}.",
                                               name_of(config.signal)));
            continue;
        }

        const std::optional<Factor> of_bench = find_factor(factor->name(), bench.factors.factors());
        if (!of_bench || of_bench->dimension() == factor->dimension()) continue;
        table.error(
            fmt::format("the oscilloscope gives {0} in {1}, and [factors.{0}] is something else. Set unit = "
                        "\"{1}\" there, rename that factor, or set signals.{0} = false here.",
                        factor->name(), factor->unit().symbol));
    }
}

void check_scope_link(const Table& table, const InstrumentConfig& scope, const Bench& bench) {
    if (scope.protocol != Protocol::text) {
        table.error("link", "an oscilloscope takes text commands. Use a tcp:// or serial:// link.");
    }
    for (const InstrumentConfig& other : bench.instruments) {
        if (other.link.endpoint() != scope.link.endpoint()) continue;
        table.error("link", fmt::format("a slow oscilloscope would hold up {} on {}. Give it a link of its own.",
                                        other.name, other.link.endpoint()));
    }
}

}  // namespace

std::optional<Oscilloscope> read_oscilloscope(const Table& table, const Bench& bench) {
    if (!table) return std::nullopt;
    if (!table.has("signals") && !table.has("profile")) {
        table.require("profile", fmt::format("\"{}\"", fmt::join(shipped_oscilloscopes, "\" or \"")));
        table.accept_all_keys();
        return std::nullopt;
    }

    std::optional<InstrumentConfig> instrument = read_instrument(table, bench.channels, wave_factors());
    if (!instrument) return std::nullopt;
    check_scope_signals(table, *instrument, bench);
    check_scope_link(table, *instrument, bench);

    Oscilloscope scope{.instrument = std::move(*instrument)};
    scope.attenuation = table.number("attenuation").value_or(scope.attenuation);
    if (scope.attenuation <= 0) {
        table.error("attenuation", "attenuation must be above 0, like 1000 for a probe of 1000:1.");
    }
    scope.delay = table.duration("delay", Sign::not_negative).value_or(scope.delay);
    scope.within = table.duration("within").value_or(scope.within);
    scope.every = table.duration("every");
    if (scope.every && *scope.every < shortest_scope_period) {
        table.error("every", "every must be at least 1 s. Check its unit.");
    }
    scope.required = table.flag("required").value_or(scope.required);
    return scope;
}

bool is_misplaced_oscilloscope(const Table& instrument) {
    if (!is_among(instrument.first_text("profile").value_or(""), shipped_oscilloscopes)) return false;
    instrument.error("profile", "an oscilloscope has a table of its own. Change this one's heading to [oscilloscope].");
    instrument.accept_all_keys();
    return true;
}

}  // namespace twistbench
