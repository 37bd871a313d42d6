#include "drivers/links/text_wire.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <thread>

#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr std::size_t longest_reply = 4096;
constexpr Duration quiet_after_identity = std::chrono::milliseconds{20};

}  // namespace

std::string to_latin1(std::string_view utf8) {
    std::string bytes;
    for (std::size_t i = 0; i < utf8.size(); ++i) {
        const auto lead = static_cast<unsigned char>(utf8[i]);
        const bool pair = (lead == 0xC2 || lead == 0xC3) && i + 1 < utf8.size();
        bytes +=
            pair ? static_cast<char>((lead & 3U) << 6U | (static_cast<unsigned char>(utf8[++i]) & 0x3FU)) : utf8[i];
    }
    return bytes;
}

std::string from_latin1(std::string_view bytes) {
    std::string text;
    for (const char c : bytes) {
        const auto byte = static_cast<unsigned char>(c);
        if (byte >= 0x80) text += static_cast<char>(0xC0U | byte >> 6U);
        text += byte >= 0x80 ? static_cast<char>(0x80U | (byte & 0x3FU)) : c;
    }
    return text;
}

bool matches(const Expectation& expectation, std::string_view text) {
    const std::string lower = lower_case(trim(text));
    const auto& starts = expectation.starts_with;
    return lower.find(lower_case(expectation.contains)) != std::string::npos &&
           (starts.empty() || std::any_of(starts.begin(), starts.end(), [&](const std::string& start) {
                return lower.starts_with(lower_case(start));
            }));
}

TextWire::TextWire(Port& port, const InstrumentConfig& instrument)
    : port_{port}, instrument_{instrument}, rules_{instrument.text} {
    for (const Expectation& check : instrument.checks) {
        if (marker_ == nullptr && check.is_textual() && !check.at.field && check.at.prefix.empty()) marker_ = &check;
    }
}

Instant TextWire::send(const std::string& command, Duration gap) {
    std::this_thread::sleep_for(ready_at_ - BenchClock::now());
    port_.open(instrument_.timeout);
    port_.drain();
    received_.clear();
    const Instant sent = BenchClock::now();
    ready_at_ = sent + gap;
    port_.write(to_latin1(rules_.address + command + rules_.terminator), sent + instrument_.timeout);
    return sent;
}

std::string TextWire::receive(Instant deadline) {
    const std::string terminator = to_latin1(rules_.reply_terminator);
    while (true) {
        if (terminator.empty()) received_.erase(0, received_.find_first_not_of("\r\n"));
        if (const std::size_t end = terminator.empty() ? received_.find_first_of("\r\n") : received_.find(terminator);
            end != std::string::npos) {
            std::string line = from_latin1(std::string_view{received_}.substr(0, end));
            received_.erase(0, end + std::max<std::size_t>(1, terminator.size()));
            return line;
        }
        if (received_.size() > longest_reply)
            throw LinkError{LinkError::Kind::garbled, "a reply has no end. Check the baud rate and the terminator"};
        const std::string more = BenchClock::now() < deadline ? port_.read(deadline) : "";
        if (more.empty()) {
            throw LinkError{
                LinkError::Kind::silent,
                received_.empty()
                    ? "no answer. Check the cable, the port settings and the terminator, and that it is in remote mode"
                    : fmt::format("the reply {} broke off. Check the baud rate and the terminator",
                                  in_quotes(from_latin1(received_)))};
        }
        received_ += more;
    }
}

/// Replies carry no request id, so a late one would be taken for the next answer. An instrument answers in order,
/// though: once it has told its identity, nothing older can follow.
void TextWire::get_in_step() {
    port_.open(instrument_.timeout);
    if (marker_ == nullptr) return port_.drain(failed_before_ ? instrument_.timeout : Duration{});
    const Instant deadline = send(marker_->at.query, rules_.gap) + instrument_.timeout;
    std::string line;
    try {
        while (!matches(*marker_, line)) line = receive(deadline);
    } catch (const LinkError& error) {
        if (line.empty() || line == rules_.address + marker_->at.query) throw;
        throw LinkError{LinkError::Kind::garbled, fmt::format("its {} is {}, not what the profile expects. {}",
                                                              marker_->what, in_quotes(line), marker_->advice())};
    }
    port_.drain(quiet_after_identity);
}

template <class Steps>
void TextWire::guarded(Steps&& steps) {
    try {
        std::forward<Steps>(steps)();
    } catch (const LinkError& error) {
        lose_step(error);
    }
}

void TextWire::reject(const std::string& reply) {
    lose_step({LinkError::Kind::garbled,
               fmt::format("the reply {} makes no sense. If it looks right, check the signal's prefix, "
                           "suffix and field; if not, the wiring, the port settings and the echo",
                           in_quotes(reply))});
}

void TextWire::lose_step(const LinkError& error) {
    in_step_ = false;
    failed_before_ = true;
    port_.recover(error);
    throw LinkError{error};
}

std::string TextWire::converse(const std::string& command, Duration gap, bool answered, Window& when) {
    std::string echo = rules_.address + command;
    std::string reply;
    guarded([&] {
        if (!in_step_) get_in_step();
        in_step_ = true;
        when.sent = send(command, gap);
        if (rules_.echo) echo = receive(when.sent + instrument_.timeout);
        if (answered) reply = receive(when.sent + instrument_.timeout);
        when.arrived = BenchClock::now();
        ready_at_ = when.arrived + gap;
    });
    if (echo != rules_.address + command) reject(echo);
    return reply;
}

void TextWire::refuse_if_error(const std::string& command, const std::string& reply) const {
    if (std::any_of(rules_.errors.begin(), rules_.errors.end(),
                    [&](const std::string& start) { return reply.starts_with(start); })) {
        throw Unsupported{fmt::format("it answered {} to {}", in_quotes(reply), in_quotes(command))};
    }
}

std::string TextWire::ask(const std::string& query, Window& when) {
    std::string reply = converse(query, rules_.gap, true, when);
    refuse_if_error(query, reply);
    return reply;
}

void TextWire::tell(const std::string& command, bool urgent) {
    if (urgent && !in_step_) guarded([&] { send(command, std::max(rules_.write_gap, quiet_after_identity)); });
    failed_before_ |= urgent && !in_step_;
    Window when;
    const std::string reply = converse(command, rules_.write_gap, !rules_.acknowledge.empty(), when);
    const auto squeezed = [](std::string_view text) { return replace_all(std::string{text}, " ", ""); };
    for (const std::string& repeated : {command, rules_.address + command}) {
        if (squeezed(reply) == squeezed(replace_all(rules_.acknowledge, "{command}", repeated))) return;
    }
    refuse_if_error(command, reply);
    reject(reply);
}

}  // namespace twistbench
