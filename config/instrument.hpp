#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "config/link_address.hpp"
#include "config/problems.hpp"
#include "config/signal.hpp"
#include "model/names.hpp"
#include "model/units.hpp"

/// An instrument as its profile and the bench file describe it.
namespace twistbench {

enum class Protocol { modbus, text, glassman, trip_board };
template <>
inline constexpr auto names_of<Protocol> = spelled("modbus", "text", "glassman", "trip-board");

enum class Area { coil, discrete, holding, input };
template <>
inline constexpr auto names_of<Area> = spelled("coil", "discrete", "holding", "input");

constexpr bool holds_bits(Area area) {
    return area == Area::coil || area == Area::discrete;
}

constexpr bool is_writable(Area area) {
    return area == Area::coil || area == Area::holding;
}

enum class Encoding { u16, i16, u32, i32, f32, text };
template <>
inline constexpr auto names_of<Encoding> = spelled("u16", "i16", "u32", "i32", "f32", "text");

enum class WordOrder { high_first, low_first };
template <>
inline constexpr auto names_of<WordOrder> = spelled("high-first", "low-first");

/// The request whose answer shows that no late reply is under way on a Modbus RTU link.
enum class Resync { automatic, report_id, read, wait };
template <>
inline constexpr auto names_of<Resync> = spelled("auto", "report-id", "read", "wait");

/// Where a raw value lives: at a Modbus address, or in the reply to a query.
struct Location {
    static constexpr int bits_per_register = 16;

    Area area = Area::holding;
    int address = 0;
    Encoding encoding = Encoding::u16;
    WordOrder word_order = WordOrder::high_first;
    /// Registers or bits that one value takes.
    int width = 1;
    /// Addresses from one channel or alarm to the next.
    int stride = 1;
    std::optional<int> bit;

    std::string query;
    /// What the reply starts with.
    std::string prefix;
    /// What the value ends with.
    std::string suffix;
    /// Counted from 0, or from the end when negative. With none, the whole reply.
    std::optional<int> field;

    /// The location of the item that is `index` places on. The channel's number replaces {channel} in a query.
    [[nodiscard]] Location advanced(int index, ChannelId channel = {}) const;
};

struct SignalConfig {
    Signal signal = Signal::alarm;
    /// For an output, where it is read back.
    std::optional<Location> read;
    /// For a Modbus output, where it is written.
    std::optional<Location> write;
    /// A key that starts and stops alike: this is written only when the state that `read` shows is the wrong one.
    std::optional<double> toggle;
    /// The text command of a set point or the heartbeat. It holds {value}.
    std::string command;
    /// The text commands of a switch. A humidity set point may have the second, which stands for zero.
    std::string on_command;
    std::string off_command;
    /// What a switch's reply reads when it is on, and off, where that is not 1 and 0.
    std::vector<std::string> on_replies;
    std::vector<std::string> off_replies;
    /// Sent once before the output leaves zero, as to clear a latch.
    std::vector<std::string> before;
    /// With none, up to three as needed.
    std::optional<int> decimals;
    /// How long an output may take to read back as written or, if it ramps, to start on its way.
    Duration confirm_within = std::chrono::milliseconds{800};

    /// The worth of one count, in the base unit.
    double unit = 1;
    /// The worth of zero counts.
    double offset = 0;
    /// It swaps on and off both ways: in what is written, and in what is read.
    bool invert = false;
    /// It swaps them in what is read alone.
    bool invert_read = false;
    /// A humidity set point of zero switches the humidity control off.
    bool zero_is_off = false;
    /// The raw number that stands for that, where there is one.
    std::optional<double> off_value;
    /// Switches that must all be on for a humidity set point to count. Each is described as `chamber_on` would be.
    std::vector<SignalConfig> enables;
    /// A trip signal that counts, and is no switch.
    bool counts = false;
    /// What a Modbus switch holds when it is on, and off, where that is not 1 and 0.
    std::optional<double> on_code;
    std::optional<double> off_code;
    /// The same for where it is read.
    std::optional<double> read_on_code;
    std::optional<double> read_off_code;

