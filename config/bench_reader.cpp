#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "config/bench.hpp"
#include "config/campaign.hpp"
#include "config/instrument_reader.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

template <class T>
void read_range(const Table& table, std::string_view key, Dimension dimension, Range<T>& into) {
    if (const auto range = table.range(key, dimension)) into = {{range->low}, {range->high}};
}

void read_limits(const Table& table, Limits& limits) {
    table.require("voltage", "\"3 kV\" under [limits]");
    table.require("frequency", R"(["1 kHz", "20 kHz"] under [limits])");
    table.require("temperature", R"(["-55 °C", "180 °C"] under [limits])");
    limits.voltage.value = table.quantity("voltage", Dimension::voltage).value_or(0);
    read_range(table, "frequency", Dimension::frequency, limits.frequency);
    read_range(table, "temperature", Dimension::temperature, limits.temperature);
    read_range(table, "touch_temperature", Dimension::temperature, limits.touch);
    limits.safe_voltage.value = table.quantity("safe_voltage", Dimension::voltage).value_or(limits.safe_voltage.value);
    if (limits.safe_voltage > Voltage{120})
        table.error("safe_voltage", "safe_voltage is what a hand may meet, and cannot be above 120 V. Check its unit.");
    limits.margin = table.share("margin").value_or(limits.margin);
    limits.temperature_margin.value =
        table.quantity("temperature_margin", Dimension::temperature_step).value_or(limits.temperature_margin.value);
    for (const Factor factor : all_factors) limits.places[factor] = table.place(name_of(factor));
}

void read_supply(const Table& table, Bench& bench) {
    SupplyRules& supply = bench.supply;
    for (const InstrumentConfig& instrument : bench.instruments) {
        if (!instrument.is_chamber()) supply.settle = std::max(supply.settle, 3 * instrument.poll);
    }
    supply.tolerance = table.share("tolerance").value_or(supply.tolerance);
    supply.ramp = table.quantity("ramp", Dimension::ramp_rate);
    supply.rise_timeout = table.duration("rise_timeout").value_or(supply.rise_timeout);
    supply.discharge_timeout = table.duration("discharge_timeout").value_or(supply.discharge_timeout);
    supply.settle = table.duration("settle").value_or(supply.settle);
    supply.lease = table.duration("lease").value_or(supply.lease);
    if (supply.lease < std::chrono::milliseconds{200})
        table.error("lease", "lease must be at least 200 ms, as the control loop renews it only every 50 ms.");
}

void read_chamber(const Table& table, const Limits& limits, ChamberRules& chamber) {
    const Range<Temperature> touch = limits.touch;
    if (!touch.contains(chamber.ambient)) chamber.ambient = {(touch.low.value + touch.high.value) / 2};
    chamber.ambient.value = table.quantity("ambient", Dimension::temperature).value_or(chamber.ambient.value);
    if (chamber.ambient <= touch.low || chamber.ambient >= touch.high)
        table.error("ambient", "ambient is where the chamber goes between runs. Set it inside touch_temperature.");
    chamber.pause_timeout = table.duration("pause_timeout", Sign::not_negative).value_or(chamber.pause_timeout);
    chamber.min_approach.value =
        table.quantity("min_approach", Dimension::temperature_step).value_or(chamber.min_approach.value);
    chamber.approach_window = table.duration("approach_window").value_or(chamber.approach_window);
    chamber.max_rate = table.quantity("max_rate", Dimension::heating_rate);
    chamber.rate = table.quantity("rate", Dimension::heating_rate).value_or(chamber.rate);
    chamber.reload = table.duration("reload", Sign::not_negative).value_or(chamber.reload);
}

