#pragma once

#include "config/instrument.hpp"
#include "drivers/links/port.hpp"

namespace twistbench {

/// Lines of text to and from one instrument. On the wire they are Latin-1, so that "¶" is the single byte 0xB6.
class TextWire {
public:
    TextWire(Port& port, const InstrumentConfig& instrument);

    /// The reply to a query. `when` gets its times. A refusal is a DeviceError.
    std::string ask(const std::string& query, Window& when);
    /// Sends a setting, and checks its acknowledgement where the protocol has one.
    /// An `urgent` one does not wait for the link to get back in step: it is sent first, and then again.
    void tell(const std::string& command, bool urgent = false);
    /// Throws for a reply that cannot be the answer, and has the link get back in step.
    [[noreturn]] void reject(const std::string& reply);

private:
    template <class Steps>
    void guarded(Steps&& steps);
    Instant send(const std::string& command, Duration gap);
    std::string receive(Instant deadline);
    std::string converse(const std::string& command, Duration gap, bool answered, Window& when);
    void refuse_if_error(const std::string& command, const std::string& reply) const;
    [[noreturn]] void lose_step(const LinkError& error);
    void get_in_step();

    Port& port_;
    const InstrumentConfig& instrument_;
    const TextRules& rules_;
    /// The check whose reply can be told from all others, if there is one.
    const Expectation* marker_ = nullptr;
    std::string received_;
    Instant ready_at_;
    bool in_step_ = false, failed_before_ = false;
};

std::string to_latin1(std::string_view utf8);
std::string from_latin1(std::string_view bytes);
/// Whether a text is as `starts_with` and `contains` ask, in any letter case.
bool matches(const Expectation& expectation, std::string_view text);

}  // namespace twistbench
