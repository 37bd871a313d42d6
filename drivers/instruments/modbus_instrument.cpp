#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "drivers/instruments/table_instrument.hpp"

namespace twistbench {
namespace {

constexpr int most_bits = 2000;
constexpr int most_registers = 125;

/// Addresses that one request reads.
struct Block {
    Area area;
    int address, count;
    bool has_gaps = false;
    Words words;
    Window when;

    [[nodiscard]] bool holds(const Location& at) const {
        return area == at.area && address <= at.address && at.address + at.width <= address + count;
    }
};

std::vector<Block> plan_blocks(const InstrumentConfig& config, int max_gap) {
    std::vector<Block> single;
    for (const SignalConfig& signal : config.signals) {
        for (int index = 0; !is_output(signal.signal) && index <= signal.channels.high - signal.channels.low; ++index) {
            const Location at = signal.read->advanced(index);
            single.push_back({at.area, at.address, at.width});
        }
    }
    std::sort(single.begin(), single.end(), [](const Block& a, const Block& b) {
        return std::pair{a.area, a.address} < std::pair{b.area, b.address};
    });
    std::vector<Block> blocks;
    for (const Block& next : single) {
        Block* last = blocks.empty() || blocks.back().area != next.area ? nullptr : &blocks.back();
        const int gap = last != nullptr ? next.address - last->address - last->count : 0;
        if (last == nullptr || gap > max_gap ||
            next.address + next.count - last->address > (holds_bits(next.area) ? most_bits : most_registers)) {
            blocks.push_back(next);
            continue;
        }
        last->has_gaps |= gap > 0;
        last->count = std::max(last->count, next.address + next.count - last->address);
    }
    return blocks;
}

class ModbusInstrument final : public TableInstrument {
public:
    ModbusInstrument(const InstrumentConfig& config, Port& port)
        : TableInstrument{config},
          wire_{port, config.link, config.timeout, give_way},
          blocks_{plan_blocks(config, config.max_gap)} {}

    void set_up() override {
        for (const SetupStep& step : config_.setup) put(step.at, step.value, false);
    }

private:
    void begin_poll() override {
        for (Block& block : blocks_) block.words.clear();
        polling_ = true;
    }

    void end_poll() override { polling_ = false; }

    Words fetch(Area area, int address, int count, Window& when) {
        const auto explained = [&](const DeviceError& error) {
            return fmt::format("reading {} {}{}: {}", name_of(area), address,
                               count > 1 ? fmt::format(" to {}", address + count - 1) : "", error.what());
        };
        try {
            return wire_.read(area, address, count, when);
        } catch (const Unsupported& error) {
            throw Unsupported{explained(error)};
        } catch (const DeviceError& error) {
            throw DeviceError{explained(error)};
        }
    }

    Raw read_number(const Location& at, const SignalConfig* signal) override {
        if (!polling_ || signal == nullptr) {
            Window when;
            const Words words = fetch(at.area, at.address, at.width, when);
            return {pick_bit(at, decode_words(at, words)), when};
        }
        Block& block = *std::find_if(blocks_.begin(), blocks_.end(), [&](const Block& one) { return one.holds(at); });
        try {
            if (block.words.empty()) give_way();
            if (block.words.empty()) block.words = fetch(block.area, block.address, block.count, block.when);
        } catch (const Unsupported&) {
            // Some devices refuse a read that spans addresses which they do not have.
            if (!block.has_gaps) throw;
            blocks_ = plan_blocks(config_, 0);
            return read_number(at, signal);
        }
        return {pick_bit(at, decode_words(at, std::span{block.words}.subspan(
                                                  static_cast<std::size_t>(at.address - block.address)))),
                block.when};
    }

    std::string read_text(const Location& at) override {
        Window when;
        return decode_text(fetch(at.area, at.address, at.width, when));
    }

    /// Returns the raw value as it was sent.
    double put(Location at, double raw, bool urgent) {
        const auto bit = std::exchange(at.bit, std::nullopt);
        if (bit) at.encoding = at.width == 1 ? Encoding::u16 : Encoding::u32;
        if (bit) {
            double& word = registers_[at.address];
            try {
                word = read_number(at, nullptr).number;
            } catch (const std::runtime_error&) {
                // The device may hear although it is busy or its replies are lost, so HV-off goes out on the word last
                // known.
                if (!urgent) throw;
            }
            word = with_bit(word, *bit, raw != 0);
        }
        const Words words = encode_words(at, bit ? registers_[at.address] : raw);
        wire_.write(at.area, at.address, words, urgent);
        return bit ? raw : decode_words(at, words);
    }

    double write_raw(const SignalConfig& signal, const Command& command, double raw) override {
        const Location at = signal.write->advanced(index_of(signal, command.channel));
        if (signal.toggle) {
            put(at, *signal.toggle, false);
            return raw;
        }
        const bool one_bit = at.area == Area::coil || at.bit;
        return put(at, signal.signal == Signal::heartbeat && one_bit ? std::fmod(raw, 2) : raw,
                   command.switches_hv_off());
    }

    ModbusWire wire_;
    std::vector<Block> blocks_;
    bool polling_ = false;
    /// Registers whose single bits are outputs.
    std::map<int, double> registers_;
};

}  // namespace

std::unique_ptr<Instrument> modbus_instrument(const InstrumentConfig& config, Port& port) {
    return std::make_unique<ModbusInstrument>(config, port);
}

}  // namespace twistbench
