#include "drivers/links/modbus_client.hpp"

#include <fmt/format.h>
#include <modbus.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <cstddef>
#include <string>
#include <thread>

namespace twistbench {
namespace {

using namespace std::chrono_literals;

/// The first HV-off may wait behind the first markers, which some units never answer.
constexpr Duration first_marker_timeout = 150ms;
constexpr Duration quiet_after_marker = 20ms;

Location odd_read_of(const InstrumentConfig& instrument) {
    if (instrument.resync == Resync::read) return instrument.resync_at;
    return {.area = Area::holding, .address = 1, .width = 7};
}

/// RTU frames are parted by three and a half characters of eleven bits, and at high speeds by a fixed time.
Duration rtu_frame_gap(int baud) {
    constexpr double gap_bits = 3.5 * 11;
    constexpr Duration shortest_gap = 1750us;
    return std::max(shortest_gap, from_seconds(gap_bits / baud));
}

/// The unit answered, with one of Modbus's exception codes.
bool is_exception(int error_number) {
    return error_number > MODBUS_ENOBASE && error_number <= EMBXGTAR;
}

}  // namespace

ModbusClient::ModbusClient(Transport& transport, const InstrumentConfig& instrument,
                           const std::function<void()>& give_way)
    : transport_{transport},
      give_way_{give_way},
      address_{instrument.link},
      timeout_{instrument.timeout},
      relay_{transport, address_},
      marker_{marker_for(instrument.resync)},
      odd_read_{odd_read_of(instrument)} {
    // libmodbus keeps no gap of its own.
    if (address_.is_serial()) frame_gap_ = rtu_frame_gap(address_.serial.baud);
}

ModbusClient::Marker ModbusClient::marker_for(Resync chosen) {
    switch (chosen) {
        case Resync::report_id: return Marker::identity;
        case Resync::read: return Marker::odd_read;
        case Resync::wait: return Marker::none;
        case Resync::automatic: break;
    }
    return Marker::unknown;
}

bool ModbusClient::is_marker(const InstrumentConfig& instrument, std::string_view request) {
    const bool has_markers = instrument.link.is_modbus() && instrument.link.kind != LinkKind::modbus_tcp;
    if (!has_markers || request.size() < 2) return false;

    // The unit, the function, the address and the count, and the CRC.
    constexpr std::size_t read_size = 8;
    const auto byte = [&](std::size_t place) -> int { return static_cast<unsigned char>(request[place]); };
    if (byte(1) == MODBUS_FC_REPORT_SLAVE_ID) return true;

    const Location odd = odd_read_of(instrument);
    const int function = odd.area == Area::holding ? MODBUS_FC_READ_HOLDING_REGISTERS : MODBUS_FC_READ_INPUT_REGISTERS;
    if (request.size() != read_size || byte(1) != function) return false;
    return 256 * byte(2) + byte(3) == odd.address && 256 * byte(4) + byte(5) >= odd.width;
}

void ModbusClient::fail(int error_number) const {
    constexpr const char* advice_for_fallen_silent = "It has answered before, so check its power and its cable";
    const bool from_gateway = error_number == EMBXGTAR || error_number == EMBXGPATH;
    if (from_gateway) {
        const char* advice = has_answered_ ? advice_for_fallen_silent : "Check the unit id";
        throw DeviceError{fmt::format("no unit {} answers behind this address. {}", address_.unit, advice)};
    }

    if (is_exception(error_number)) {
        const std::string message = fmt::format("it refused the request (exception {}: {})",
                                                error_number - MODBUS_ENOBASE, modbus_strerror(error_number));
        // Exceptions 1 to 4 are what units say of a function or an address that they lack. The others mean "not now".
        if (error_number <= EMBXSFAIL) throw Unsupported{message};
        throw DeviceError{message};
    }

    if (error_number == ETIMEDOUT && has_answered_) {
        throw LinkError{LinkError::Kind::silent,
                        fmt::format("no answer from unit {}. {}", address_.unit, advice_for_fallen_silent)};
    }
    if (error_number == ETIMEDOUT) {
        const char* serial_advice = address_.is_serial() ? ", the baud rate, the parity and the wiring" : "";
        throw LinkError{LinkError::Kind::silent,
                        fmt::format("no answer from unit {}. Check the unit id{}", address_.unit, serial_advice)};
    }

    const bool from_libmodbus = error_number > MODBUS_ENOBASE;
    if (from_libmodbus) {
        throw LinkError{LinkError::Kind::garbled,
                        fmt::format("a garbled or misplaced reply ({}). Check the wiring and the port settings",
                                    modbus_strerror(error_number))};
    }
    throw LinkError{LinkError::Kind::broken,
                    fmt::format("the connection was lost ({})", modbus_strerror(error_number))};
}

void ModbusClient::prepare_request() {
    transport_.open(timeout_);
    // Whatever is waiting now cannot be the answer to a request that has not been sent.
    if (has_rtu_frames()) transport_.drain(frame_gap_);
}

/// RTU replies carry no request id, so a late one would be taken for the next answer. A unit answers in order, though:
/// once it has answered a marker, which no other reply resembles, nothing older can follow.
void ModbusClient::resynchronize() {
    if (marker_ == Marker::none) {
        transport_.drain(timeout_);
        return;
    }

    for (const Marker marker : {Marker::identity, Marker::odd_read}) {
        const bool worth_trying = marker_ == Marker::unknown || marker_ == marker;
        if (!worth_trying) continue;
        if (answers_marker(marker)) {
            marker_ = marker;
            transport_.drain(quiet_after_marker);
            return;
        }
    }
    markers_failed_before_ = true;
}

/// False when the unit may just be ignoring this kind of marker. Any other failure is thrown.
bool ModbusClient::answers_marker(Marker marker) {
    if (markers_failed_before_) give_way_();
    prepare_request();

    const bool is_first_guess = marker_ == Marker::unknown && !markers_failed_before_;
    const Duration timeout = is_first_guess ? std::min(timeout_, first_marker_timeout) : timeout_;
    const int error_number = send_marker(marker, timeout);

    // A refusal is as good as an answer.
    if (error_number == 0 || is_exception(error_number)) return true;

    const bool is_known_to_answer = marker_ == marker;
    if (error_number == ETIMEDOUT && !is_known_to_answer) return false;
    markers_failed_before_ = true;
    fail(error_number);
}

int ModbusClient::send_marker(Marker marker, Duration timeout) {
    Window when;
    if (marker == Marker::identity) {
        std::array<std::uint8_t, MODBUS_MAX_PDU_LENGTH> identity{};
        const auto report_id = [&](modbus_t* context) {
            return modbus_report_slave_id(context, static_cast<int>(identity.size()), identity.data());
        };
        return relay_.exchange(report_id, timeout, when);
    }

    int unused_count = odd_read_.width;
    while (counts_read_.contains(unused_count)) ++unused_count;
    std::array<std::uint16_t, MODBUS_MAX_READ_REGISTERS> registers{};
    const auto read_registers = odd_read_.area == Area::holding ? modbus_read_registers : modbus_read_input_registers;
    const auto odd_read = [&](modbus_t* context) {
        return read_registers(context, odd_read_.address, unused_count, registers.data());
    };
    return relay_.exchange(odd_read, timeout, when);
}

Window ModbusClient::exchange(const ModbusRelay::Call& call, ModbusRelay::LastFrames* last) {
    try {
        transport_.open(timeout_);
        if (must_resynchronize()) {
            resynchronize();
            give_way_();
        }
        prepare_request();
        synchronized_ = true;

        Window when;
        const int error_number = relay_.exchange(call, timeout_, when, last);
        if (error_number != 0) fail(error_number);
        has_answered_ = true;

        // The unit is there, so it was the markers that it ignored.
        if (marker_ == Marker::unknown) marker_ = Marker::none;
        return when;
    } catch (const LinkError& error) {
        synchronized_ = false;
        transport_.recover(error);
        throw;
    }
}

Words ModbusClient::read(Area area, int address, int count, Window& when) {
    if (area == odd_read_.area) counts_read_.insert(count);
    LastRead& last = last_reads_[{area, address, count}];

    if (holds_bits(area)) {
        const auto read_bits = area == Area::coil ? modbus_read_bits : modbus_read_input_bits;
        last.bits.resize(static_cast<std::size_t>(count));
        when = exchange([&](modbus_t* context) { return read_bits(context, address, count, last.bits.data()); },
                        &last.frames);
        return {last.bits.begin(), last.bits.end()};
    }

    const auto read_registers = area == Area::holding ? modbus_read_registers : modbus_read_input_registers;
    last.registers.resize(static_cast<std::size_t>(count));
    when = exchange([&](modbus_t* context) { return read_registers(context, address, count, last.registers.data()); },
                    &last.frames);
    return last.registers;
}

void ModbusClient::write(Area area, int address, std::span<const std::uint16_t> words, bool urgent) {
    const auto request = [&](modbus_t* context) {
        if (area == Area::coil) return modbus_write_bit(context, address, words[0]);
        if (words.size() == 1) return modbus_write_register(context, address, words[0]);
        return modbus_write_registers(context, address, static_cast<int>(words.size()), words.data());
    };

    if (urgent && must_resynchronize()) send_unsynchronized(request);
    exchange(request);
}

/// The reply to this first try proves nothing, as it may be a late one to an earlier request.
void ModbusClient::send_unsynchronized(const ModbusRelay::Call& call) {
    transport_.open(timeout_);
    // Without the gap, the unit would take it for the end of the frame before.
    std::this_thread::sleep_for(frame_gap_);
    try {
        Window when;
        relay_.exchange(call, timeout_, when);
    } catch (const LinkError& error) {
        // The second try then has a new connection.
        transport_.recover(error);
    }
}

}  // namespace twistbench