void read_detection(const Table& table, Bench& bench) {
    Detection& detection = bench.detection;
    std::vector<SignalConfig*> trips;
    for (InstrumentConfig& instrument : bench.instruments) {
        for (SignalConfig& signal : instrument.signals) {
            if (signal.signal == Signal::trip) trips.push_back(&signal);
        }
    }
    const bool counts =
        std::any_of(trips.begin(), trips.end(), [](const SignalConfig* signal) { return signal->counts; });
    const TripKind usual = counts                                               ? TripKind::counter
                           : bench.offers(Signal::trip_reset) && !trips.empty() ? TripKind::latch
                                                                                : TripKind::bit;
    detection.trip = table.choice<TripKind>("trip").value_or(usual);
    if (counts && detection.trip != usual)
        table.error("trip", "the trip signal is a counter. Remove this, or choose another profile.");
    for (SignalConfig* signal : trips) signal->counts = detection.trip == TripKind::counter;
    detection.confirm = table.integer("confirm", 1, 100).value_or(detection.confirm);
    if (const auto amperes = table.quantity("threshold", Dimension::current)) detection.threshold = {*amperes};
    if (const auto amperes = table.quantity("min_current", Dimension::current)) detection.min_current = {*amperes};
    detection.rearm = table.integer("rearm", 0, most_channels).value_or(detection.rearm);
    detection.cold_switching = table.flag("cold_switching").value_or(detection.cold_switching);
    if (detection.threshold && detection.min_current >= detection.threshold)
        table.error("min_current", "min_current must be below threshold.");
}

void read_notify(const Table& table, NotifyRules& notify) {
    if (table) table.require("command", R"(["/usr/local/bin/tell-the-lab", "--quiet"] under [notify])");
    notify.command = table.texts("command");
    if (table.is("command", TomlNode::Kind::text) && notify.command.front().find(' ') != std::string::npos)
        table.error("command", R"(no shell splits this command. Write it as a list, like ["mail", "-s", "bench"].)");
    notify.timeout = table.duration("timeout").value_or(notify.timeout);
    if (!table.has("events")) return;
    constexpr auto known =
        spelled("fault", "breakdown", "ready", "campaign-end", "excursion", "run-end", "warning", "plan");
    notify.events.clear();
    for (const std::string& event : table.texts("events")) {
        if (std::find(known.begin(), known.end(), event) != known.end()) {
            notify.events.push_back(*named<EventKind>(event));
        } else {
            table.error("events",
                        fmt::format("{} is not an event. Choose from: {}.", in_quotes(event), fmt::join(known, ", ")));
        }
    }
}

void check_channels(const Bench& bench, Signal signal, const Table& table) {
    std::vector<int> served(static_cast<std::size_t>(most_channels));
    for (const InstrumentConfig& instrument : bench.instruments) {
        const SignalConfig* own = instrument.find(signal);
        if (own == nullptr) continue;
        for (int channel = own->channels.low; channel <= own->channels.high; ++channel)
            ++served[ChannelId{channel}.index()];
    }
    for (std::size_t i = 0; i < served.size(); ++i) {
        if (served[i] == (std::cmp_less(i, bench.channels) ? 1 : 0)) continue;
        table.error("", fmt::format("{} instruments offer {} for channel {}, on a bench of {}. Share the channels out "
                                    "with channels = \"1-6\" and so on.",
                                    served[i], name_of(signal), i + 1, bench.channels));
        return;
    }
}

