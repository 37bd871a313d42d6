#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <set>
#include <stdexcept>
#include <tuple>
#include <utility>
#include <vector>

#include "config/command_pattern.hpp"
#include "config/text.hpp"
#include "drivers/instruments/carried_outputs.hpp"
#include "drivers/instruments/reply_fields.hpp"
#include "drivers/instruments/table_instrument.hpp"
#include "drivers/links/text_client.hpp"

namespace twistbench {
namespace {

/// A breakdown or an open door that is garbled back to its old value would be seen late.
bool is_always_read_twice(const SignalConfig* signal) {
    if (signal == nullptr) return false;
    const Signal input = signal->signal;
    return input == Signal::interlock_ok || input == Signal::trip || input == Signal::current;
}

/// SCPI gives ±9.9E37 for an overflow and 9.91E37 for "not a number". No quantity of a bench comes near.
bool is_no_value(double number) {
    constexpr double beyond_any_reading = 1e30;
    return std::abs(number) > beyond_any_reading;
}

bool reads_on(const SignalConfig& signal, double raw) {
    return is_known_reading(signal, raw) && physical_value(signal, raw, {}) != 0;
}

/// Empty for an output that is written back.
std::vector<std::string> command_patterns(const SignalConfig& signal, const Command& command, double raw) {
    const bool switches_off = command.value == 0 && !signal.off_command.empty();
    if (!is_switch(signal.signal) && !switches_off) return signal.commands;

    const bool switches_on = is_switch(signal.signal) && raw != 0;
    const std::string& pattern = switches_on ? signal.on_command : signal.off_command;
    if (pattern.empty()) return {};
    return {pattern};
}

/// What stands for {value}.
std::string value_text(const SignalConfig& signal, double raw) {
    if (is_switch(signal.signal)) return raw != 0 ? "1" : "0";

    // A heartbeat wraps sooner where its width asks for that. Powers of 8 fit every notation.
    const bool wraps = signal.signal == Signal::heartbeat && signal.number.width > 0;
    return setting_text(signal, wraps ? std::fmod(raw, std::pow(8, signal.number.width)) : raw);
}

class TextInstrument final : public TableInstrument {
public:
    TextInstrument(const InstrumentConfig& config, Transport& transport)
        : TableInstrument{config}, client_{transport, config} {}

    void set_up() override {
        for (const SetupStep& step : config_.setup) {
            give_way();
            client_.tell(step.command);
        }
    }

private:
    struct Reply {
        std::string text;
        Window when;
    };
    /// A query, with the key, the field, the character and the bit of its reply.
    using ValueKey = std::tuple<std::string, std::string, std::optional<int>, std::optional<int>, std::optional<int>>;

    void begin_poll() override {
        replies_.clear();
        polling_ = true;
    }

    void end_poll() override { polling_ = false; }

    /// Within a poll, the values of one reply share it; `repeat` counts how often the query was asked before.
    Reply reply_to(const std::string& query, std::size_t repeat) {
        if (!polling_) replies_.clear();
        std::vector<Reply>& replies = replies_[query];
        if (repeat < replies.size()) return replies[repeat];

        if (polling_) give_way();
        Reply reply;
        reply.text = client_.ask(query, reply.when);
        return replies.emplace_back(std::move(reply));
    }

    std::string field_of(const Location& at, const std::string& reply) {
        auto field = pick_field(at, config_.text.separator, reply);
        if (field) return *field;

        const bool lacks_key = reply.starts_with(at.prefix) && reply.find(at.key) == std::string::npos;
        if (lacks_key) client_.reject_for_lack_of(at.key, reply);
        client_.reject(reply);
    }

    [[nodiscard]] std::optional<double> parse_field(const Location& at, const std::string& field,
                                                    const SignalConfig* signal) const {
        if (signal != nullptr && is_switch(signal->signal)) return switch_in_reply(at, *signal, field);
        if (signal != nullptr && signal->zero_is_off && says_off(field, *signal)) return raw_switched_off;
        return number_in_reply(at, config_.text.separator, field);
    }

