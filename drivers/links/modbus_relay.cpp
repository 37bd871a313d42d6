#include "drivers/links/modbus_relay.hpp"

#include <modbus.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstddef>
#include <new>
#include <optional>
#include <string_view>
#include <system_error>

namespace twistbench {
namespace {

/// The address given here is never used.
modbus_t* new_modbus_context(const LinkAddress& address) {
    if (address.kind == LinkKind::modbus_tcp) return modbus_new_tcp("127.0.0.1", address.port);
    return modbus_new_rtu("port", address.serial.baud, 'N', 8, 1);
}

std::string take_waiting_bytes(const Descriptor& socket) {
    std::array<char, MODBUS_MAX_ADU_LENGTH> block{};
    const ssize_t count = recv(socket.get(), block.data(), block.size(), MSG_DONTWAIT);
    return {block.data(), static_cast<std::size_t>(std::max<ssize_t>(count, 0))};
}

/// Of a TCP frame.
int transaction_id_of(std::string_view frame) {
    if (frame.size() < 2) return 0;
    return 256 * static_cast<unsigned char>(frame[0]) + static_cast<unsigned char>(frame[1]);
}

/// As libmodbus tells it, from the function code. Empty while too little has come.
std::optional<std::size_t> modbus_reply_size(std::string_view reply, bool has_tcp_frames) {
    const std::size_t function_place = has_tcp_frames ? 7 : 1;
    const std::size_t crc_size = has_tcp_frames ? 0 : 2;
    if (reply.size() < function_place + 2) return std::nullopt;

    const std::size_t framing = function_place + 1 + crc_size;
    const std::size_t byte_count = static_cast<unsigned char>(reply[function_place + 1]);
    switch (static_cast<unsigned char>(reply[function_place])) {
        case MODBUS_FC_READ_COILS:
        case MODBUS_FC_READ_DISCRETE_INPUTS:
        case MODBUS_FC_READ_HOLDING_REGISTERS:
        case MODBUS_FC_READ_INPUT_REGISTERS:
        case MODBUS_FC_REPORT_SLAVE_ID: return framing + 1 + byte_count;
        // An address, and a value or a count.
        case MODBUS_FC_WRITE_SINGLE_COIL:
        case MODBUS_FC_WRITE_SINGLE_REGISTER:
        case MODBUS_FC_WRITE_MULTIPLE_COILS:
        case MODBUS_FC_WRITE_MULTIPLE_REGISTERS: return framing + 4;
        // An exception code.
        default: return framing + 1;
    }
}

}  // namespace

ModbusRelay::Side::Side(const LinkAddress& address) : context{new_modbus_context(address), modbus_free} {
    if (!context) throw std::bad_alloc{};
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
        throw std::system_error{errno, std::generic_category(), "cannot make a socket pair"};
    }
    theirs = Descriptor{ends[0]};
    ours = Descriptor{ends[1]};

    modbus_set_socket(context.get(), theirs.get());
    modbus_set_slave(context.get(), address.unit);
    // All that it will get is there before it looks.
    modbus_set_byte_timeout(context.get(), 0, 0);
    modbus_set_response_timeout(context.get(), 0, 1);
}

int ModbusRelay::Side::run(const Call& call, std::string& request) const {
    const int error_number = call(context.get()) >= 0 ? 0 : errno;
    request = take_waiting_bytes(ours);
    return error_number;
}

ModbusRelay::ModbusRelay(Transport& transport, const LinkAddress& address)
    : transport_{transport},
      has_tcp_frames_{address.kind == LinkKind::modbus_tcp},
      composer_{address},
      judge_{address} {
    // Its calls then end as soon as they have sent.
    shutdown(composer_.theirs.get(), SHUT_RD);
}

int ModbusRelay::exchange(const Call& call, Duration timeout, Window& when, LastFrames* last) {
    std::string composed;
    if (last == nullptr || last->request.empty()) {
        const int refusal = composer_.run(call, composed);
        if (composed.empty()) return refusal;
    }
    std::string request = composed.empty() ? last->request : composed;
    ++transaction_id_;
    shift_transaction_id(request, transaction_id_ - transaction_id_of(request));

    std::string reply;
    try {
        when.sent = BenchClock::now();
        transport_.write(request, when.sent + timeout);
        reply = receive(when.sent + timeout);
        when.arrived = BenchClock::now();
    } catch (...) {
        if (!composed.empty()) judge(call, {});
        throw;
    }

    // From here on the right id is 0, and a wrong one stays wrong.
    shift_transaction_id(reply, -transaction_id_);
    if (last != nullptr && !reply.empty() && reply == last->reply) return 0;

    if (composed.empty()) composer_.run(call, composed);
    std::string as_libmodbus_expects = reply;
    shift_transaction_id(as_libmodbus_expects, transaction_id_of(composed));
    const int error_number = judge(call, as_libmodbus_expects);
    if (last != nullptr) *last = {.request = request, .reply = error_number == 0 ? reply : ""};
    return error_number;
}

void ModbusRelay::shift_transaction_id(std::string& frame, int by) const {
    if (!has_tcp_frames_ || frame.size() < 2) return;
    const auto id = static_cast<std::uint16_t>(transaction_id_of(frame) + by);
    frame[0] = static_cast<char>(id >> 8U);
    frame[1] = static_cast<char>(id & 0xFFU);
}

/// One frame, or as much of it as has come by the deadline. What follows it answers no request.
std::string ModbusRelay::receive(Instant deadline) {
    std::string reply;
    while (true) {
        const std::optional<std::size_t> size = modbus_reply_size(reply, has_tcp_frames_);
        if (size && reply.size() >= *size) return reply.substr(0, *size);

        const std::string more = transport_.read(deadline);
        if (more.empty()) return reply;
        reply += more;
    }
}

int ModbusRelay::judge(const Call& call, const std::string& reply) {
    if (!reply.empty()) send(judge_.ours.get(), reply.data(), reply.size(), MSG_NOSIGNAL);

    std::string same_request;
    const int error_number = judge_.run(call, same_request);
    // It stops reading where it finds a reply wrong.
    if (error_number != 0) {
        while (!take_waiting_bytes(judge_.theirs).empty()) continue;
    }
    return error_number;
}

}  // namespace twistbench
