#include "config/instrument_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "config/embedded.hpp"
#include "config/signal_reader.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

/// A path is taken from the bench file's folder. A name is sought in `profiles` there, then among the shipped ones.
SourceFile find_profile(const std::string& name, const Place& place) {
    const std::filesystem::path folder = std::filesystem::path{place.file}.parent_path();
    if (name.ends_with(".toml")) return read_source(folder / name);
    std::error_code absent;
    if (const auto own = folder / "profiles" / (name + ".toml"); std::filesystem::exists(own, absent))
        return read_source(own);
    if (const auto text = find_file(shipped_profiles(), name + ".toml")) return {name + ".toml", std::string{*text}};
    std::vector<std::string> names;
    for (const EmbeddedFile& file : shipped_profiles()) names.emplace_back(file.name.substr(0, file.name.rfind('.')));
    throw BadInput{
        fmt::format("{} is not known. Did you mean \"{}\"? The shipped ones are {}; a file of your own ends in .toml.",
                    in_quotes(name), nearest(name, names), fmt::join(names, ", "))};
}

void read_options(const Table& declared, const Table& instrument_table, InstrumentConfig& instrument) {
    const Table given = instrument_table.table("options");
    if (given && !declared) instrument_table.error("options", "this instrument's profile has no options. Remove them.");
    constexpr auto kinds = spelled("text", "voltage", "current");
    for (const std::string& name : declared.keys()) {
        const Table option = declared.table(name);
        const std::size_t kind = option.one_of("kind", kinds).value_or(0);
        const Dimension dimension = kind == 1 ? Dimension::voltage : Dimension::current;
        const std::string help = option.text("help").value_or("");
        if (!option.has("default") && !given.has(name)) {
            instrument_table.error("options", fmt::format("this profile needs options.{} = \"{}\": {}.", name,
                                                          kind == 0 ? "..." : example_of(dimension), help));
        }
        const auto [from, key] = given.has(name) ? std::pair{given, name} : std::pair{option, std::string{"default"}};
        instrument.options[name] =
            kind == 0 ? from.text(key).value_or("") : fmt::to_string(from.quantity(key, dimension).value_or(0));
        if (kind == 1) instrument.options[name + "_pp"] = fmt::to_string(2 * instrument.option(name));
    }
}

void read_text_rules(const Table& table, const SignalReader& reader, InstrumentConfig& instrument) {
    TextRules& rules = instrument.text;
    for (const auto& [key, field] : {std::pair{"terminator", &rules.terminator},
                                     {"reply_terminator", &rules.reply_terminator},
                                     {"address", &rules.address},
                                     {"separator", &rules.separator},
                                     {"acknowledge", &rules.acknowledge}}) {
        if (table.has(key)) *field = reader.filled(table, key);
    }
    if (rules.terminator.empty()) table.error("terminator", R"(commands need a terminator, like "\n" or "\r\n".)");
    if (table.has("errors")) rules.errors = table.texts("errors");
    if (table.is("echo", TomlNode::Kind::text)) {
        rules.echo = table.one_of("echo", spelled("serial")) && instrument.link.is_serial();
    } else {
        rules.echo = table.flag("echo").value_or(rules.echo);
    }
    rules.gap = table.duration("gap", Sign::not_negative).value_or(rules.gap);
    rules.write_gap = table.duration("write_gap", Sign::not_negative).value_or(std::max(rules.write_gap, rules.gap));
}

/// The keys that a profile gives defaults for and the bench file may override.
struct Overridable {
    std::optional<Duration> stale_after;
    WordOrder word_order = WordOrder::high_first;

    void read(const Table& table, InstrumentConfig& instrument) {
        instrument.poll = table.duration("poll").value_or(instrument.poll);
        if (instrument.poll < 100us || instrument.poll > 10s)
            table.error("poll", "poll must be from 0.1 ms to 10 s. Check its unit.");
        instrument.timeout = table.duration("timeout").value_or(instrument.timeout);
        if (instrument.timeout < 1ms || instrument.timeout > 10s)
            table.error("timeout", "timeout must be from 1 ms to 10 s. Check its unit.");
        instrument.max_gap = table.integer("max_gap", 0, 100).value_or(instrument.max_gap);
        if (const auto given = table.duration("stale_after")) stale_after = given;
        if (const auto given = table.duration("watchdog")) instrument.watchdog = given;
        word_order = table.choice<WordOrder>("word_order").value_or(word_order);
    }
};

