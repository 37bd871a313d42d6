#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "config/instrument.hpp"

namespace twistbench {

/// The simulated reply to one query, put together from every table entry that reads from it.
class ReplyBuilder {
public:
    ReplyBuilder(const TextRules& rules, std::string query);

    /// A `word` is shown in place of the number.
    void add(const Location& at, double number, const std::string& word = {});
    /// The same for a check or an alarm.
    void add_expected(const Location& at, double number, const std::string& word);
    /// Empty when no entry reads from this query. What none reads is 0.
    [[nodiscard]] std::optional<std::string> text() const;

private:
    struct Value {
        Location at;
        double number = 0;
        std::string word;

        [[nodiscard]] std::string text(int length) const;
    };
    /// By their first character, or under -1 for one that is all of the field.
    using Field = std::map<int, Value>;

    Field& field_of(const Location& at);
    /// `length` is 0 for any.
    static std::string text_of(const Field& field, int length);
    [[nodiscard]] std::size_t count_of_numbered_fields() const;

    const TextRules& rules_;
    std::string query_;
    std::string prefix_;
    /// What a test of the whole reply asks for. It stands only where nothing else is read from the reply.
    std::string whole_;
    /// Counted from 0 at the start, and from 1 at the end.
    std::map<std::size_t, Field> from_start_;
    std::map<std::size_t, Field> from_end_;
    std::map<std::string, Field> by_key_;
};

/// The `WriteBack` that the simulated instrument takes for this query. Null when there is none.
const WriteBack* simulated_write_back(const TextRules& rules, const std::string& query);

}  // namespace twistbench
