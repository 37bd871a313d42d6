#include <boost/crc.hpp>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string_view>

#include "drivers/sim/register_map.hpp"
#include "drivers/sim/responder.hpp"

namespace twistbench {
namespace {

enum class Function : unsigned char {
    read_coils = 1,
    read_discrete_inputs = 2,
    read_holding_registers = 3,
    read_input_registers = 4,
    write_coil = 5,
    write_register = 6,
    write_coils = 15,
    write_registers = 16,
    report_server_id = 17,
};

enum class ExceptionCode : char { illegal_function = 1, illegal_data_value = 3 };

// A request is a function code, an address, and a count or a value. A write of several adds a byte count and the data.
constexpr std::size_t address_place = 1;
constexpr std::size_t count_place = 3;
constexpr std::size_t plain_request_size = 5;
constexpr std::size_t byte_count_place = 5;
constexpr std::size_t data_place = 6;

// Both kinds of frame put the unit's id before the request. TCP starts with a transaction id, a protocol id and the
// length of the rest; RTU ends with a CRC.
constexpr std::size_t unit_id_size = 1;
constexpr std::size_t tcp_length_place = 4;
constexpr std::size_t tcp_header_size = 6;
constexpr std::size_t crc_size = 2;

unsigned char byte_at(std::string_view bytes, std::size_t index) {
    return static_cast<unsigned char>(bytes[index]);
}

std::uint16_t word_at(std::string_view bytes, std::size_t index) {
    return static_cast<std::uint16_t>(byte_at(bytes, index) << 8U | byte_at(bytes, index + 1));
}

std::string word_bytes(std::size_t word) {
    return {static_cast<char>(word >> 8U & 0xFFU), static_cast<char>(word & 0xFFU)};
}

/// CRC-16/MODBUS, low byte first.
std::string crc_bytes(std::string_view frame) {
    boost::crc_optimal<16, 0x8005, 0xFFFF, 0, true, true> crc;
    crc.process_bytes(frame.data(), frame.size());
    const std::string high_first = word_bytes(crc.checksum());
    return {high_first.rbegin(), high_first.rend()};
}

/// Eight in each byte, the lowest bit first.
std::string packed_bits(const Words& bits) {
    std::string data((bits.size() + 7) / 8, '\0');
    for (std::size_t i = 0; i < bits.size(); ++i) {
        if (bits[i] != 0) data[i / 8] = static_cast<char>(byte_at(data, i / 8) | 1U << (i % 8));
    }
    return data;
}

std::string packed_registers(const Words& registers) {
    std::string data;
    for (const std::uint16_t word : registers) data += word_bytes(word);
    return data;
}

std::string exception_reply(std::string_view request, ExceptionCode code) {
    constexpr unsigned exception_flag = 0x80;
    return {static_cast<char>(byte_at(request, 0) | exception_flag), static_cast<char>(code)};
}

/// Answers the requests to one unit: a function code and its data, with no frame around them.
class SimulatedUnit {
public:
    SimulatedUnit(const InstrumentConfig& config, Plant& plant)
        : config_{config}, plant_{plant}, registers_{config, plant} {}

    std::string serve(std::string_view request) {
        note_traffic(config_, plant_);
        switch (Function{byte_at(request, 0)}) {
            case Function::read_coils: return read(Area::coil, request);
            case Function::read_discrete_inputs: return read(Area::discrete, request);
            case Function::read_holding_registers: return read(Area::holding, request);
            case Function::read_input_registers: return read(Area::input, request);
            case Function::write_coil: return write_one(Area::coil, request);
            case Function::write_register: return write_one(Area::holding, request);
            case Function::write_registers: return write_several(request);
            default: return exception_reply(request, ExceptionCode::illegal_function);
        }
    }

private:
    static std::string refuse_data(std::string_view request) {
        return exception_reply(request, ExceptionCode::illegal_data_value);
    }

    [[nodiscard]] std::string read(Area area, std::string_view request) const {
        if (request.size() < plain_request_size) return refuse_data(request);
        const int count = word_at(request, count_place);
        if (count < 1 || count > most_in_one_read(area)) return refuse_data(request);

        const Words words = registers_.read(area, word_at(request, address_place), count);
        const std::string data = holds_bits(area) ? packed_bits(words) : packed_registers(words);
        return std::string{request[0], static_cast<char>(data.size())} + data;
    }