    Raw read_once(const Location& at, const SignalConfig* signal, std::size_t repeat) {
        const Reply reply = reply_to(at.query, repeat);
        const std::optional<double> number = parse_field(at, field_of(at, reply.text), signal);
        if (!number) client_.reject(reply.text);
        if (is_no_value(*number)) return {.number = *number, .when = reply.when};
        return {.number = pick_bit(at, *number), .when = reply.when};
    }

    /// Reads the value again. If the two differ, the middle one of three stands.
    Raw verify(const Raw& first, const Location& at, const SignalConfig* signal) {
        const Raw second = read_once(at, signal, 1);
        if (second.number == first.number) return first;

        std::array three{first, second, read_once(at, signal, 2)};
        std::ranges::stable_sort(three, {}, &Raw::number);
        return three[1];
    }

    /// Text has no checksum, and one wrong digit still makes a number. So a value that has changed is verified.
    Raw read_number(const Location& at, const SignalConfig* signal) override {
        double& last_value =
            last_values_.try_emplace({at.query, at.key, at.field, at.character, at.bit}, NAN).first->second;
        Raw raw = read_once(at, signal, 0);
        if (raw.number != last_value || is_always_read_twice(signal)) raw = verify(raw, at, signal);
        last_value = raw.number;
        if (signal != nullptr) carried_.note_reading(*signal, at, raw.number);
        if (signal != nullptr && is_no_value(raw.number)) raw.number = NAN;
        if (signal != nullptr && signal->signal == Signal::hv_on) hv_last_read_on_ = reads_on(*signal, raw.number);
        return raw;
    }

    std::vector<Raw> read_together(const std::vector<Location>& channels, const SignalConfig& signal) override {
        if (channels.front().query != channels.back().query) return {};

        std::vector<Raw> raws;
        raws.reserve(channels.size());
        begin_poll();
        try {
            for (const Location& at : channels) raws.push_back(read_number(at, &signal));
        } catch (...) {
            end_poll();
            throw;
        }
        end_poll();
        return raws;
    }

    std::string read_text(const Location& at) override { return field_of(at, reply_to(at.query, 0).text); }

    /// Sends an output's `before` commands the first time that it leaves zero.
    void arm(const SignalConfig& signal, const Command& command) {
        if (command.value == 0) {
            // An instrument that does not switch HV cannot tell when HV goes off, so any zero counts there.
            if (command.switches_hv_off() || !config_.offers(Signal::hv_on)) armed_.clear();
            return;
        }

        if (armed_.contains(&signal)) return;
        for (const std::string& step : signal.before) client_.tell(step);
        armed_.insert(&signal);
    }

    /// `invert` makes HV-off send the `on` command. Where it was meant for the query alone, that switches HV on.
    bool must_withhold_off(const SignalConfig& hv) {
        if (!hv.invert || !hv.read) return false;

        // A stray byte may spoil the first question. A supply that was last seen on is not waited for twice.
        const int tries = hv_last_read_on_ ? 1 : 2;
        for (int tried = 0; tried < tries; ++tried) {
            try {
                return *read_output(Signal::hv_on, {}) == 0;
            } catch (const std::runtime_error&) {
                continue;
            }
        }
        // It may be on, and may hear although it does not answer.
        return false;
    }

    /// Another output's part of a command. HV-off waits for no read, and nothing here may keep it from going out.
    std::string carried_text(const std::string& name, const Command& command) {
        const SignalConfig* output = config_.find_output(name);
        if (output == nullptr && command.switches_hv_off()) return "0";
        if (output == nullptr) throw DeviceError{fmt::format("a command carries {}, which is not driven", name)};

        std::optional<double> setting = carried_.awaited(*output);
        if (!setting && output->read && !command.switches_hv_off()) {
            const double raw = read_number(*output->read, output).number;
            setting = is_switch(output->signal) ? physical_value(*output, raw, {}) : raw;
        }
        if (!setting) setting = carried_.last_written(*output).value_or(0);
        return setting_text(*output, is_switch(output->signal) ? raw_value(*output, *setting, {}) : *setting);
    }