bool read_link(const Table& table, const Table& profile, InstrumentConfig& instrument) {
    LinkAddress defaults;
    defaults.port = profile.integer("port", 1, 65535).value_or(0);
    defaults.serial.baud = profile.integer("baud", 300, 921600).value_or(defaults.serial.baud);
    const auto protocol = profile.choice<Protocol>("protocol");
    table.require("link", "\"modbus-tcp://127.0.0.1:502?unit=1\"");
    const auto text = table.text("link");
    if (!text) return false;
    try {
        instrument.link = parse_link(*text, defaults);
    } catch (const BadInput& wrong) {
        table.error("link", fmt::format("link {}: {}", in_quotes(*text), wrong.what()));
        return false;
    }
    instrument.protocol = protocol.value_or(instrument.link.is_modbus() ? Protocol::modbus : Protocol::text);
    if ((instrument.protocol == Protocol::modbus) == instrument.link.is_modbus()) return true;
    table.error("link",
                instrument.link.is_modbus()
                    ? "this profile does not speak Modbus. Use a serial:// or tcp:// link."
                    : "this profile speaks Modbus. Use a modbus-tcp://, modbus-rtu:// or modbus-rtu-tcp:// link.");
    return false;
}

void skip_named(const Table& table, InstrumentConfig& instrument) {
    for (const std::string& what : table.texts("skip")) {
        const auto named_so = [&](const Expectation& expectation) {
            // Whole words only: "alarm 1" is not "alarm 10".
            return !what.empty() && expectation.what.starts_with(what) &&
                   std::isalnum(static_cast<unsigned char>(expectation.what.c_str()[what.size()])) == 0;
        };
        if (std::erase_if(instrument.checks, named_so) + std::erase_if(instrument.alarms, named_so) == 0) {
            table.error("skip",
                        fmt::format("no check or alarm is called {}. `twistbench probe` names the one that fails.",
                                    in_quotes(what)));
        }
    }
}

}  // namespace

std::optional<InstrumentConfig> read_instrument(const Table& table, int bench_channels) {
    InstrumentConfig instrument{table.name(), table.text("profile").value_or(""), table.place()};
    SourceFile source;
    TomlNode document;
    try {
        if (!instrument.profile.empty()) source = find_profile(instrument.profile, instrument.place);
        document = parse_toml(source);
    } catch (const BadInput& wrong) {
        table.error("profile", fmt::format("profile {}", wrong.what()));
        table.accept_all_keys();
        return std::nullopt;
    }
    const Table root{&document, source.name, table.problems()};
    const Table heading = root.table("profile");
    (void)heading.text("description");
    if (!read_link(table, heading, instrument)) {
        table.accept_all_keys();
        return std::nullopt;
    }
    Overridable settings;
    settings.read(heading, instrument);
    settings.read(table, instrument);
    read_options(root.table("options"), table, instrument);
    if (instrument.protocol == Protocol::glassman &&
        instrument.option("current_limit") > instrument.option("full_scale_current"))
        table.error("options", "current_limit is above full_scale_current. Lower it.");
    SignalReader reader{instrument, read_channels(table, {1, bench_channels}, bench_channels), settings.word_order};
    const auto without_heartbeat = instrument.watchdog;
    for (const Table& owner : {root, table}) {
        if (instrument.protocol != Protocol::modbus) read_text_rules(owner.table("text"), reader, instrument);
        reader.read(owner);
    }
    // A profile's heartbeat that the bench file turns off takes its watchdog with it.
    if (!instrument.offers(Signal::heartbeat)) instrument.watchdog = without_heartbeat;
    skip_named(table, instrument);
    root.report_unknown_keys();
    instrument.stale_after =
        settings.stale_after.value_or(std::max<Duration>(instrument.is_chamber() ? 10s : 500ms, 3 * instrument.poll));
    if (instrument.stale_after < 2 * instrument.poll)
        table.error("stale_after", "stale_after must be at least two polls. Lengthen it, or shorten poll.");
    if (instrument.signals.empty())
        table.error("", fmt::format("{0} offers no signal. Give it a profile, or add [instruments.{0}.signals].",
                                    printable(instrument.name)));
    return instrument;
}

}  // namespace twistbench
