#include "drivers/links/text_client.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <thread>
#include <utility>
#include <vector>

#include "config/text.hpp"
#include "drivers/links/latin1.hpp"

namespace twistbench {
namespace {

constexpr std::size_t longest_reply = 4096;
constexpr Duration quiet_after_identity = std::chrono::milliseconds{20};

/// Whether its whole reply is a text that no other reply resembles.
bool can_be_marker(const Expectation& check) {
    return check.is_textual() && check.at.is_whole_reply();
}

LinkError no_whole_reply(const std::string& received) {
    if (received.empty()) {
        return {LinkError::Kind::silent,
                "no answer. Check the cable, the port settings and the terminator, and that it is in remote mode"};
    }
    return {LinkError::Kind::silent, fmt::format("the reply {} broke off. Check the baud rate and the terminator",
                                                 in_quotes(from_latin1(received)))};
}

bool is_legible(const std::string& line) {
    const std::string bytes = to_latin1(line);
    return std::ranges::all_of(bytes, [](char byte) { return byte == '\t' || (byte >= ' ' && byte <= '~'); });
}

std::string without_spaces(const std::string& text) {
    return replace_all(text, " ", "");
}

bool fits_acknowledgement(const std::string& reply, const std::string& expected) {
    const std::vector<std::string_view> around_any = split(expected, "{any}");
    if (around_any.size() == 1) return reply == expected;
    if (reply.size() < around_any.front().size() + around_any.back().size()) return false;
    return reply.starts_with(around_any.front()) && reply.ends_with(around_any.back());
}

}  // namespace

bool matches(const Expectation& expectation, std::string_view text) {
    const std::string lower = lower_case(trim(text));
    if (lower.find(lower_case(expectation.contains)) == std::string::npos) return false;
    if (expectation.starts_with.empty()) return true;
    return std::ranges::any_of(expectation.starts_with,
                               [&](const std::string& start) { return lower.starts_with(lower_case(start)); });
}

TextClient::TextClient(Transport& transport, const InstrumentConfig& instrument)
    : transport_{transport},
      instrument_{instrument},
      rules_{instrument.text},
      commands_{TextFrames::of_commands(rules_)},
      replies_{TextFrames::of_replies(rules_)} {
    // With no terminator, a late reply would hide where the marker's begins.
    if (!rules_.reply_lengths.empty()) return;

    const auto marker = std::ranges::find_if(instrument.checks, can_be_marker);
    if (marker != instrument.checks.end()) marker_ = &*marker;
}

std::string TextClient::ask(const std::string& query, Window& when) {
    std::string reply = exchange(query, Request::query, when);
    throw_if_refused(query, reply);
    return reply;
}

void TextClient::tell(const std::string& command, bool urgent) {
    if (urgent && !synchronized_) send_unsynchronized(command);

    Window when;
    std::string reply = exchange(command, Request::setting, when);

    // A stray byte in the instrument's buffer spoils one command, and has gone with it.
    const bool was_spoiled = urgent && !acknowledges(reply, command) && is_refusal(reply);
    if (was_spoiled) reply = exchange(command, Request::setting, when);
    if (acknowledges(reply, command)) return;
    throw_if_refused(command, reply);
    fail({LinkError::Kind::garbled,
          fmt::format("the reply {} to {} makes no sense, as it is not {}. If it is a refusal, add it to errors; if "
                      "not, check acknowledge, the wiring, the port settings and the echo",
                      in_quotes(reply), in_quotes(command), in_quotes(rules_.acknowledgement(command)))});
}

void TextClient::reject(const std::string& reply) {
    fail({LinkError::Kind::garbled, fmt::format("the reply {} makes no sense. If it looks right, check the signal's "
                                                "prefix, suffix and field; if not, the wiring, the port settings and "
                                                "the echo",
                                                in_quotes(reply))});
}

void TextClient::reject_for_lack_of(const std::string& key, const std::string& reply) {
    fail({LinkError::Kind::garbled,
          fmt::format("the reply {} lacks the key {}. Check its spelling, the separator, and that the instrument is in "
                      "a mode that has it",
                      in_quotes(reply), in_quotes(key))});
}

void TextClient::fail(const LinkError& error) {
    synchronized_ = false;
    left_reply_unread_ = true;
    transport_.recover(error);
    throw LinkError{error};
}

/// Returns the reply, which is empty for a setting where the protocol acknowledges none.
std::string TextClient::exchange(const std::string& command, Request request, Window& when) {
    const Duration gap = request == Request::query ? rules_.gap : rules_.write_gap;
    const bool gets_reply = request == Request::query || !rules_.acknowledgement(command).empty();
    std::optional<std::string> echo;
    std::string reply;
    try {
        if (!synchronized_) resynchronize();
        synchronized_ = true;

        when.sent = send(command, gap);
        const Instant deadline = when.sent + instrument_.timeout;
        if (rules_.echo) echo = receive(deadline);
        if (gets_reply) reply = receive_reply_to(command, deadline);
        when.arrived = BenchClock::now();
        restart_gap(when.arrived);
    } catch (const LinkError& error) {
        fail(error);
    }

    if (echo && *echo != rules_.address + command) reject(*echo);
    return reply;
}

Instant TextClient::send(const std::string& command, Duration gap) {
    std::this_thread::sleep_for(ready_at_ - BenchClock::now());
    transport_.open(instrument_.timeout);

    // Whatever is waiting now cannot be the answer to a command that has not been sent.
    discard_input({});
    std::this_thread::sleep_for(ready_at_ - BenchClock::now());
    received_.clear();

    const Instant sent = BenchClock::now();
    gap_ = gap;
    restart_gap(sent);
    transport_.write(commands_.bytes_of(rules_.address + command), sent + instrument_.timeout);
    return sent;
}

/// The gap runs from the last byte in either direction, be that of a marker's reply, a late one or a garbled one.
void TextClient::restart_gap(Instant last_byte) {
    ready_at_ = last_byte + gap_;
}

void TextClient::discard_input(Duration quiet) {
    if (const std::optional<Instant> heard_at = transport_.drain(quiet)) restart_gap(*heard_at);
}

/// Its reply is not read, as it could not be told from a late one to an earlier command.
void TextClient::send_unsynchronized(const std::string& command) {
    try {
        send(command, std::max(rules_.write_gap, quiet_after_identity));
    } catch (const LinkError& error) {
        fail(error);
    }
    left_reply_unread_ = true;
}

std::optional<std::size_t> TextClient::length_of_reply_to(const std::string& command) const {
    if (rules_.reply_lengths.empty()) return std::nullopt;

    const std::size_t address = rules_.address_in_replies ? to_latin1(rules_.address).size() : 0;
    if (const std::optional<int> length = rules_.reply_length(command)) {
        return address + static_cast<std::size_t>(*length);
    }
    return address + to_latin1(replace_all(rules_.acknowledgement(command), "{command}", command)).size();
}

std::string TextClient::receive_reply_to(const std::string& command, Instant deadline) {
    while (true) {
        std::string reply = receive(deadline, length_of_reply_to(command));
        if (rules_.address_in_replies) {
            if (!reply.starts_with(rules_.address)) {
                throw LinkError{LinkError::Kind::garbled,
                                fmt::format("the reply {} is from another address", in_quotes(reply))};
            }
            reply.erase(0, rules_.address.size());
        }

        const auto comes_unasked = [&](const std::string& start) {
            return reply.starts_with(start) && !command.starts_with(start);
        };
        if (std::ranges::none_of(rules_.ignored, comes_unasked)) return reply;
    }
}

std::string TextClient::receive(Instant deadline, std::optional<std::size_t> length) {
    while (true) {
        if (std::optional<TextFrames::Frame> frame = replies_.take(received_, length)) {
            if (frame->is_intact) return std::move(frame->text);
            throw LinkError{LinkError::Kind::garbled,
                            fmt::format("the reply {} has a wrong checksum or length. If that happens each time, "
                                        "check the framing; if not, the wiring",
                                        in_quotes(frame->text))};
        }
        if (received_.size() > longest_reply) {
            throw LinkError{LinkError::Kind::garbled, "a reply has no end. Check the baud rate and the terminator"};
        }

        if (BenchClock::now() >= deadline) throw no_whole_reply(received_);
        const std::string more = transport_.read(deadline);
        if (more.empty()) throw no_whole_reply(received_);
        restart_gap(BenchClock::now());
        received_ += more;
    }
}

/// Replies carry no request id, so a late one would be taken for the next answer. An instrument answers in order,
/// though: once it has told its identity, nothing older can follow.
void TextClient::resynchronize() {
    transport_.open(instrument_.timeout);
    if (marker_ == nullptr) {
        discard_input(left_reply_unread_ ? instrument_.timeout : Duration{});
        return;
    }

    const Instant sent = send(marker_->at.query, rules_.gap);
    await_marker(sent + instrument_.timeout);
    discard_input(quiet_after_identity);
}

void TextClient::await_marker(Instant deadline) {
    std::string line;
    try {
        while (!matches(*marker_, line)) {
            line = receive(deadline);
            if (rules_.address_in_replies && line.starts_with(rules_.address)) line.erase(0, rules_.address.size());
        }
    } catch (const LinkError&) {
        if (line.empty()) throw;
        const bool only_echoed = line == rules_.address + marker_->at.query;
        if (only_echoed) throw;

        // Something answers, but not as this instrument.
        const LinkError::Kind kind = is_legible(line) ? LinkError::Kind::stranger : LinkError::Kind::garbled;
        throw LinkError{kind, fmt::format("its {} is {}, not what the profile expects. {}", marker_->what,
                                          in_quotes(line), marker_->advice())};
    }
}

/// An acknowledgement that repeats the command may do so with or without the address, and space it otherwise.
bool TextClient::acknowledges(const std::string& reply, const std::string& command) const {
    // "Any text" is no refusal, though.
    const bool takes_any_text = rules_.acknowledgement(command).find("{any}") != std::string::npos;
    if (takes_any_text && is_refusal(reply)) return false;

    const auto repeats = [&](const std::string& repeated) {
        const std::string expected = replace_all(rules_.acknowledgement(command), "{command}", repeated);
        return fits_acknowledgement(without_spaces(reply), without_spaces(expected));
    };
    return repeats(command) || repeats(rules_.address + command);
}

bool TextClient::is_refusal(const std::string& reply) const {
    return std::ranges::any_of(rules_.errors, [&](const std::string& start) { return reply.starts_with(start); });
}

void TextClient::throw_if_refused(const std::string& command, const std::string& reply) const {
    if (is_refusal(reply)) throw Unsupported{fmt::format("it answered {} to {}", in_quotes(reply), in_quotes(command))};
}

}  // namespace twistbench
