#include "tests/fuzz/targets.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "config/bench.hpp"
#include "config/campaign.hpp"
#include "config/link_address.hpp"
#include "config/problems.hpp"
#include "config/quantity.hpp"
#include "config/text.hpp"
#include "daemon/api/http.hpp"
#include "daemon/api/request_body.hpp"
#include "drivers/instruments/encoding.hpp"
#include "drivers/instruments/instrument.hpp"
#include "tests/fuzz/frame_targets.hpp"
#include "tests/fuzz/promises.hpp"
#include "tests/fuzz/table_targets.hpp"
#include "tests/fuzz/wire_targets.hpp"
#include "tests/fuzz/witness_targets.hpp"

namespace twistbench {
namespace {

void quantities(std::string_view bytes) {
    for (const Dimension dimension : all_dimensions) {
        may_refuse<BadInput>(
            [&] { require(std::isfinite(parse_quantity(bytes, dimension)), "a quantity is not finite"); });
    }

    constexpr int most = 1000;
    if (const auto numbers = parse_number_list(bytes, most)) {
        require(numbers->front() >= 1, "a list starts below one");
        require(numbers->back() <= most, "a list ends above its range");
    }

    may_refuse<BadInput>([&] { (void)parse_link(bytes); });
}

/// Answers each command with the next of its replies, which zero bytes part.
class ScriptedTransport final : public Transport {
public:
    explicit ScriptedTransport(std::string_view bytes) : replies_{split(bytes, {"\0", 1})} {}

    void open(Duration /*timeout*/) override {}
    void close() override {}
    int descriptor() override { return -1; }
    void write(std::string_view /*bytes*/, Instant /*deadline*/) override {
        waiting_ = {};
        if (next_ == replies_.size()) return;
        waiting_ = replies_[next_];
        ++next_;
    }
    std::string read(Instant /*deadline*/) override { return std::string{std::exchange(waiting_, {})}; }

private:
    std::vector<std::string_view> replies_;
    std::size_t next_ = 0;
    std::string_view waiting_;
};

constexpr const char* shipped_instruments_bench = R"(
        bench.channels = 4
        [instruments]
        a = { profile = "espec", link = "tcp://127.0.0.1:1" }
        b = { profile = "weiss-simserv", link = "tcp://127.0.0.1:2" }
        c = { profile = "fug-probus", link = "tcp://127.0.0.1:3", options.current_limit = "1 A" }
        d = { profile = "iseg-scpi", link = "tcp://127.0.0.1:4", options.current_limit = "1 A" }
        e = { profile = "keysight-33500", link = "tcp://127.0.0.1:5", options.amplitude = "1 V" }
        f = { profile = "xp-glassman", link = "tcp://127.0.0.1:6", options = { full_scale_voltage = "4 kV", full_scale_current = "1 A", current_limit = "1 A" } }
        g = { link = "tcp://127.0.0.1:7", signals = { trip = { query = "T?", bit = 2 }, current = { query = "I?", field = -4, unit = "1 mA" } } }
        h = { profile = "watlow-f4t", link = "modbus-tcp://127.0.0.1:8" }
        i = { profile = "eurotherm", link = "modbus-tcp://127.0.0.1:9" }
        j = { profile = "moxa-e1200-counters", link = "modbus-tcp://127.0.0.1:10" }
    )";

constexpr const char* framed_instruments_bench = R"(
        bench.channels = 4
        [instruments]
        a = { profile = "cts", link = "tcp://127.0.0.1:1" }
        b = { profile = "cts", link = "tcp://127.0.0.1:2", interface = "serial" }
        c = { profile = "voetsch-ascii2", link = "tcp://127.0.0.1:3" }
        d = { profile = "spellman-slm", link = "tcp://127.0.0.1:4", interface = "serial", options = { full_scale_voltage = "4 kV", full_scale_current = "1 A", current_limit = "1 A" } }
        e = { profile = "vacuubrand-cvc3000", link = "tcp://127.0.0.1:5" }
        f = { link = "tcp://127.0.0.1:6", text.write_back = { query = "O?", write = "O {0},{-1:2}" }, signals = { connect = { query = "O?", field = 0, bit = 0, format = "hex", write_back = true }, current = { query = "I?", key = "I{channel}", suffix = { A = 1, mA = 1e-3 }, unit = "1 A" } } }
    )";

std::vector<InstrumentConfig> instruments_of(const char* bench_text) {
    Bench bench = parse_bench({.name = "bench.toml", .text = bench_text}, Wiring::partial);
    // A script needs no pause between commands.
    for (InstrumentConfig& instrument : bench.instruments) {
        instrument.text.gap = {};
        instrument.text.write_gap = {};
    }
    return bench.instruments;
}