void check_signals(const Bench& bench, const Table& table, const Table& detection) {
    using enum Signal;
    for (const Signal signal :
         {temperature, temperature_setpoint, voltage, voltage_setpoint, hv_on, frequency_setpoint, interlock_ok}) {
        if (!bench.offers(signal))
            table.error(
                "", fmt::format("no instrument offers {}, which every bench needs. Add it to an instrument's signals.",
                                name_of(signal)));
    }
    for (const Signal signal : {temperature, voltage, frequency, wave_ok}) {
        if (std::count_if(bench.instruments.begin(), bench.instruments.end(),
                          [&](const InstrumentConfig& one) { return one.offers(signal); }) > 1) {
            table.error("", fmt::format("several instruments offer {0}. Set {0} = false in the signals of all but one.",
                                        name_of(signal)));
        }
    }
    for (const Signal signal : {trip, current, connect}) {
        if (bench.offers(signal)) check_channels(bench, signal, table);
    }
    const bool by_threshold = detection.has("threshold");
    if (bench.offers(trip) == by_threshold)
        table.error("",
                    "breakdowns need one source: a trip signal, or a current signal with threshold under [detection].");
    if (by_threshold && detection.has("trip"))
        detection.error("trip", "this describes a trip signal, and a threshold needs none. Remove it.");
    for (const char* key : {"threshold", "min_current"}) {
        if (detection.has(key) && !bench.offers(current))
            detection.error(key, fmt::format("{} needs a current signal. Add one to an instrument.", key));
    }
    if (bench.detection.cold_switching && !bench.offers(connect))
        detection.error("cold_switching", "cold_switching needs relays. Add a connect signal.");
}

void check_lines(const Bench& bench, Problems& problems) {
    for (auto later = bench.instruments.begin(); later != bench.instruments.end(); ++later) {
        for (auto earlier = bench.instruments.begin(); earlier != later; ++earlier) {
            const LinkAddress& a = earlier->link;
            const LinkAddress& b = later->link;
            if (a.line() == b.line() && (a.kind != b.kind || (a.is_serial() && a.serial != b.serial))) {
                problems.add(
                    later->place,
                    fmt::format("{} shares {} with {}, so both need the same kind of link and the same port settings.",
                                later->name, a.line(), earlier->name));
            }
        }
    }
}

}  // namespace

Bench parse_bench(const SourceFile& source, Wiring wiring) {
    const TomlNode document = parse_toml(source);
    Problems problems;
    const Table root{&document, source.name, problems};
    const Table heading = root.table("bench");
    const bool whole = wiring == Wiring::whole;
    if (whole) {
        heading.require("name", "\"Bench 1\" under [bench]");
        heading.require("channels", "6 under [bench]");
    }
    const auto channels = heading.integer("channels", 1, most_channels);
    Bench bench{heading.text("name").value_or(""), source.name, channels.value_or(whole ? most_channels : 1),
                heading.place("channels").line, heading.flag("simulated").value_or(false)};
    if (heading.is("name", TomlNode::Kind::text) && trim(bench.name).empty())
        heading.error("name", "name goes with each lifespan, and cannot be empty. Give the bench one.");
    if (const Table limits = root.table("limits"); whole || limits) read_limits(limits, bench.limits);

    const Table instruments = root.table("instruments");
    const std::vector<std::string> names = instruments.keys();
    for (const std::string& name : names) {
        const Table table = instruments.table(name);
        if (auto instrument = table ? read_instrument(table, bench.channels) : std::nullopt)
            bench.instruments.push_back(std::move(*instrument));
    }
    read_supply(root.table("supply"), bench);
    read_chamber(root.table("chamber"), bench.limits, bench.chamber);
    const Table detection = root.table("detection");
    read_detection(detection, bench);
    const Table store = root.table("store");
    bench.store = {store.duration("timeout").value_or(bench.store.timeout),
                   store.quantity("low_disk", Dimension::bytes).value_or(bench.store.low_disk_bytes)};
    read_notify(root.table("notify"), bench.notify);
    bench.dashboard_hosts = root.table("dashboard").texts("hosts");
    bench.simulation = read_simulation(root.table("simulation"));
    if (whole && channels && bench.instruments.size() == names.size()) check_signals(bench, instruments, detection);
    if (!whole && names.empty()) instruments.error("", "there is no instrument. Add [instruments.NAME] with its link.");
    check_lines(bench, problems);
    root.report_unknown_keys();
    problems.raise_if_any();
    return bench;
}

Bench load_bench(const std::string& path, Wiring wiring) {
    return parse_bench(read_source(path), wiring);
}

}  // namespace twistbench