    /// For a per-channel signal, the channels that this instrument serves.
    Range<int> channels;
    /// For the heartbeat.
    Duration period{};
};

/// A value that must be as expected: the identity at connect, or an alarm while running.
struct Expectation {
    std::string what;
    Location at;
    std::vector<double> good;
    std::vector<double> bad;
    /// Bits that must be clear.
    unsigned mask = 0;
    std::vector<std::string> starts_with;
    std::string contains;
    /// Not every unit has it, so a refusal of the read is no fault.
    bool optional = false;
    std::string remedy;
    /// A value to be within 2 % of.
    std::optional<double> about;

    [[nodiscard]] bool is_textual() const { return !starts_with.empty() || !contains.empty(); }
    /// The remedy, and how to go without this check.
    [[nodiscard]] std::string advice() const;
};

/// What a chamber says about its own values of a slow factor.
enum class Scaling { fahrenheit, decimals, whole_degrees };
template <>
inline constexpr auto names_of<Scaling> = spelled("fahrenheit", "decimals", "whole-degrees");

struct ScalingSource {
    Scaling gives = Scaling::decimals;
    Location at;
    std::optional<double> on_code;
    std::optional<double> off_code;
    bool optional = false;
    Factor of = Factor::temperature;
};

/// Written at each connect by the daemon, never by `probe`.
struct SetupStep {
    std::string command;
    Location at;
    double value = 0;
};

struct TextRules {
    std::string terminator = "\n";
    /// With none, a reply ends at any CR or LF.
    std::string reply_terminator;
    /// Put before every command, as for an RS-485 address.
    std::string address;
    std::string separator = ",";
    /// The reply to a setting, which may hold {command}. With none, settings get no reply.
    std::string acknowledge;
    /// How refusals start.
    std::vector<std::string> errors;
    bool echo = false;
    /// The pause after a query.
    Duration gap{};
    /// The pause after a setting.
    Duration write_gap{};
};

struct InstrumentConfig {
    std::string name;
    std::string profile;
    /// Empty for a profile that is shipped.
    std::string own_profile_text;
    Place place;
    Protocol protocol = Protocol::modbus;
    LinkAddress link;
    Duration poll = std::chrono::milliseconds{100};
    Duration timeout = std::chrono::milliseconds{500};
    Duration stale_after = std::chrono::milliseconds{500};
    /// How often it takes new measurements. A value that it answers with may be this old.
    Duration update_period{};
    /// How long the hardware keeps HV on without its heartbeat or, if it has none, without any traffic.
    std::optional<Duration> watchdog;
    /// The widest run of unused addresses that one Modbus read may span.
    int max_gap = 16;
    /// How a Modbus RTU link finds its place again, and for `Resync::read` what it reads.
    Resync resync = Resync::automatic;
    Location resync_at;
    std::vector<SignalConfig> signals;
    std::vector<Expectation> checks;
    std::vector<Expectation> alarms;
    std::vector<ScalingSource> scaling;
    std::vector<SetupStep> setup;
    TextRules text;
    /// The profile's options; quantities as plain numbers in V or A, and flags as 1 or 0.
    std::map<std::string, std::string> options;

    [[nodiscard]] const SignalConfig* find(Signal signal) const;
    [[nodiscard]] bool offers(Signal signal) const { return find(signal) != nullptr; }
    /// Whether its watchdog stands between the PC and HV. One that any traffic feeds does so only where HV is switched.
    [[nodiscard]] bool guards_hv() const;
    [[nodiscard]] bool is_fed_by_traffic() const { return guards_hv() && !offers(Signal::heartbeat); }
    /// A numeric option, or 0.
    [[nodiscard]] double option(const std::string& key) const;
    /// Whether it does nothing but run the chamber.
    [[nodiscard]] bool is_chamber() const;
};

}  // namespace twistbench
