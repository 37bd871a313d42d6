#include "config/instrument_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <string>
#include <string_view>
#include <vector>

#include "config/campaign.hpp"
#include "config/entry_reader.hpp"
#include "config/expectation_reader.hpp"
#include "config/profile.hpp"
#include "config/signal_reader.hpp"
#include "config/text.hpp"
#include "config/text_rules_reader.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

constexpr Range<Duration> poll_periods{.low = 100us, .high = 10s};
constexpr Range<Duration> reply_timeouts{.low = 1ms, .high = 10s};
/// In registers: a length that drivers seldom read.
constexpr int usual_resync_count = 7;
constexpr int most_resync_count = 100;
constexpr int last_resync_address = 65535;

/// Empty when the link is missing or wrong, which has then been noted.
std::optional<LinkAddress> read_link(const Table& table, const LinkAddress& defaults) {
    table.require("link", "\"modbus-tcp://127.0.0.1:502?unit=1\"");
    const auto text = table.text("link");
    if (!text) return std::nullopt;
    try {
        return parse_link(*text, defaults);
    } catch (const BadInput& wrong) {
        table.error("link", fmt::format("link {}: {}", in_quotes(*text), wrong.what()));
        return std::nullopt;
    }
}

Interface usual_interface(const LinkAddress& link) {
    if (link.is_serial()) return Interface::serial;
    // Frames forwarded over TCP still reach the instrument's serial port.
    if (link.kind == LinkKind::modbus_rtu_tcp) return Interface::serial;
    return Interface::tcp;
}

/// Returns whether the link is usable, and can carry the profile's protocol.
bool read_link_and_protocol(const Table& table, const Table& profile_heading, InstrumentConfig& instrument) {
    LinkAddress defaults;
    defaults.serial.parity = profile_heading.choice<Parity>("parity").value_or(defaults.serial.parity);
    defaults.serial.flow = profile_heading.choice<FlowControl>("flow").value_or(defaults.serial.flow);
    defaults.port = profile_heading.integer("port", tcp_ports.low, tcp_ports.high).value_or(0);
    defaults.serial.baud =
        profile_heading.integer("baud", baud_rates.low, baud_rates.high).value_or(defaults.serial.baud);
    const auto protocol = profile_heading.choice<Protocol>("protocol");

    const auto link = read_link(table, defaults);
    if (!link) return false;
    instrument.link = *link;
    instrument.interface = table.choice<Interface>("interface").value_or(usual_interface(*link));
    instrument.protocol = protocol.value_or(link->is_modbus() ? Protocol::modbus : Protocol::text);

    const bool speaks_modbus = instrument.protocol == Protocol::modbus;
    if (speaks_modbus == link->is_modbus()) return true;
    if (speaks_modbus) {
        table.error("link",
                    "this profile speaks Modbus. Use a modbus-tcp://, modbus-rtu:// or modbus-rtu-tcp:// link.");
    } else {
        table.error("link", "this profile does not speak Modbus. Use a serial:// or tcp:// link.");
    }
    return false;
}

/// Settings that are needed while reading, or whose default depends on the signals.
struct PendingSettings {
    std::optional<Duration> stale_after;
    WordOrder word_order = WordOrder::high_first;
};

/// `resync` names a kind of request, or is a table with the registers to read.
void read_resync(const Table& table, InstrumentConfig& instrument) {
    if (!table.has("resync")) return;
    Location& at = instrument.resync_at;
    at = {.area = Area::holding, .address = 1, .width = usual_resync_count};
    if (!table.is("resync", TomlNode::Kind::table)) {
        instrument.resync = table.choice<Resync>("resync").value_or(instrument.resync);
        return;
    }

    const Table read = table.table("resync");
    if (read.has("holding") == read.has("input")) read.error("give one of holding and input, as the address to read.");
    instrument.resync = Resync::read;
    at.area = read.has("input") ? Area::input : Area::holding;
    at.address = read.integer(name_of(at.area), 0, last_resync_address).value_or(0);
    at.width = read.integer("count", 1, most_resync_count).value_or(usual_resync_count);
}

