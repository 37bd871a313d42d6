#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <vector>

namespace twistbench {

/// The user's file or command line is wrong. The message names the cause and the remedy.
class BadInput : public std::runtime_error {
    using std::runtime_error::runtime_error;
};

struct Place {
    std::string file;
    /// 0 when the whole file is meant.
    int line = 0;

    [[nodiscard]] std::string text() const;
};

/// Collects what is wrong with a file, so that the user sees all of it at once.
class Problems {
public:
    void add(Place place, std::string message);
    [[nodiscard]] std::size_t count() const { return found_.size(); }
    /// Throws BadInput with one line for each problem, in the order of the file.
    void raise_if_any();

private:
    struct Problem {
        Place place;
        std::string message;
    };

    std::vector<Problem> found_;
};

[[noreturn]] void reject(const Place& place, const std::string& message);

}  // namespace twistbench