/// The frames are libmodbus's to read, and the registers in them ours.
void take_registers(const InstrumentConfig& config, std::string_view bytes) {
    Words words(64);
    for (std::size_t i = 0; i < std::min(bytes.size(), 2 * words.size()); ++i) {
        std::uint16_t& word = words[i / 2];
        word = static_cast<std::uint16_t>(word << 8U | static_cast<unsigned char>(bytes[i]));
    }
    require(is_utf8(decode_text(words)), "a text register is not printable");
    for (const SignalConfig& signal : config.signals) {
        if (!signal.read) continue;
        may_refuse<DeviceError>([&] {
            const double value = physical_value(signal, pick_bit(*signal.read, decode_words(*signal.read, words)), {});
            const bool has_two_states = is_switch(signal.signal) && !signal.counts;
            if (has_two_states) require(value == 0 || value == 1, "a switch is neither on nor off");
        });
    }
}

void take_text_replies(const InstrumentConfig& config, std::string_view bytes) {
    ScriptedTransport transport{bytes};
    const auto driver = make_instrument(config, transport);
    may_refuse<std::runtime_error>([&] { driver->identify(); });
    for (int round = 0; round < 2; ++round) {
        may_refuse<std::runtime_error>([&] {
            const Poll poll = driver->poll(Reads::everything);
            if (poll.alarm) require(printable(*poll.alarm) == *poll.alarm, "an alarm is not printable");
            for (const Reading& reading : poll.readings) {
                require(!std::isnan(reading.value), "a reading is no number");
                require(reading.when.sent <= reading.when.arrived, "a reading arrived before it was asked for");
            }
        });
    }
}

/// The first byte chooses the instrument.
void replies(std::string_view bytes) {
    static const std::vector<InstrumentConfig> instruments = instruments_of(shipped_instruments_bench);
    if (bytes.empty()) return;

    const InstrumentConfig& config = instruments[static_cast<unsigned char>(bytes[0]) % instruments.size()];
    if (config.protocol == Protocol::modbus) {
        take_registers(config, bytes.substr(1));
    } else {
        take_text_replies(config, bytes.substr(1));
    }
}

/// The same for instruments with frames, whose replies may also be written back.
void framed_replies(std::string_view bytes) {
    static const std::vector<InstrumentConfig> instruments = instruments_of(framed_instruments_bench);
    if (bytes.empty()) return;

    const InstrumentConfig& config = instruments[static_cast<unsigned char>(bytes[0]) % instruments.size()];
    take_text_replies(config, bytes.substr(1));

    ScriptedTransport transport{bytes.substr(1)};
    const auto driver = make_instrument(config, transport);
    for (const SignalConfig& signal : config.signals) {
        if (!signal.writes_back) continue;
        may_refuse<std::runtime_error>(
            [&] { driver->write({.signal = signal.signal, .channel = {signal.channels.low}, .value = 1}); });
    }
}

void bodies(std::string_view bytes) {
    HttpRequest request;
    read_target(bytes, request);
    read_target("?x=" + percent_encoded(bytes), request);
    require(request.parameter("x") == bytes, "a parameter does not survive its encoding");
    std::optional<RequestBody> body;
    may_refuse<BadInput>([&] { body.emplace(std::string{bytes}); });
    if (!body) return;
    may_refuse<BadInput>([&] { require(is_utf8(body->request(Verb::load, "user").who), "a name is not text"); });
    may_refuse<BadInput>([&] { require(body->subject().run.value_or(1) >= 1, "a run's number is below one"); });
    may_refuse<BadInput>([&] { (void)body->flag("undo"); });
    may_refuse<BadInput>([&] { (void)parse_campaign(decode_source("campaign.toml", body->file_bytes())); });
}

}  // namespace

std::span<const FuzzTarget> fuzz_targets() {
    static constexpr std::array targets{FuzzTarget{"quantities", quantities},
                                        FuzzTarget{"tables", fuzz_table},
                                        FuzzTarget{"columns", fuzz_column_flag},
                                        FuzzTarget{"sheets", fuzz_sheets},
                                        FuzzTarget{"program-tables", fuzz_program_table},
                                        FuzzTarget{"program-cells", fuzz_program_cells},
                                        FuzzTarget{"boards", fuzz_board},
                                        FuzzTarget{"scopes", fuzz_scope},
                                        FuzzTarget{"replies", replies},
                                        FuzzTarget{"frames", fuzz_frames},
                                        FuzzTarget{"framed-replies", framed_replies},
                                        FuzzTarget{"commands", fuzz_commands},
                                        FuzzTarget{"traces", fuzz_trace},
                                        FuzzTarget{"http", fuzz_http_reply},
                                        FuzzTarget{"bodies", bodies}};
    return targets;
}

}  // namespace twistbench