/// The keys that a profile gives defaults for and the bench file may override.
void read_polling(const Table& table, InstrumentConfig& instrument, PendingSettings& pending) {
    instrument.poll = table.duration("poll").value_or(instrument.poll);
    if (!poll_periods.contains(instrument.poll)) {
        table.error("poll", "poll must be from 0.1 ms to 10 s. Check its unit.");
    }

    instrument.timeout = table.duration("timeout").value_or(instrument.timeout);
    if (!reply_timeouts.contains(instrument.timeout)) {
        table.error("timeout", "timeout must be from 1 ms to 10 s. Check its unit.");
    }

    instrument.max_gap = table.integer("max_gap", 0, 100).value_or(instrument.max_gap);
    read_resync(table, instrument);
    instrument.update_period = table.duration("update_period", Sign::not_negative).value_or(instrument.update_period);
    if (const auto stale_after = table.duration("stale_after")) pending.stale_after = stale_after;
    if (const auto watchdog = table.duration("watchdog")) instrument.watchdog = watchdog;
    pending.word_order = table.choice<WordOrder>("word_order").value_or(pending.word_order);
}

void check_glassman_current_limit(const Table& table, const InstrumentConfig& instrument) {
    if (instrument.option("current_limit") > instrument.option("full_scale_current")) {
        table.error("options", "current_limit is above full_scale_current. Lower it.");
    }
}

Factor read_scaled_factor(const Table& table) {
    std::vector<std::string_view> slow;
    for (const FactorRow& row : factor_table) {
        if (row.slow) slow.push_back(row.name);
    }
    return Factor::known(table.one_of("of", slow).value_or("")).value_or(Factor::temperature);
}

void read_scaling_source(const Table& table, const EntryReader& entries, InstrumentConfig& instrument) {
    table.require("gives", "\"decimals\"");
    const ScalingSource source{.gives = table.choice<Scaling>("gives").value_or(Scaling::decimals),
                               .at = entries.required_location(table),
                               .on_code = table.number("on"),
                               .off_code = table.number("off"),
                               .optional = table.flag("optional").value_or(false),
                               .of = read_scaled_factor(table)};
    if (source.gives == Scaling::fahrenheit && source.of.dimension() != Dimension::temperature) {
        table.error("of", fmt::format("{} is no temperature, so it cannot be in °F. Remove this.", source.of.name()));
    }
    if (entries.applies(table)) instrument.scaling.push_back(source);
}

void read_text_setup(const Table& table, const EntryReader& entries, InstrumentConfig& instrument) {
    table.require("write", "\"FUNC SQU\"");
    const SetupStep step{.command = entries.expanded_text(table, "write")};
    if (entries.applies(table)) instrument.setup.push_back(step);
}

void read_modbus_setup(const Table& table, const EntryReader& entries, Range<int> channels,
                       InstrumentConfig& instrument) {
    table.require("value", "1");
    const Location first = entries.required_location(table);
    const double value = table.number("value").value_or(0);
    const bool is_for_each_channel = table.flag("per_channel").value_or(false);
    const int count = is_for_each_channel ? channel_count(channels) : 1;

    if (!is_writable(first.area) || first.encoding == Encoding::text) {
        table.error("a set-up step writes a number to a coil or a holding register.");
    }
    if (!entries.applies(table)) return;
    for (int index = 0; index < count; ++index) {
        instrument.setup.push_back({.at = first.advanced(index), .value = value});
    }
}

/// The sections that a profile and an instrument's table may both have.
void read_sections(const Table& owner, const EntryReader& entries, Range<int> channels, InstrumentConfig& instrument) {
    const bool speaks_modbus = instrument.protocol == Protocol::modbus;
    if (!speaks_modbus) read_text_rules(owner.table("text"), entries, instrument);
    read_signals(owner, entries, channels, instrument);
    read_checks_and_alarms(owner, entries, channels, instrument);
    for (const Table& table : owner.tables("scaling")) read_scaling_source(table, entries, instrument);
    for (const Table& table : owner.tables("setup")) {
        if (speaks_modbus) {
            read_modbus_setup(table, entries, channels, instrument);
        } else {
            read_text_setup(table, entries, instrument);
        }
    }
}

