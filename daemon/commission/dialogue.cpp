#include "daemon/commission/dialogue.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/text.hpp"

namespace twistbench {

void Dialogue::say_once(const std::string& topic, std::string line) {
    if (std::exchange(last_topic_, topic) != topic) say(std::move(line));
}

std::optional<std::string> Dialogue::ask(Prompt prompt) {
    if (!standing_ || standing_->errand != prompt.errand) {
        drop_prompt();
        standing_ = std::move(prompt);
        standing_->number = ++last_number_;
        last_topic_.clear();
    }
    if (answer_) standing_.reset();
    return std::exchange(answer_, std::nullopt);
}

void Dialogue::drop_prompt() {
    standing_.reset();
    answer_.reset();
}

void Dialogue::take(const Reply& reply) {
    if (!standing_ || standing_->number != reply.prompt) return;
    const std::string_view typed = trim(reply.text);
    const std::string word = lower_case(typed);
    if (std::ranges::find(standing_->words, word) != standing_->words.end()) {
        answer_ = word;
    } else if (standing_->is_open) {
        answer_ = typed;
    } else {
        say(fmt::format("{} is no answer here. `stop` ends the commissioning.", in_quotes(typed)));
        standing_->number = ++last_number_;
    }
}

std::optional<Prompt> Dialogue::take_new_prompt() {
    if (!standing_ || std::exchange(last_taken_, standing_->number) == standing_->number) return std::nullopt;
    return standing_;
}

}  // namespace twistbench
