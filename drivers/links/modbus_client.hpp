#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <span>
#include <string_view>
#include <tuple>
#include <vector>

#include "config/instrument.hpp"
#include "drivers/bench_io.hpp"
#include "drivers/links/modbus_relay.hpp"
#include "drivers/links/transport.hpp"

namespace twistbench {

/// Registers, or bits as one word each.
using Words = std::vector<std::uint16_t>;

/// The most bits or registers that Modbus lets one request read.
constexpr int most_in_one_read(Area area) {
    constexpr int most_bits = 2000;
    constexpr int most_registers = 125;
    return holds_bits(area) ? most_bits : most_registers;
}

/// Modbus exchanges with one unit. libmodbus does the framing, TCP or RTU, for any transport.
class ModbusClient {
public:
    /// `give_way` is called between the steps of resynchronizing, and must outlive this.
    ModbusClient(Transport& transport, const InstrumentConfig& instrument, const std::function<void()>& give_way);

    /// `when` gets the times of the request and its reply.
    Words read(Area area, int address, int count, Window& when);
    /// An `urgent` write does not wait for resynchronizing: it is sent before that, and then again.
    void write(Area area, int address, std::span<const std::uint16_t> words, bool urgent);

    /// Whether a frame may be one that this instrument's client sends only to resynchronize.
    static bool is_marker(const InstrumentConfig& instrument, std::string_view request);

private:
    /// A request whose reply resembles no other: function 17 or, for units that ignore that, a read of an unused
    /// length. A unit that answers neither can only be waited out.
    enum class Marker { unknown, identity, odd_read, none };

    struct LastRead {
        ModbusRelay::LastFrames frames;
        std::vector<std::uint8_t> bits;
        Words registers;
    };

    static Marker marker_for(Resync chosen);
    [[nodiscard]] bool has_rtu_frames() const { return address_.kind != LinkKind::modbus_tcp; }
    [[nodiscard]] bool must_resynchronize() const { return has_rtu_frames() && !synchronized_; }

    Window exchange(const ModbusRelay::Call& call, ModbusRelay::LastFrames* last = nullptr);
    void send_unsynchronized(const ModbusRelay::Call& call);
    void prepare_request();
    void resynchronize();
    bool answers_marker(Marker marker);
    /// Returns the error number, or 0.
    int send_marker(Marker marker, Duration timeout);
    [[noreturn]] void fail(int error_number) const;

    Transport& transport_;
    const std::function<void()>& give_way_;
    LinkAddress address_;
    Duration timeout_;
    Duration frame_gap_{};
    ModbusRelay relay_;
    /// No reply to an earlier request can still be under way.
    bool synchronized_ = false;
    /// Then its id and the port's settings are known to be right.
    bool has_answered_ = false;
    bool markers_failed_before_ = false;
    Marker marker_;
    /// What `odd_read` reads, at the least.
    Location odd_read_;
    /// The lengths of all reads in that area so far.
    std::set<int> counts_read_;
    /// By area, address and count.
    std::map<std::tuple<Area, int, int>, LastRead> last_reads_;
};

}  // namespace twistbench
