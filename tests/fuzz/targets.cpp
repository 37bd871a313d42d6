#include "tests/fuzz/targets.hpp"

#include <algorithm>
#include <cmath>

#include "config/bench.hpp"
#include "daemon/tables/lifespan_csv.hpp"
#include "config/quantity.hpp"
#include "config/text.hpp"
#include "daemon/api/http.hpp"
#include "daemon/api/request_body.hpp"
#include "drivers/instruments/encoding.hpp"
#include "drivers/instruments/instrument.hpp"

namespace twistbench {
namespace {

void require(bool holds, const char* promise) {
    if (!holds) throw std::logic_error{promise};
}

/// A refusal must be fit for a terminal, whatever it quotes.
template <class Refusal, class Parse>
void may_refuse(Parse&& parse) {
    try {
        std::forward<Parse>(parse)();
    } catch (const Refusal& refusal) {
        const std::string message = replace_all(refusal.what(), "\n", " ");
        require(!message.empty() && printable(message) == message, "a refusal is not printable");
    }
}

void quantities(std::string_view bytes) {
    for (int kind = 0; kind <= static_cast<int>(Dimension::bytes); ++kind) {
        may_refuse<BadInput>([&] {
            require(std::isfinite(parse_quantity(bytes, static_cast<Dimension>(kind))), "a quantity is not finite");
        });
    }
    const auto numbers = parse_number_list(bytes, 1000);
    require(!numbers || (numbers->front() >= 1 && numbers->back() <= 1000), "a list leaves its range");
    may_refuse<BadInput>([&] { (void)parse_link(bytes); });
}

void tables(std::string_view bytes) {
    LifespanTable table;
    may_refuse<BadInput>([&] { table = parse_lifespans(decode_source("lives.csv", std::string{bytes})); });
    if (table.empty()) return;
    for (const SpecimenResult& row : table) {
        const Lifespan& life = row.life;
        require(0 <= life.low_s && life.low_s <= life.value_s && life.value_s <= life.high_s.value_or(1e300),
                "a lifespan is outside its bracket");
    }
    const std::string exported = format_lifespans(table);
    require(format_lifespans(parse_lifespans(decode_source("export.csv", exported))) == exported,
            "an export does not read back as it was");
}

/// Answers each command with the next of its replies, which zero bytes part.
class ScriptedPort final : public Port {
public:
    explicit ScriptedPort(std::string_view bytes) : replies_{split(bytes, {"\0", 1})} {}

    void open(Duration /*timeout*/) override {}
    void close() override {}
    int descriptor() override { return -1; }
    void write(std::string_view /*bytes*/, Instant /*deadline*/) override {
        waiting_ = next_ < replies_.size() ? replies_[next_++] : "";
    }
    std::string read(Instant /*deadline*/) override { return std::string{std::exchange(waiting_, {})}; }

private:
    std::vector<std::string_view> replies_;
    std::size_t next_ = 0;
    std::string_view waiting_;
};

std::vector<InstrumentConfig> shipped_instruments() {
    std::vector<InstrumentConfig> all = parse_bench({"bench.toml", R"(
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
    )"},
                                                    Wiring::partial)
                                            .instruments;
    for (InstrumentConfig& one : all) one.text.gap = one.text.write_gap = {};
    return all;
}

/// The frames are libmodbus's to read, and the registers in them ours.
void take_registers(const InstrumentConfig& config, std::string_view bytes) {
    Words words(64);
    for (std::size_t i = 0; i < std::min(bytes.size(), 2 * words.size()); ++i)
        words[i / 2] = static_cast<std::uint16_t>(words[i / 2] << 8U | static_cast<unsigned char>(bytes[i]));
    require(is_utf8(decode_text(words)), "a text register is not printable");
    for (const SignalConfig& signal : config.signals) {
        if (!signal.read) continue;
        may_refuse<DeviceError>([&] {
            const double value = physical_value(signal, pick_bit(*signal.read, decode_words(*signal.read, words)), {});
            require(!is_switch(signal.signal) || signal.counts || value == 0 || value == 1,
                    "a switch is neither on nor off");
        });
    }
}

/// The first byte chooses the instrument.
void replies(std::string_view bytes) {
    static const std::vector<InstrumentConfig> instruments = shipped_instruments();
    if (bytes.empty()) return;
    const InstrumentConfig& config = instruments[static_cast<unsigned char>(bytes[0]) % instruments.size()];
    if (config.protocol == Protocol::modbus) return take_registers(config, bytes.substr(1));
    ScriptedPort port{bytes.substr(1)};
    const auto driver = make_instrument(config, port);
    may_refuse<std::runtime_error>([&] { driver->identify(); });
    for (int round = 0; round < 2; ++round) {
        may_refuse<std::runtime_error>([&] {
            const Poll poll = driver->poll(Reads::everything);
            require(printable(poll.alarm) == poll.alarm, "an alarm is not printable");
            for (const Reading& reading : poll.readings)
                require(!std::isnan(reading.value) && reading.when.sent <= reading.when.arrived, "a reading is none");
        });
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
    static constexpr std::array targets{FuzzTarget{"quantities", quantities}, FuzzTarget{"tables", tables},
                                        FuzzTarget{"replies", replies}, FuzzTarget{"bodies", bodies}};
    return targets;
}

}  // namespace twistbench
