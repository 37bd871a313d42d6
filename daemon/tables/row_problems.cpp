#include "daemon/tables/row_problems.hpp"

#include <fmt/format.h>

#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr std::size_t most_kinds_of_mistake = 20;
constexpr std::size_t most_bad_rows = 200;

}  // namespace

std::string some_lines(std::vector<int> lines) {
    constexpr std::size_t most_shown = 20;
    if (lines.size() <= most_shown) return show_numbers(std::move(lines));
    const std::size_t others = lines.size() - most_shown;
    lines.resize(most_shown);
    return fmt::format("{} and {} more", show_numbers(std::move(lines)), others);
}

void RowProblems::add(int line, const BadRow& wrong) {
    const auto earlier = by_kind_.find(wrong.kind);
    if (earlier == by_kind_.end()) {
        by_kind_.emplace(wrong.kind, Mistake{.first_line = line, .message = wrong.what()});
    } else {
        earlier->second.later_lines.push_back(line);
    }
    last_line_ = line;
    ++count_;
}

bool RowProblems::is_full() const {
    return by_kind_.size() == most_kinds_of_mistake || count_ == most_bad_rows;
}

void RowProblems::raise_if_any(const std::string& file) const {
    Problems problems;
    for (const auto& [kind, mistake] : by_kind_) {
        std::string message = mistake.message;
        if (!mistake.later_lines.empty()) message += " Likewise on line " + show_numbers(mistake.later_lines) + '.';
        problems.add({file, mistake.first_line}, std::move(message));
    }
    if (is_full()) problems.add({file, last_line_}, "the rows after this one were not read. Correct these first.");
    problems.raise_if_any();
}

}  // namespace twistbench
