#pragma once

#include <map>

#include "config/problems.hpp"
#include "model/wording.hpp"

namespace twistbench {

struct BadCell : BadInput {
    BadCell(const std::string& message, std::string same) : BadInput{message}, kind{std::move(same)} {}
    /// The same for all cells of a column that are wrong in the same way.
    std::string kind;
};

/// Tells of each kind of mistake once, with the lines on which it comes again.
class RowProblems {
public:
    void add(int line, const BadInput& wrong) {
        const auto* cell = dynamic_cast<const BadCell*>(&wrong);
        Found& found =
            by_kind_.try_emplace(cell != nullptr ? cell->kind : wrong.what(), Found{line, wrong.what()}).first->second;
        if (found.line != line) found.again.push_back(line);
        last_line_ = line;
        ++count_;
    }

    [[nodiscard]] bool full() const { return by_kind_.size() == most_kinds || count_ == most_problems; }

    void raise_if_any(const std::string& file) const {
        Problems problems;
        for (const auto& [kind, found] : by_kind_) {
            problems.add(
                {file, found.line},
                found.message + (found.again.empty() ? "" : " Likewise on line " + show_numbers(found.again) + '.'));
        }
        if (full()) problems.add({file, last_line_}, "the rows after this one were not read. Correct these first.");
        problems.raise_if_any();
    }

private:
    static constexpr std::size_t most_kinds = 20, most_problems = 200;
    struct Found {
        int line;
        std::string message;
        std::vector<int> again;
    };

    std::map<std::string, Found> by_kind_;
    std::size_t count_ = 0;
    int last_line_ = 0;
};

}  // namespace twistbench
