#include "model/design.hpp"

#include <cmath>

#include "model/random.hpp"
#include "model/terms.hpp"

namespace twistbench {
namespace {

Term product_of(const Factors& factors) {
    Term product;
    for (const Factor factor : factors) product.powers[factor] = 1;
    return product;
}

double evenly(int index, int count) {
    return -1 + 2.0 * index / (count - 1);
}

double axial_distance(AxialDistance kind, std::size_t factors, int center_points) {
    const double corners = std::exp2(static_cast<double>(factors));
    if (kind == AxialDistance::face_centered) return 1;
    if (kind == AxialDistance::rotatable) return std::pow(corners, 0.25);
    const double runs = corners + 2 * static_cast<double>(factors) + center_points;
    return std::sqrt((std::sqrt(corners * runs) - corners) / 2);
}

}  // namespace

Design full_factorial(const Factors& factors, int levels) {
    Design design{{{}, "factorial"}};
    for (const Factor factor : factors) {
        Design longer;
        for (const DesignPoint& start : design) {
            for (int level = 0; level < levels; ++level)
                longer.emplace_back(start).point[factor] = evenly(level, levels);
        }
        design = std::move(longer);
    }
    return design;
}

Design half_fraction(const Factors& factors, int sign) {
    Design design = full_factorial(factors, 2);
    const Term word = product_of(factors);
    std::erase_if(design, [&](const DesignPoint& corner) { return word.at(corner.point) * sign < 0; });
    return design;
}

std::vector<std::string> half_fraction_aliases(const Factors& factors, int sign) {
    const Terms effects = expand(TermSet::factorial, factors);
    std::vector<std::string> aliases;
    for (std::size_t i = 0; i < effects.size() / 2; ++i) {
        Term twin;
        for (const Factor factor : factors) twin.powers[factor] = 1 - effects[i].powers[factor];
        aliases.push_back(effects[i].name() + (sign > 0 ? " = " : " = -") + twin.name());
    }
    return aliases;
}

Design central_composite(const Factors& factors, AxialDistance distance, AxialPlace place, int center_points) {
    const double ratio = axial_distance(distance, factors.size(), center_points);
    const double axial = place == AxialPlace::ends ? 1 : ratio;
    Design design = full_factorial(factors, 2);
    for (DesignPoint& corner : design) {
        for (const Factor factor : factors) corner.point[factor] *= axial / ratio;
    }
    for (const Factor factor : factors) {
        for (const double side : {-axial, axial}) design.emplace_back(DesignPoint{{}, "axial"}).point[factor] = side;
    }
    return design;
}

Design sweep(Factor factor, int points) {
    Design design = full_factorial({factor}, points);
    for (DesignPoint& step : design) step.role = "sweep";
    return design;
}

Design random_points(const Factors& factors, int points, std::uint64_t seed) {
    Random random{seed};
    Design design(static_cast<std::size_t>(points), {{}, "random"});
    for (DesignPoint& drawn : design) {
        for (const Factor factor : factors) drawn.point[factor] = random.uniform(-1, 1);
    }
    return design;
}

double settable_level(Factor factor, const Scale& scale, double coded) {
    const double level = scale.decode(coded);
    if (std::abs(coded) == 1) return level;
    const double steps = factor == Factor::temperature || level < 100 ? 100 : 10;
    return std::round(level * steps) / steps;
}

}  // namespace twistbench