/// Channels beyond an instrument's last terminal would read as healthy for ever.
void check_channel_count(const Table& table, const Table& heading, Range<int> channels) {
    const auto most = heading.integer("most_channels", 1, most_channels);
    if (!most || channel_count(channels) <= *most) return;
    table.error("channels",
                fmt::format("this profile serves at most {0} channels. Give it some of them, like channels = "
                            "\"1-{0}\", and the others to a second instrument.",
                            *most));
}

Duration default_stale_after(const InstrumentConfig& instrument) {
    constexpr int polls_until_stale = 3;
    const Duration least = instrument.is_chamber() ? Duration{10s} : Duration{500ms};
    return std::max(least, polls_until_stale * instrument.poll);
}

void check_instrument(const Table& table, const InstrumentConfig& instrument) {
    if (instrument.stale_after < 2 * instrument.poll) {
        table.error("stale_after", "stale_after must be at least two polls. Lengthen it, or shorten poll.");
    }
    if (instrument.signals.empty()) {
        table.error(fmt::format("{0} offers no signal. Give it a profile, or add [instruments.{0}.signals].",
                                printable(instrument.name)));
    }
}

/// The profile comes first at each step, so that the instrument's table overrides it. Returns false for a bad link.
bool read_over_profile(const Table& table, const Table& profile, int bench_channels, const Factors& own_factors,
                       InstrumentConfig& instrument) {
    const Table heading = profile.table("profile");
    // Only people read the description. Asking for it makes it a known key.
    (void)heading.text("description");
    if (!read_link_and_protocol(table, heading, instrument)) return false;

    PendingSettings pending;
    read_polling(heading, instrument, pending);
    read_polling(table, instrument, pending);
    read_profile_options(profile, table, instrument);
    if (instrument.protocol == Protocol::glassman) check_glassman_current_limit(table, instrument);

    const Range<int> channels = read_channels(table, {.low = 1, .high = bench_channels}, bench_channels);
    check_channel_count(table, heading, channels);
    const EntryReader entries{instrument, pending.word_order, own_factors};
    const std::optional<Duration> traffic_watchdog = instrument.watchdog;
    read_sections(profile, entries, channels, instrument);
    read_sections(table, entries, channels, instrument);
    // A profile's heartbeat that the bench file turns off takes its watchdog with it.
    if (!instrument.offers(Signal::heartbeat)) instrument.watchdog = traffic_watchdog;
    skip_checks_and_alarms(table, instrument);
    if (instrument.protocol == Protocol::text) check_text_rules(table, instrument);
    profile.report_unknown_keys();

    instrument.stale_after = pending.stale_after.value_or(default_stale_after(instrument));
    check_instrument(table, instrument);
    return true;
}

}  // namespace

std::optional<InstrumentConfig> read_instrument(const Table& table, int bench_channels, const Factors& own_factors) {
    InstrumentConfig instrument{
        .name = table.name(), .profile = table.text("profile").value_or(""), .place = table.place()};

    // With no profile, the instrument is read over an empty one.
    SourceFile source;
    TomlNode document;
    try {
        if (!instrument.profile.empty()) source = find_profile(instrument.profile, instrument.place.file);
        document = parse_toml(source);
    } catch (const BadInput& wrong) {
        table.error("profile", fmt::format("profile {}", wrong.what()));
        table.accept_all_keys();
        return std::nullopt;
    }

    const bool is_shipped = source.name == instrument.profile + ".toml";
    if (!is_shipped) instrument.own_profile_text = source.text;

    const Table profile{&document, source.name, table.problems(), table.polarity()};
    if (!read_over_profile(table, profile, bench_channels, own_factors, instrument)) {
        table.accept_all_keys();
        return std::nullopt;
    }
    return instrument;
}

}  // namespace twistbench
