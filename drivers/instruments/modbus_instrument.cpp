#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "drivers/instruments/table_instrument.hpp"
#include "drivers/links/modbus_client.hpp"

namespace twistbench {
namespace {

/// Addresses that one request reads, and what it read in this poll.
struct Block {
    Area area = Area::holding;
    int address = 0;
    int count = 0;
    /// It spans addresses that no signal uses.
    bool has_gaps = false;
    Words words;
    Window when;

    [[nodiscard]] int end() const { return address + count; }

    [[nodiscard]] bool holds(const Location& at) const {
        if (area != at.area) return false;
        return address <= at.address && at.address + at.width <= end();
    }

    [[nodiscard]] bool can_take(const Block& next, int max_gap) const {
        if (area != next.area) return false;
        if (next.address - end() > max_gap) return false;
        return next.end() - address <= most_in_one_read(area);
    }

    void take(const Block& next) {
        if (next.address > end()) has_gaps = true;
        count = std::max(end(), next.end()) - address;
    }
};

/// One for each channel of each input, with those of an area together and by rising address.
std::vector<Block> single_blocks(const InstrumentConfig& config) {
    std::vector<Block> blocks;
    for (const SignalConfig& signal : config.signals) {
        if (is_output(signal.signal)) continue;
        for (int index = 0; index <= signal.channels.high - signal.channels.low; ++index) {
            const Location at = signal.read->advanced(index);
            blocks.push_back({.area = at.area, .address = at.address, .count = at.width});
        }
    }
    std::ranges::sort(blocks, {}, [](const Block& block) { return std::pair{block.area, block.address}; });
    return blocks;
}

std::vector<Block> plan_blocks(const InstrumentConfig& config, int max_gap) {
    std::vector<Block> blocks;
    for (const Block& next : single_blocks(config)) {
        if (!blocks.empty() && blocks.back().can_take(next, max_gap)) {
            blocks.back().take(next);
        } else {
            blocks.push_back(next);
        }
    }
    return blocks;
}

std::string explain_failed_read(Area area, int address, int count, const DeviceError& error) {
    const std::string up_to = count > 1 ? fmt::format(" to {}", address + count - 1) : "";
    return fmt::format("reading {} {}{}: {}", name_of(area), address, up_to, error.what());
}

class ModbusInstrument final : public TableInstrument {
public:
    ModbusInstrument(const InstrumentConfig& config, Transport& transport)
        : TableInstrument{config}, client_{transport, config, give_way}, blocks_{plan_blocks(config, config.max_gap)} {}

    void set_up() override {
        for (const SetupStep& step : config_.setup) put(step.at, step.value, /*urgent=*/false);
    }

private:
    void begin_poll() override {
        for (Block& block : blocks_) block.words.clear();
        polling_ = true;
    }

    void end_poll() override { polling_ = false; }

    Words fetch(Area area, int address, int count, Window& when) {
        try {
            return client_.read(area, address, count, when);
        } catch (const Unsupported& error) {
            throw Unsupported{explain_failed_read(area, address, count, error)};
        } catch (const DeviceError& error) {
            throw DeviceError{explain_failed_read(area, address, count, error)};
        }
    }

    /// Each block is read once in a poll, when the first of its values is needed.
    const Block& block_with(const Location& at) {
        Block& block = *std::ranges::find_if(blocks_, [&](const Block& one) { return one.holds(at); });
        if (!block.words.empty()) return block;

        give_way();
        try {
            block.words = fetch(block.area, block.address, block.count, block.when);
            return block;
        } catch (const Unsupported&) {
            if (!block.has_gaps) throw;
        }

        // Some devices refuse a read that spans addresses which they do not have.
        blocks_ = plan_blocks(config_, /*max_gap=*/0);
        return block_with(at);
    }

    Raw read_alone(const Location& at) {
        Window when;
        const Words words = fetch(at.area, at.address, at.width, when);
        return {.number = pick_bit(at, decode_words(at, words)), .when = when};
    }

    Raw read_number(const Location& at, const SignalConfig* signal) override {
        if (!polling_ || signal == nullptr) return read_alone(at);

        const Block& block = block_with(at);
        const auto words = std::span{block.words}.subspan(static_cast<std::size_t>(at.address - block.address));
        return {.number = pick_bit(at, decode_words(at, words)), .when = block.when};
    }

    std::vector<Raw> read_together(const std::vector<Location>& channels, const SignalConfig& /*signal*/) override {
        const Location& first = channels.front();
        const int count = channels.back().address + first.width - first.address;
        const bool fits = first.stride - first.width <= config_.max_gap && count <= most_in_one_read(first.area);
        if (!fits || refuses_bulk_read_back_) return {};

        Window when;
        Words words;
        try {
            words = fetch(first.area, first.address, count, when);
        } catch (const Unsupported&) {
            refuses_bulk_read_back_ = true;
            return {};
        }

        std::vector<Raw> raws;
        raws.reserve(channels.size());
        for (const Location& at : channels) {
            const auto own = std::span{words}.subspan(static_cast<std::size_t>(at.address - first.address));
            raws.push_back({.number = pick_bit(at, decode_words(at, own)), .when = when});
        }
        return raws;
    }

    std::string read_text(const Location& at) override {
        Window when;
        return decode_text(fetch(at.area, at.address, at.width, when));
    }

    /// Returns the raw value as it was sent.
    double put(const Location& at, double raw, bool urgent) {
        if (at.bit) {
            put_bit(at, raw != 0, urgent);
            return raw;
        }
        const Words words = encode_words(at, raw);
        client_.write(at.area, at.address, words, urgent);
        return decode_words(at, words);
    }

    /// The register's other bits stay as they are.
    void put_bit(const Location& at, bool set, bool urgent) {
        const Location whole = register_of_bit(at);
        double& content = registers_[at.address];
        try {
            content = read_alone(whole).number;
        } catch (const std::runtime_error&) {
            // The device may hear although it is busy or its replies are lost, so HV-off goes out on the content last
            // known.
            if (!urgent) throw;
        }
        content = with_bit(content, *at.bit, set);
        client_.write(at.area, at.address, encode_words(whole, content), urgent);
    }

    double write_raw(const SignalConfig& signal, const Command& command, double raw) override {
        const Location at = signal.write->advanced(index_of(signal, command.channel));
        if (signal.toggle) {
            put(at, *signal.toggle, /*urgent=*/false);
            return raw;
        }

        // A heartbeat counts up, which on a single bit is to alternate.
        const bool one_bit = at.area == Area::coil || at.bit.has_value();
        if (signal.signal == Signal::heartbeat && one_bit) raw = std::fmod(raw, 2);
        const double sent = put(at, raw, command.switches_hv_off());
        if (signal.also_at) client_.write(at.area, *signal.also_at, encode_words(at, raw), /*urgent=*/false);
        return sent;
    }

    void write_button(const Pulses::Touch& touch) override {
        const SignalConfig& button = touch.button;
        const Location at = button.write.value().advanced(index_of(button, touch.channel));
        put(at, raw_value(button, touch.pressed ? 1 : 0, {}), touch.urgent);
    }

    ModbusClient client_;
    std::vector<Block> blocks_;
    bool polling_ = false;
    bool refuses_bulk_read_back_ = false;
    /// The last known content of the registers whose single bits are outputs, by address.
    std::map<int, double> registers_;
};

}  // namespace

std::unique_ptr<Instrument> modbus_instrument(const InstrumentConfig& config, Transport& transport) {
    return std::make_unique<ModbusInstrument>(config, transport);
}

}  // namespace twistbench