    std::string write_one(Area area, std::string_view request) {
        if (request.size() < plain_request_size) return refuse_data(request);

        std::uint16_t value = word_at(request, count_place);
        if (area == Area::coil && value != 0) value = 1;
        registers_.write(area, word_at(request, address_place), {value});
        return std::string{request.substr(0, plain_request_size)};
    }

    std::string write_several(std::string_view request) {
        if (request.size() < plain_request_size) return refuse_data(request);
        const std::size_t count = word_at(request, count_place);
        if (request.size() != data_place + 2 * count) return refuse_data(request);

        Words words(count);
        for (std::size_t i = 0; i < count; ++i) words[i] = word_at(request, data_place + 2 * i);
        registers_.write(Area::holding, word_at(request, address_place), words);
        return std::string{request.substr(0, plain_request_size)};
    }

    const InstrumentConfig& config_;
    Plant& plant_;
    RegisterMap registers_;
};

/// Of the first frame. Empty while that cannot be told yet.
std::optional<std::size_t> tcp_frame_size(std::string_view received) {
    if (received.size() < tcp_header_size) return std::nullopt;
    return tcp_header_size + word_at(received, tcp_length_place);
}

/// The same for RTU, where it follows from the function.
std::optional<std::size_t> rtu_frame_size(std::string_view received) {
    if (received.size() <= unit_id_size) return std::nullopt;
    const std::string_view request = received.substr(unit_id_size);
    constexpr std::size_t framing = unit_id_size + crc_size;

    switch (Function{byte_at(request, 0)}) {
        case Function::report_server_id: return framing + sizeof(Function);
        case Function::write_coils:
        case Function::write_registers:
            if (request.size() <= byte_count_place) return std::nullopt;
            return framing + data_place + byte_at(request, byte_count_place);
        default: return framing + plain_request_size;
    }
}

class ModbusResponder final : public Responder {
public:
    ModbusResponder(const Instruments& instruments, Plant& plant)
        : tcp_{instruments.front()->link.kind == LinkKind::modbus_tcp} {
        for (const InstrumentConfig* config : instruments) units_.try_emplace(config->link.unit, *config, plant);
    }

    std::string respond(std::string& received) override {
        std::string replies;
        while (const std::optional<std::string> frame = take_frame(received)) {
            replies += tcp_ ? answer_tcp(*frame) : answer_rtu(*frame);
        }
        return replies;
    }

private:
    /// Empty when no whole and sound frame has come.
    std::optional<std::string> take_frame(std::string& received) const {
        const std::optional<std::size_t> size = tcp_ ? tcp_frame_size(received) : rtu_frame_size(received);
        if (!size || *size > received.size()) return std::nullopt;

        std::string frame = received.substr(0, *size);
        if (!is_sound(frame)) {
            // Nothing tells where the next frame starts.
            received.clear();
            return std::nullopt;
        }
        received.erase(0, *size);
        return frame;
    }

    [[nodiscard]] bool is_sound(std::string_view frame) const {
        if (tcp_) return frame.size() > tcp_header_size + unit_id_size;
        return frame.ends_with(crc_bytes(frame.substr(0, frame.size() - crc_size)));
    }

    std::string answer_tcp(std::string_view frame) {
        const std::optional<std::string> reply = serve(frame.substr(tcp_header_size));
        if (!reply) return {};
        return std::string{frame.substr(0, tcp_length_place)} + word_bytes(reply->size()) + *reply;
    }

    std::string answer_rtu(std::string_view frame) {
        const std::optional<std::string> reply = serve(frame.substr(0, frame.size() - crc_size));
        if (!reply) return {};
        return *reply + crc_bytes(*reply);
    }

    /// A unit's id and a request, answered in the same form. Empty when no unit has that id.
    std::optional<std::string> serve(std::string_view addressed) {
        const auto unit = units_.find(byte_at(addressed, 0));
        if (unit == units_.end()) return std::nullopt;
        return addressed[0] + unit->second.serve(addressed.substr(unit_id_size));
    }

    bool tcp_;
    std::map<int, SimulatedUnit> units_;
};

}  // namespace

std::unique_ptr<Responder> modbus_responder(const Instruments& instruments, Plant& plant) {
    return std::make_unique<ModbusResponder>(instruments, plant);
}

}  // namespace twistbench
