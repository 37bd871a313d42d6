#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "daemon/service/store_connection.hpp"

namespace twistbench {

/// Gives clients that ask the same thing one answer, while all that it was made from is unchanged. Nothing is kept by
/// the clock, so a shared answer is what a fresh one would be. It may be used from any thread.
class SharedAnswers {
public:
    static constexpr std::size_t most_answers = 64;
    static constexpr std::size_t most_bytes = std::size_t{2} << 20U;

    struct Question {
        std::string path;
        std::map<std::string, std::string> query;
        bool authorized = false;

        friend auto operator<=>(const Question&, const Question&) = default;
    };

    /// What an answer is made from. It must be taken before the answer is made, so that the answer is never the older.
    struct Basis {
        StoreVersion stored;
        /// A snapshot or an analysis. Only its identity counts, and it is not kept alive.
        std::weak_ptr<const void> object;
        /// Whatever else goes into the answer.
        std::string rest;
    };

    /// No lock is held while `make` runs, so a slow answer holds up no other. An exception is not kept.
    std::string answer(const Question& question, Basis basis, const std::function<std::string()>& make);

private:
    struct Kept {
        Basis basis;
        std::string text;

        [[nodiscard]] std::size_t bytes() const { return basis.rest.size() + text.size(); }
    };

    void keep(const Question& question, Kept answer);

    std::mutex mutex_;
    std::map<Question, Kept> kept_;
};

}  // namespace twistbench