    std::string filled_in(const std::string& pattern, const Command& command, const std::string& number) {
        return fill_pattern(pattern, [&](const std::string& name) {
            if (name == "value") return number;
            if (name == "channel") return std::to_string(command.channel.number);
            if (name == "command" || name == "n") return '{' + name + '}';
            return carried_text(name, command);
        });
    }

    std::string command_from_reply(const Location& at) {
        give_way();
        Window when;
        const std::string reply = client_.ask(at.query, when);
        std::optional<ReplyFields> fields = ReplyFields::of(at, config_.text.separator, reply);
        if (!fields || !carried_.put_awaited_into(*fields, at.query)) client_.reject(reply);
        return write_back_command(config_.text, at.query, *fields);
    }

    /// A digit that was garbled on its way here would become a setting, so two replies must give the same command.
    std::string verified_write_back(const Location& at) {
        std::string first = command_from_reply(at);
        std::string second = command_from_reply(at);
        if (first == second) return first;

        std::string third = command_from_reply(at);
        if (third == first || third == second) return third;
        throw DeviceError{
            fmt::format("its replies to {} differ in what is to be written back. Check that write_back "
                        "names no measured value",
                        in_quotes(at.query))};
    }

    double write_raw(const SignalConfig& signal, const Command& command, double raw) override {
        const std::string number = value_text(signal, raw);
        const double sent = parse_number_in(signal.number.notation, number).value_or(raw);
        const bool is_off_by_command = !is_switch(signal.signal) && command.value == 0 && !signal.off_command.empty();
        if (!is_off_by_command) {
            carried_.note_write(signal, command.channel, is_switch(signal.signal) ? command.value : sent);
        }

        arm(signal, command);
        if (command.switches_hv_off() && must_withhold_off(signal)) return raw;

        const std::vector<std::string> patterns = command_patterns(signal, command, raw);
        if (patterns.empty() && signal.writes_back) {
            const Location at = signal.read.value().advanced(index_of(signal, command.channel), command.channel);
            send(verified_write_back(at), command, /*follows_another=*/true);
        }
        for (const std::string& pattern : patterns) {
            const std::string text = filled_in(pattern, command, number);
            const bool carries_hv = pattern.find("{hv_on}") != std::string::npos;
            send(text, command, carries_hv || &pattern != &patterns.front());
        }
        return sent;
    }

    void send(const std::string& text, const Command& command, bool follows_another) {
        // HV-off may have come during the exchanges before this one, as while HV-on waited behind them.
        if (command.switches_hv_on() || (follows_another && !command.switches_hv_off())) give_way();
        if (!text.empty()) client_.tell(text, /*urgent=*/command.switches_hv_off());
    }

    void prepare_pulse(const SignalConfig& signal, const Command& command) override {
        carried_.note_write(signal, command.channel, command.value);
        arm(signal, command);
    }

    void write_button(const Pulses::Touch& touch) override {
        const std::string& pattern = touch.pressed ? touch.button.on_command : touch.button.off_command;
        if (pattern.empty()) return;
        const Command command{
            .signal = touch.button.signal, .channel = touch.channel, .value = touch.urgent ? 0.0 : 1.0};
        client_.tell(filled_in(pattern, command, ""), touch.urgent);
    }

    TextClient client_;
    CarriedOutputs carried_;
    bool polling_ = false;
    bool hv_last_read_on_ = false;
    /// Those of this poll, by query.
    std::map<std::string, std::vector<Reply>> replies_;
    std::map<ValueKey, double> last_values_;
    /// The outputs whose `before` commands have been sent since HV was last switched off.
    std::set<const SignalConfig*> armed_;
};

}  // namespace

std::unique_ptr<Instrument> text_instrument(const InstrumentConfig& config, Transport& transport) {
    return std::make_unique<TextInstrument>(config, transport);
}

}  // namespace twistbench
