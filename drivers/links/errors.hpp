#pragma once

#include <stdexcept>
#include <string>

/// What a driver throws.
namespace twistbench {

/// An exchange failed, and the replies may no longer match the requests.
class LinkError : public std::runtime_error {
public:
    /// A `stranger` answers legibly, but as another instrument.
    enum class Kind { silent, garbled, stranger, broken };

    LinkError(Kind how, const std::string& message) : std::runtime_error{message}, kind{how} {}
    Kind kind;
};

/// The far end has closed the connection in good order.
class ClosedByPeer : public LinkError {
public:
    ClosedByPeer() : LinkError{Kind::broken, "the connection was lost (it was closed at the other end)"} {}
};

/// The device answered in good order, but refused or is not what it should be.
class DeviceError : public std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// The device says that it has no such thing, as opposed to being busy or out of reach.
class Unsupported : public DeviceError {
    using DeviceError::DeviceError;
};

}  // namespace twistbench
