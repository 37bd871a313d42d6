#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/link_address.hpp"
#include "config/number_format.hpp"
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

/// The instrument's own port that a link reaches.
enum class Interface { serial, tcp };
template <>
inline constexpr auto names_of<Interface> = spelled("serial", "tcp");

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
    /// In place of `field`: the value follows the field that reads so.
    std::string key;
    /// Where the value starts within its field, from 0.
    std::optional<int> character;
    /// How many characters it has. 0 for any number.
    int length = 0;
    Notation notation = Notation::decimal;
    /// In place of `suffix`: the units that a number may end with, and what each multiplies it by.
    std::map<std::string, double> units;

    /// The location of the item that is `index` places on. The channel's number replaces {channel} in a query.
    [[nodiscard]] Location advanced(int index, ChannelId channel = {}) const;
    [[nodiscard]] bool is_whole_reply() const { return prefix.empty() && !is_a_field() && !character; }
    [[nodiscard]] bool is_a_field() const { return field || !key.empty(); }

    friend bool operator==(const Location&, const Location&) = default;
};

struct SignalConfig {
    Signal signal = Signal::alarm;
    /// For an output, where it is read back.
    std::optional<Location> read;
    /// For a Modbus output, where it is written.
    std::optional<Location> write;
    /// A second address that a Modbus set point is written to.
    std::optional<int> also_at;
    /// A key that starts and stops alike: this is written only when the state that `read` shows is the wrong one.
    std::optional<double> toggle;
    /// The text commands of a set point or the heartbeat, in their order. They hold {value}.
    std::vector<std::string> commands;
    /// The text commands of a switch. A humidity set point may have the second, which stands for zero.
    std::string on_command;
    std::string off_command;
    /// What a switch's reply reads when it is on, and off, where that is not 1 and 0.
    std::vector<std::string> on_replies;
    std::vector<std::string> off_replies;
    /// Sent once before the output leaves zero, as to clear a latch.
    std::vector<std::string> before;
    /// How {value} is written.
    NumberFormat number;
    /// Where it has no command of its own, it is set by a `WriteBack`.
    bool writes_back = false;
    /// A switch that is worked by pulses has two: that for off, then that for on. Each is a switch that is on for
    /// `pulse`.
    std::vector<SignalConfig> buttons;
    Duration pulse{};
    /// How long an output may take to read back as written or, if it ramps, to start on its way.
    Duration confirm_within = std::chrono::milliseconds{800};

    /// The worth of one count, in the base unit.
    double unit = 1;
    /// The worth of zero counts.
    double offset = 0;
    /// For a value that is a whole number of steps up to a full scale, how many there are.
    std::optional<int> full_scale_counts;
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

enum class ChecksumType { exclusive_or, sum, negated_sum };
template <>
inline constexpr auto names_of<ChecksumType> = spelled("xor", "sum", "negated-sum");

/// A byte that follows from those of the address and the text.
struct Checksum {
    ChecksumType type = ChecksumType::sum;
    /// The bits that are kept, and those that are then set.
    unsigned mask = 0xFF;
    unsigned set = 0;
    /// It is sent as two digits.
    bool hex = false;
    /// It covers the start too.
    bool with_start = false;
    /// It follows the terminator, and covers it.
    bool after_terminator = false;
    bool in_replies = true;
};

/// A command that sets several outputs at once, from the fields of the reply that shows them.
struct WriteBack {
    std::string query;
    /// It is only for a reply with so many fields.
    std::optional<int> fields;
    std::string command;
};

struct TextRules {
    /// The `separator` that stands for any run of spaces.
    static constexpr std::string_view any_spaces = "spaces";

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

    /// What a frame starts with, before the address.
    std::string start;
    /// With none, the same as a command's.
    std::optional<std::string> reply_start;
    bool address_in_replies = false;
    /// Each byte of the address and the text has bit 7 set.
    bool high_bit = false;
    std::optional<Checksum> checksum;
    /// By how a command begins. With any, replies have no terminator, and so many characters.
    std::map<std::string, int> reply_lengths;
    /// By how a command begins, in place of `acknowledge`.
    std::map<std::string, std::string> acknowledgements;
    /// How the lines begin that it sends unasked.
    std::vector<std::string> ignored;
    /// Of those that fit a reply, the last one counts.
    std::vector<WriteBack> write_backs;

    /// The reply to this setting, in which {any} stands for any text. Empty when it gets none.
    [[nodiscard]] const std::string& acknowledgement(std::string_view command) const;
    [[nodiscard]] std::optional<int> reply_length(std::string_view command) const;
};

struct InstrumentConfig {
    std::string name;
    std::string profile;
    /// Empty for a profile that is shipped.
    std::string own_profile_text;
    Place place;
    Protocol protocol = Protocol::modbus;
    LinkAddress link;
    Interface interface = Interface::tcp;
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
    /// The output that another one's command may carry under this name.
    [[nodiscard]] const SignalConfig* find_output(std::string_view signal_name) const;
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
