#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "config/problems.hpp"

namespace twistbench {

struct BadRow : BadInput {
    BadRow(const std::string& message, std::string kind_of_mistake)
        : BadInput{message}, kind{std::move(kind_of_mistake)} {}

    /// The same for all rows that are wrong in the same way, whatever their cells hold.
    std::string kind;
};

/// "3, 7-9", and at most a few.
std::string some_lines(std::vector<int> lines);

/// Tells of each kind of mistake once, with the lines on which it comes again.
class RowProblems {
public:
    void add(int line, const BadRow& wrong);
    /// Whether there are so many that reading on would not help.
    [[nodiscard]] bool is_full() const;
    void raise_if_any(const std::string& file) const;

private:
    struct Mistake {
        int first_line = 0;
        std::string message;
        std::vector<int> later_lines;
    };

    std::map<std::string, Mistake> by_kind_;
    std::size_t count_ = 0;
    int last_line_ = 0;
};

}  // namespace twistbench
