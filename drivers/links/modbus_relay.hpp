#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "config/link_address.hpp"
#include "drivers/descriptor.hpp"
#include "drivers/links/transport.hpp"

struct _modbus;  // NOLINT(bugprone-reserved-identifier): libmodbus's name

namespace twistbench {

/// Carries libmodbus's frames over a `Transport`, so that they have its deadlines and can be traced and replayed.
///
/// libmodbus talks only to a descriptor, and sends and receives in one call. So each call is made twice, on socket
/// pairs: once to get the request, and once more with the reply waiting.
class ModbusRelay {
public:
    /// A function of libmodbus, with all its arguments but the context.
    using Call = std::function<int(_modbus*)>;

    /// The frames of a call that is made again and again, as a poll is. Its results must be kept with them.
    struct LastFrames {
        std::string request;
        /// Empty unless libmodbus has accepted it.
        std::string reply;
    };

    ModbusRelay(Transport& transport, const LinkAddress& address);

    /// Returns libmodbus's error number, or 0. `when` gets the times on the wire. Throws what the transport throws.
    /// Most polls get the same reply as before. With `last`, libmodbus is not asked about that again.
    int exchange(const Call& call, Duration timeout, Window& when, LastFrames* last = nullptr);

private:
    /// A context of libmodbus, with the two ends of its socket pair.
    struct Side {
        explicit Side(const LinkAddress& address);
        /// Returns the error number, or 0. `request` gets what it has sent.
        int run(const Call& call, std::string& request) const;

        std::unique_ptr<_modbus, void (*)(_modbus*)> context;
        Descriptor theirs;
        Descriptor ours;
    };

    void shift_transaction_id(std::string& frame, int by) const;
    std::string receive(Instant deadline);
    int judge(const Call& call, const std::string& reply);

    Transport& transport_;
    bool has_tcp_frames_;
    /// Of the latest request on the wire.
    std::uint16_t transaction_id_ = 0;
    /// Both get the same calls, so that their transaction ids stay the same.
    Side composer_;
    Side judge_;
};

}  // namespace twistbench
