#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "config/instrument.hpp"
#include "drivers/bench_io.hpp"
#include "drivers/links/text_frames.hpp"
#include "drivers/links/transport.hpp"

namespace twistbench {

/// Lines of text to and from one instrument.
class TextClient {
public:
    TextClient(Transport& transport, const InstrumentConfig& instrument);

    /// The reply to a query. `when` gets its times. A refusal is a DeviceError.
    std::string ask(const std::string& query, Window& when);
    /// Sends a setting, and checks its acknowledgement where the protocol has one.
    /// An `urgent` one does not wait for resynchronizing: it is sent before that, and then again.
    void tell(const std::string& command, bool urgent = false);
    /// Throws for a reply that cannot be the answer. The next exchange resynchronizes.
    [[noreturn]] void reject(const std::string& reply);
    /// The same, for a reply that is in order but for its key.
    [[noreturn]] void reject_for_lack_of(const std::string& key, const std::string& reply);

private:
    enum class Request { query, setting };

    std::string exchange(const std::string& command, Request request, Window& when);
    /// Returns the time of sending. The next command waits for `gap` after that.
    Instant send(const std::string& command, Duration gap);
    void restart_gap(Instant last_byte);
    void discard_input(Duration quiet);
    void send_unsynchronized(const std::string& command);
    /// `length` is that of a text with no terminator.
    std::string receive(Instant deadline, std::optional<std::size_t> length = std::nullopt);
    std::string receive_reply_to(const std::string& command, Instant deadline);
    [[nodiscard]] std::optional<std::size_t> length_of_reply_to(const std::string& command) const;
    void resynchronize();
    void await_marker(Instant deadline);
    [[nodiscard]] bool acknowledges(const std::string& reply, const std::string& command) const;
    [[nodiscard]] bool is_refusal(const std::string& reply) const;
    void throw_if_refused(const std::string& command, const std::string& reply) const;
    [[noreturn]] void fail(const LinkError& error);

    Transport& transport_;
    const InstrumentConfig& instrument_;
    const TextRules& rules_;
    TextFrames commands_;
    TextFrames replies_;
    /// The check whose reply can be told from all others, if there is one.
    const Expectation* marker_ = nullptr;
    /// Bytes that are not yet part of a whole line.
    std::string received_;
    /// The pause that the last command needs.
    Duration gap_{};
    /// When the instrument takes the next command.
    Instant ready_at_;
    /// No reply to an earlier command can still be under way.
    bool synchronized_ = false;
    /// A reply has been left unread at some time, so silence must be waited for where there is no marker.
    bool left_reply_unread_ = false;
};

/// Whether a text is as `starts_with` and `contains` ask, in any letter case.
bool matches(const Expectation& expectation, std::string_view text);

}  // namespace twistbench
