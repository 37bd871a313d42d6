#include <fmt/format.h>

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "config/text.hpp"
#include "config/working_hours_reader.hpp"
#include "daemon/report/check_text.hpp"
#include "daemon/report/text_table.hpp"
#include "model/wording.hpp"

// What `check` says of a bench.
namespace twistbench {
namespace {

std::string show_from_to(Factor factor, Range<double> range) {
    return fmt::format("{} to {}", show(factor, range.low), show(factor, range.high));
}

std::string bench_heading(const Bench& bench) {
    const char* mark = bench.simulated ? " (SIMULATED)" : "";
    const std::string channels = counted(static_cast<std::size_t>(bench.channels), "channel");
    return fmt::format("{}: bench {}{}, {}, {} wave\n", bench.file, in_quotes(bench.name), mark, channels,
                       name_of(bench.polarity));
}

std::string bench_limits_cell(Factor factor, const BenchFactor& own, const Bench& bench) {
    if (own.value) return "at " + show(factor, *own.value);
    if (factor == Factor::voltage) return "up to " + show(bench.limits.voltage);
    if (own.limits) return show_from_to(factor, *own.limits);
    return "no limits";
}

std::string bench_factors_text(const Bench& bench) {
    TextTable table{"llll"};
    for (const auto& [factor, own] : bench.factors) {
        table.add({std::string{factor.name()}, std::string{name_of(own.control)}, bench_limits_cell(factor, own, bench),
                   bench.reads(factor) ? "read" : "not read"});
    }
    return table.text("  ");
}

/// The limits that tie one factor to another, and what the door does not wait for.
std::string bench_rules_text(const Bench& bench) {
    std::string text;
    for (const LowPressureLimit& limit : bench.limits.low_pressure) {
        text += fmt::format("  Below {}, up to {}.\n", show(Factor::pressure, limit.below), show(limit.voltage));
    }

    std::vector<std::string> humidities;
    humidities.reserve(bench.chamber.humidity_range.size());
    for (const HumidityRange& range : bench.chamber.humidity_range) {
        humidities.push_back(fmt::format("{} at {}", show_from_to(Factor::humidity, range.humidity), show(range.at)));
    }
    if (!humidities.empty()) text += wrapped("  Humidity: ", fmt::format("{}.", fmt::join(humidities, ", ")));

    if (!bench.chamber.heating) text += "  It has no heating.\n";
    if (bench.chamber.loads_hot) text += "  It is loaded hot, with gloves.\n";
    if (bench.working_hours.are_given()) text += wrapped("  Working hours: ", show_working_hours(bench.working_hours));
    return text;
}

Cells instrument_cells(const InstrumentConfig& instrument) {
    std::vector<std::string> signals;
    signals.reserve(instrument.signals.size());
    for (const SignalConfig& signal : instrument.signals) signals.push_back(name_of(signal.signal));
    return {instrument.name, instrument.link.endpoint(), "every " + show(instrument.poll),
            fmt::to_string(fmt::join(signals, " "))};
}

Cells oscilloscope_cells(const Oscilloscope& scope) {
    Cells cells = instrument_cells(scope.instrument);
    cells.at(2) = scope.required ? "required" : "optional";
    return cells;
}

/// `invert` swaps what is written as well as what is read, which is easily overlooked. Empty for an `hv_on` without it.
std::optional<std::string> inverted_hv_warning(const InstrumentConfig& instrument) {
    const SignalConfig* hv = instrument.find(Signal::hv_on);
    if (hv == nullptr || !hv->invert) return std::nullopt;

    if (hv->write) {
        return fmt::format(
            "hv_on of {} has invert, so HV-off writes {:g} to {} {}, and HV-on writes {:g}. To invert only "
            "a read-back, put invert in its read_back table instead.",
            instrument.name, hv->on_code.value_or(1), name_of(hv->write->area), hv->write->address,
            hv->off_code.value_or(0));
    }

    std::string text = fmt::format("hv_on of {} has invert, so HV-off sends {}, and HV-on sends {}.", instrument.name,
                                   in_quotes(hv->on_command), in_quotes(hv->off_command));
    if (hv->read) {
        text +=
            " HV-off is not sent while the supply reads off. If only the query is the other way round, write "
            "invert_query instead. If the commands are too, also swap on and off, and HV-off is always sent.";
    }
    return text;
}

}  // namespace

std::string bench_text(const Bench& bench) {
    TextTable instruments{"llll"};
    for (const InstrumentConfig& instrument : bench.instruments) instruments.add(instrument_cells(instrument));
    if (bench.oscilloscope) instruments.add(oscilloscope_cells(*bench.oscilloscope));

    std::string text = bench_heading(bench);
    text += bench_factors_text(bench);
    text += bench_rules_text(bench);
    text += instruments.text("  ");
    for (const std::string& warning : bench.warnings()) text += wrapped("  Warning: ", warning);
    for (const InstrumentConfig& instrument : bench.instruments) {
        if (const auto warning = inverted_hv_warning(instrument)) text += wrapped("  Warning: ", *warning);
    }
    return text;
}

}  // namespace twistbench
