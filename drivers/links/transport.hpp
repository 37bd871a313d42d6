#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "config/link_address.hpp"
#include "drivers/bench_io.hpp"
#include "drivers/links/errors.hpp"

namespace twistbench {

/// The stream of bytes under one link. Everything has a deadline, and failures are LinkErrors.
class Transport {
public:
    virtual ~Transport() = default;

    /// Does nothing when it is open already.
    virtual void open(Duration timeout) = 0;
    /// Whatever was not sent yet is thrown away, so that an old command can never arrive later.
    virtual void close() = 0;
    /// -1 while closed.
    [[nodiscard]] virtual int descriptor() = 0;
    virtual void write(std::string_view bytes, Instant deadline) = 0;
    /// What has arrived, after waiting for at least one byte. Empty when the deadline passes.
    virtual std::string read(Instant deadline) = 0;

    /// Throws away what arrives until nothing has for this long. Returns when the last of it came, if any did.
    std::optional<Instant> drain(Duration quiet = {});
    /// What to do after a failed exchange.
    virtual void recover(const LinkError& /*error*/) { close(); }

protected:
    static constexpr std::size_t most_bytes_a_read = 512;
};

/// What to do about a serial port that another program has locked. Only the emergency stop talks over that.
enum class PortLock { respect, ignore };

std::unique_ptr<Transport> make_transport(const LinkAddress& address, PortLock lock = PortLock::respect);
/// Its two layers: the port or the connection, and what an `http` link has on top of that.
std::unique_ptr<Transport> make_wire(const LinkAddress& address, PortLock lock);
std::unique_ptr<Transport> transport_over(std::unique_ptr<Transport> wire, const LinkAddress& address);

std::unique_ptr<Transport> tcp_transport(const LinkAddress& address);
/// For a pseudo-terminal, which libserialport cannot open.
std::unique_ptr<Transport> terminal_transport(const std::string& device, const SerialSettings& settings,
                                              PortLock lock = PortLock::respect);
/// For a real serial port, through libserialport.
std::unique_ptr<Transport> serial_transport(const std::string& device, const SerialSettings& settings,
                                            PortLock lock = PortLock::respect);

/// Why a serial port did not open, with the remedy.
LinkError cannot_open(const std::string& device, int error_number);
/// Keeps other programs that lock their serial ports off this one.
void lock_serial_port(int descriptor, const std::string& device, PortLock lock);

}  // namespace twistbench
