#include "config/problems.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <tuple>
#include <utility>

namespace twistbench {

std::string Place::text() const {
    if (line <= 0) return file;
    return file + ':' + std::to_string(line);
}

void Problems::add(Place place, std::string message) {
    found_.push_back({.place = std::move(place), .message = std::move(message)});
}

void Problems::raise_if_any() {
    if (found_.empty()) return;
    std::stable_sort(found_.begin(), found_.end(), [](const Problem& a, const Problem& b) {
        return std::tie(a.place.file, a.place.line) < std::tie(b.place.file, b.place.line);
    });

    std::vector<std::string> lines;
    lines.reserve(found_.size());
    for (const Problem& problem : found_) lines.push_back(problem.place.text() + ": " + problem.message);

    // A wrong value is noted each time that a reader asks for it.
    lines.erase(std::unique(lines.begin(), lines.end()), lines.end());
    throw BadInput{fmt::to_string(fmt::join(lines, "\n"))};
}

void reject(const Place& place, const std::string& message) {
    throw BadInput{place.text() + ": " + message};
}

}  // namespace twistbench
