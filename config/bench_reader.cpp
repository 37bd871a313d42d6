#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "config/bench.hpp"
#include "config/bench_factor_reader.hpp"
#include "config/board_checks.hpp"
#include "config/campaign.hpp"
#include "config/instrument_reader.hpp"
#include "config/oscilloscope_reader.hpp"
#include "config/service_reader.hpp"
#include "config/table.hpp"
#include "config/text.hpp"
#include "config/wiring_checks.hpp"
#include "config/working_hours_reader.hpp"

namespace twistbench {
namespace {

constexpr Voltage highest_safe_voltage{120};
constexpr Duration shortest_lease = std::chrono::milliseconds{200};
/// A read-back gets at least this many polls to follow its set point.
constexpr int polls_to_settle = 3;

/// Returns whether the file gives the number of channels.
bool read_bench_heading(const Table& heading, Wiring wiring, Bench& bench) {
    if (wiring == Wiring::whole) {
        heading.require("name", "\"Bench 1\" under [bench]");
        heading.require("channels", "6 under [bench]");
    }

    // A whole bench with no number is refused anyway. The most keeps its instruments' channels from being refused too.
    const auto channels = heading.integer("channels", 1, most_channels);
    bench.channels = channels.value_or(wiring == Wiring::whole ? most_channels : 1);
    bench.channels_line = heading.place("channels").line;

    const auto name = heading.text("name");
    bench.name = name.value_or("");
    bench.simulated = heading.flag("simulated").value_or(false);
    if (name && trim(*name).empty()) {
        heading.error("name", "name goes with each lifespan, and cannot be empty. Give the bench one.");
    }
    return channels.has_value();
}

void read_safety_limits(const Table& table, Limits& limits) {
    if (const auto touch = table.range("touch_temperature", Dimension::temperature)) {
        limits.touch = {.low = {touch->low}, .high = {touch->high}};
    }
    limits.safe_voltage = table.typed<Voltage>("safe_voltage").value_or(limits.safe_voltage);
    if (limits.safe_voltage > highest_safe_voltage) {
        table.error("safe_voltage", "safe_voltage is what a hand may meet, and cannot be above 120 V. Check its unit.");
    }

    limits.margin = table.share("margin").value_or(limits.margin);
}

/// Returns whether every one was usable.
bool read_instruments(const Table& instruments, Bench& bench) {
    const std::vector<std::string> names = instruments.keys();
    for (const std::string& name : names) {
        const Table table = instruments.table(name);
        if (!table || is_misplaced_oscilloscope(table)) continue;
        if (auto instrument = read_instrument(table, bench.channels, bench.factors.factors())) {
            bench.instruments.push_back(std::move(*instrument));
        }
    }
    return bench.instruments.size() == names.size();
}

void read_supply(const Table& table, Bench& bench) {
    SupplyRules& supply = bench.supply;
    supply.tolerance = table.share("tolerance").value_or(supply.tolerance);
    supply.ramp = table.quantity("ramp", Dimension::ramp_rate);
    if (supply.ramp && !bench.drives(Factor::voltage)) {
        table.error("ramp", "a ramp needs a voltage that twistbench drives. Remove it.");
    }
    supply.rise_timeout = table.duration("rise_timeout").value_or(supply.rise_timeout);
    supply.discharge_timeout = table.duration("discharge_timeout").value_or(supply.discharge_timeout);

    for (const InstrumentConfig& instrument : bench.instruments) {
        if (instrument.is_chamber()) continue;
        supply.settle = std::max(supply.settle, polls_to_settle * std::max(instrument.poll, instrument.update_period));
    }
    supply.settle = table.duration("settle").value_or(supply.settle);
    supply.recovery = table.duration("recovery", Sign::not_negative).value_or(supply.recovery);
    supply.lag = table.duration("lag").value_or(std::max(supply.lag, supply.settle));

    supply.lease = table.duration("lease").value_or(supply.lease);
    if (supply.lease < shortest_lease) {
        table.error("lease", "lease must be at least 200 ms, as the control loop renews it only every 50 ms.");
    }
}

void read_chamber(const Table& table, ChamberRules& chamber) {
    chamber.pause_timeout = table.duration("pause_timeout", Sign::not_negative).value_or(chamber.pause_timeout);
    chamber.approach_window = table.duration("approach_window").value_or(chamber.approach_window);
    chamber.lag = table.duration("lag").value_or(chamber.lag);
    chamber.reload = table.duration("reload", Sign::not_negative).value_or(chamber.reload);
    chamber.specimen_lag = table.duration("specimen_lag").value_or(chamber.specimen_lag);
    chamber.dew_margin = table.typed<Kelvins>("dew_margin", Sign::not_negative).value_or(chamber.dew_margin);
    chamber.loads_hot = table.flag("loads_hot").value_or(chamber.loads_hot);
    chamber.heating = table.flag("heating").value_or(chamber.heating);
}

/// What the signals suggest.
TripKind default_trip_kind(const Bench& bench) {
    for (const InstrumentConfig& instrument : bench.instruments) {
        const SignalConfig* trip = instrument.find(Signal::trip);
        if (trip != nullptr && trip->counts) return TripKind::counter;
    }
    if (bench.offers(Signal::trip) && bench.offers(Signal::trip_reset)) return TripKind::latch;
    return TripKind::bit;
}

void read_trip_kind(const Table& table, Bench& bench) {
    const TripKind suggested = default_trip_kind(bench);
    const TripKind kind = table.choice<TripKind>("trip").value_or(suggested);
    if (suggested == TripKind::counter && kind != TripKind::counter) {
        table.error("trip", "the trip signal is a counter. Remove this, or choose another profile.");
    }

    bench.detection.trip = kind;
    for (InstrumentConfig& instrument : bench.instruments) {
        for (SignalConfig& signal : instrument.signals) {
            if (signal.signal == Signal::trip) signal.counts = kind == TripKind::counter;
        }
    }
}

void read_detection(const Table& table, Bench& bench) {
    read_trip_kind(table, bench);

    Detection& detection = bench.detection;
    detection.confirm = table.integer("confirm", 1, 100).value_or(detection.confirm);
    detection.threshold = table.typed<Current>("threshold");
    detection.min_current = table.typed<Current>("min_current");
    detection.rearm = table.integer("rearm", 0, most_channels).value_or(detection.rearm);
    detection.cold_switching = table.flag("cold_switching").value_or(detection.cold_switching);

    const bool has_both_currents = detection.threshold && detection.min_current;
    if (has_both_currents && *detection.min_current >= *detection.threshold) {
        table.error("min_current", "min_current must be below threshold.");
    }
}

std::string text_with_profiles(const SourceFile& source, const Bench& bench) {
    std::string text = source.text;
    const auto add_profile = [&](const InstrumentConfig& instrument) {
        if (instrument.own_profile_text.empty()) return;
        text += fmt::format("\n# The profile of {}\n{}", printable(instrument.name), instrument.own_profile_text);
    };
    for (const InstrumentConfig& instrument : bench.instruments) add_profile(instrument);
    if (bench.oscilloscope) add_profile(bench.oscilloscope->instrument);
    return text;
}

}  // namespace

Bench parse_bench(const SourceFile& source, Wiring wiring) {
    const TomlNode document = parse_toml(source);
    Problems problems;
    const Table as_written{&document, source.name, problems};
    const Polarity polarity = as_written.table("wave").choice<Polarity>("polarity").value_or(Polarity::bipolar);
    const Table root = as_written.with(polarity);

    Bench bench{.file = source.name, .polarity = polarity};
    const bool has_channels = read_bench_heading(root.table("bench"), wiring, bench);
    read_safety_limits(root.table("limits"), bench.limits);
    read_chamber(root.table("chamber"), bench.chamber);
    read_named_factors(root, bench);

    // The other factors, and the defaults of [supply] and [detection], depend on the instruments.
    const Table instruments = root.table("instruments");
    const bool has_every_instrument = read_instruments(instruments, bench);
    complete_factors(root, wiring, bench);
    bench.oscilloscope = read_oscilloscope(root.table("oscilloscope"), bench);
    read_supply(root.table("supply"), bench);
    const Table detection = root.table("detection");
    read_detection(detection, bench);
    bench.resume = read_resume_rules(root.table("resume"));
    bench.store = read_store_rules(root.table("store"));
    bench.notify = read_notify_rules(root.table("notify"));
    bench.working_hours = read_working_hours(root.table("working_hours"));
    bench.dashboard_hosts = root.table("dashboard").texts("hosts");
    bench.simulation = read_simulation(root.table("simulation"), bench.factors.factors());

    if (wiring == Wiring::whole) {
        // Otherwise the signals would only repeat an error that has been noted.
        if (has_channels && has_every_instrument) check_signals(bench, instruments, detection);
    } else if (instruments.keys().empty() && !root.has("oscilloscope")) {
        instruments.error("there is no instrument. Add [instruments.NAME] with its link.");
    }
    check_shared_lines(bench, problems);
    check_trip_boards(bench, problems);

    root.report_unknown_keys();
    problems.raise_if_any();
    bench.text = text_with_profiles(source, bench);
    return bench;
}

Bench load_bench(const std::string& path, Wiring wiring) {
    return parse_bench(read_source(path), wiring);
}

}  // namespace twistbench
