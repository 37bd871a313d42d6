#include "tests/support/reference.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "tests/support/files.hpp"

namespace twistbench {
namespace {

bool is_approximated_p(const std::string& path) {
    return path.ends_with("lilliefors_p") || path.ends_with("anderson_p") || path.ends_with("shapiro_p");
}

/// A bound or a variance component, which R and the fits both find by a search.
bool is_iterated(const std::string& path) {
    return path.ends_with("low_s") || path.ends_with("high_s") || path.find("/sd_") != std::string::npos;
}

double tolerance(const std::string& path, double wanted) {
    if (is_approximated_p(path)) return 0.02;
    // An exact p-value may be 1e-30, and must still have its digits.
    if (path.ends_with("/p")) return 1e-6 * wanted;

    const double size = std::max(1.0, std::abs(wanted));
    if (is_iterated(path)) return 1e-4 * size;
    return 1e-6 * size;
}

/// Whether the two can be compared part by part.
bool have_same_shape(const Json& wanted, const Json& got) {
    if (wanted.is_object()) return got.is_object();
    if (wanted.is_array()) return got.is_array() && got.size() == wanted.size();
    return false;
}

bool values_agree(const Json& wanted, const Json& got, const std::string& path) {
    if (!wanted.is_number() || !got.is_number()) return wanted == got;
    return std::abs(wanted.get<double>() - got.get<double>()) <= tolerance(path, wanted);
}

}  // namespace

const Json& expected() {
    static const Json values = Json::parse(read_source(in_source("tests/reference/expected.json")).text);
    return values;
}

std::string differences(const Json& wanted, const Json& got, const std::string& path) {
    if (!have_same_shape(wanted, got)) {
        if (values_agree(wanted, got, path)) return {};
        return fmt::format("{}: wanted {}, got {}\n", path, json_text(wanted), json_text(got));
    }

    std::string found;
    for (std::size_t index = 0; const auto& item : wanted.items()) {
        const Json counterpart = got.is_array() ? got[index] : got.value(item.key(), Json());
        found += differences(item.value(), counterpart, path + '/' + item.key());
        ++index;
    }
    return found;
}

}  // namespace twistbench
