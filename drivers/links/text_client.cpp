#include "drivers/links/text_client.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <thread>
#include <utility>

#include "config/text.hpp"
#include "drivers/links/latin1.hpp"

namespace twistbench {
namespace {

constexpr std::size_t longest_reply = 4096;
constexpr Duration quiet_after_identity = std::chrono::milliseconds{20};

/// Whether its whole reply is a text that no other reply resembles.
bool can_be_marker(const Expectation& check) {
    if (!check.is_textual()) return false;
    return !check.at.field && check.at.prefix.empty();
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

}  // namespace

bool matches(const Expectation& expectation, std::string_view text) {
    const std::string lower = lower_case(trim(text));
    if (lower.find(lower_case(expectation.contains)) == std::string::npos) return false;
    if (expectation.starts_with.empty()) return true;
    return std::ranges::any_of(expectation.starts_with,
                               [&](const std::string& start) { return lower.starts_with(lower_case(start)); });
}

TextClient::TextClient(Transport& transport, const InstrumentConfig& instrument)
    : transport_{transport}, instrument_{instrument}, rules_{instrument.text} {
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
    reject(reply);
}

void TextClient::reject(const std::string& reply) {
    fail({LinkError::Kind::garbled, fmt::format("the reply {} makes no sense. If it looks right, check the signal's "
                                                "prefix, suffix and field; if not, the wiring, the port settings and "
                                                "the echo",
                                                in_quotes(reply))});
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
    const bool gets_reply = request == Request::query || !rules_.acknowledge.empty();
    std::optional<std::string> echo;
    std::string reply;
    try {
        if (!synchronized_) resynchronize();
        synchronized_ = true;

        when.sent = send(command, gap);
        const Instant deadline = when.sent + instrument_.timeout;
        if (rules_.echo) echo = receive(deadline);
        if (gets_reply) reply = receive(deadline);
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
    transport_.write(to_latin1(rules_.address + command + rules_.terminator), sent + instrument_.timeout);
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

std::optional<std::string> TextClient::take_received_line() {
    std::size_t end = std::string::npos;
    std::size_t terminator_size = 1;
    if (rules_.reply_terminator.empty()) {
        // Any CR or LF ends a line, so the second of a pair may be left from the line before.
        received_.erase(0, received_.find_first_not_of("\r\n"));
        end = received_.find_first_of("\r\n");
    } else {
        const std::string terminator = to_latin1(rules_.reply_terminator);
        end = received_.find(terminator);
        terminator_size = terminator.size();
    }
    if (end == std::string::npos) return std::nullopt;

    std::string line = from_latin1(std::string_view{received_}.substr(0, end));
    received_.erase(0, end + terminator_size);
    return line;
}

std::string TextClient::receive(Instant deadline) {
    while (true) {
        if (std::optional<std::string> line = take_received_line()) return std::move(*line);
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
        while (!matches(*marker_, line)) line = receive(deadline);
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
    const auto repeats = [&](const std::string& repeated) {
        return without_spaces(reply) == without_spaces(replace_all(rules_.acknowledge, "{command}", repeated));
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
