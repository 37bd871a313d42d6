#include "model/exposure/exposure_fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "model/exposure/path_terms.hpp"
#include "model/exposure/stress_path.hpp"
#include "model/fit/design_matrix.hpp"
#include "model/fit/regression.hpp"
#include "model/fit/regression_likelihood.hpp"
#include "model/program_wording.hpp"

namespace twistbench {
namespace {

/// The points by which terms can be told apart: those of all runs, or only those at which a specimen has failed.
struct EvidencePoints {
    std::vector<Point> all;
    std::vector<Point> failed;
};

EvidencePoints evidence_points(const Sample& sample) {
    EvidencePoints points{.all = points_of(sample), .failed = points_with_failures(sample)};
    for (const RunSample& cell : sample) {
        if (!cell.path || cell.path->dwells.empty()) continue;

        // The ends of the path, where the levels lie furthest apart. They are no evidence unless something has failed.
        const auto [lowest, highest] = std::ranges::minmax(cell.path->dwells, {}, &Dwell::levels);
        std::vector<MovedLevels> places = cell.path->at_failures;
        places.insert(places.end(), {lowest.levels, highest.levels});
        for (const MovedLevels& codes : places) {
            Point point = cell.point;
            move_point(point, cell.path->moved, codes);
            points.all.push_back(point);
            if (cell.failures() > 0) points.failed.push_back(point);
        }
    }
    return points;
}

/// Then the lives are those under that cycle, and the other factors' effects can be had without the cycled one's.
bool is_all_one_cycle(const Sample& sample) {
    return std::ranges::all_of(sample, [&](const RunSample& cell) {
        if (!cell.path || cell.path->program().type != ProgramType::cycle) return false;
        return cell.path->program().segments == sample.front().path->program().segments;
    });
}

Factors moved_in(const Sample& sample) {
    Factors moved;
    for (const RunSample& cell : sample) {
        if (!cell.path) continue;
        for (const Factor factor : cell.path->moved) {
            if (!has_factor(moved, factor)) moved.push_back(factor);
        }
    }
    std::sort(moved.begin(), moved.end());
    return moved;
}

void require_moved_effects(const Terms& terms, const Sample& sample) {
    if (is_all_one_cycle(sample) && !terms.empty()) return;
    for (const Factor factor : moved_in(sample)) {
        if (std::ranges::any_of(terms, [&](const Term& term) { return term.power(factor) > 0; })) continue;
        throw NotEstimable{
            fmt::format("the failures do not show the effect of {} yet, which a program moves", factor.name())};
    }
}

/// The rate of the rise that every failure lies on, if there is just one. The breakdown voltages then show only
/// shape · (n + 1), and all that seems to tell the two apart is the noise in the stress as it was applied.
std::optional<double> only_ramp_rate(const Sample& sample) {
    std::optional<Range<double>> rates;
    for (const RunSample& cell : sample) {
        if (cell.failures() == 0) continue;
        if (!cell.path || cell.path->program().type != ProgramType::ramp) return std::nullopt;

        const Segment& rise = cell.path->program().segments.front();
        const double top = log_life(rise.seconds);
        const bool fails_at_top = std::ranges::any_of(cell.exact, [&](double y) { return y > top; }) ||
                                  std::ranges::any_of(cell.brackets, [&](const auto& ends) { return ends.low > top; });
        if (fails_at_top && cell.path->program().segments.size() > 1) return std::nullopt;
        widen(rates, std::optional{rise.rate_of(Factor::voltage)});
    }

    constexpr double same_rate = 1.05;
    if (!rates || rates->high > same_rate * rates->low) return std::nullopt;
    return rates->low;
}

std::string cannot_tell_reason(const ModelSpec& spec, const Sample& sample) {
    const Factor factor = moved_in(sample).front();
    const bool is_weibull = spec.method == Method::weibull;
    const std::string effect =
        factor == Factor::voltage ? "the endurance exponent" : fmt::format("the effect of {}", factor.name());
    const std::string problem =
        fmt::format("the data cannot tell {} from {}", effect, is_weibull ? "the Weibull shape" : "sigma");
    const char* fixing = is_weibull ? "fix the shape with --shape" : "fix sigma with --sigma";

    if (const auto rate = only_ramp_rate(sample)) {
        return fmt::format(
            "{}, as every failure is on a ramp of {}. Add a ramp at a tenth of that rate or failures at constant "
            "voltage, or {}",
            problem, show_rate(Factor::voltage, *rate), fixing);
    }
    return fmt::format("{}. It takes more failures, a much slower program or a run at constant stress; or {}", problem,
                       fixing);
}

/// The likelihood is not concave here, so its maximum is approached along fits at one σ after another.
class ExposureSearch {
public:
    ExposureSearch(Family family, const Terms& terms, const Sample& sample)
        : family_{family}, design_{design_of(terms, sample)}, sample_{with_path_terms(sample, terms)} {}

    [[nodiscard]] const Matrix& design() const { return design_; }

    /// At σ = 1. Empty when some effect has no finite estimate.
    [[nodiscard]] std::optional<CensoredFit> first_fit() const {
        // With no effects and the longest time as the life, every specimen is clear of the steep upper tail.
        double longest = -HUGE_VAL;
        for (const RunSample& cell : sample_) {
            for (const double y : cell.exact) longest = std::max(longest, y);
            for (const double y : cell.survivors) longest = std::max(longest, y);
            for (const Range<double>& bracket : cell.brackets) longest = std::max(longest, bracket.high);
        }
        return with_known_sigma(natural_parameters(longest * Vector::Unit(design_.rows(), 0), 1));
    }

    [[nodiscard]] std::optional<CensoredFit> at_sigma(std::optional<CensoredFit> fit, double sigma) const {
        while (fit) {
            const double next = std::clamp(sigma, fit->sigma() / 2, fit->sigma() * 2);
            fit = moved_to(*fit, next);
            if (next == sigma) break;
        }
        return fit;
    }

    /// Empty unless the data bound σ. Where they do not, the effects of what moves grow with it without end.
    [[nodiscard]] std::optional<CensoredFit> best_from(const CensoredFit& first) const {
        const CensoredFit near = climbed(climbed(first, 0.5), 2);
        std::optional<CensoredFit> best = fit_censored(family_, design_, sample_, &near.natural);
        if (!best || !is_ruled_out(*best, 2) || !is_ruled_out(*best, 0.5)) return std::nullopt;
        return best;
    }

private:
    /// A Weibull shape of 1/16, and one of 200.
    static constexpr Range<double> sigmas{.low = 0.005, .high = 16};

    [[nodiscard]] std::optional<CensoredFit> with_known_sigma(Vector natural) const {
        return refit_censored(family_, design_, sample_, {.natural = std::move(natural), .is_sigma_known = true}, 0);
    }

    /// At constant stress β stays as σ changes, and on ramps γ does. The likelier of the two is the start.
    [[nodiscard]] std::optional<CensoredFit> moved_to(const CensoredFit& fit, double sigma) const {
        Vector likelier = natural_parameters(fit.coefficients(), sigma);
        Vector other = fit.natural;
        other[fit.terms()] = 1 / sigma;
        other[0] += typical_log_time() * (1 / sigma - 1 / fit.sigma());

        const RegressionLikelihood likelihood{.family = family_, .design = design_, .sample = sample_};
        if (likelihood.at(other).value > likelihood.at(likelier).value) std::swap(likelier, other);
        if (auto moved = with_known_sigma(likelier)) return moved;
        return with_known_sigma(other);
    }

    [[nodiscard]] double typical_log_time() const {
        double sum = 0;
        double cells = 0;
        for (const RunSample& cell : sample_) {
            if (!cell.path) continue;
            sum += cell.path->marks.back().log_time;
            ++cells;
        }
        return sum / cells;
    }

    /// Multiplies σ by `factor` for as long as that raises the likelihood.
    [[nodiscard]] CensoredFit climbed(CensoredFit fit, double factor) const {
        while (sigmas.contains(fit.sigma() * factor)) {
            std::optional<CensoredFit> next = moved_to(fit, fit.sigma() * factor);
            if (!next || next->loglik <= fit.loglik) break;
            fit = std::move(*next);
        }
        return fit;
    }

    /// Whether the profile likelihood of σ falls below its 95 % limit in this direction.
    [[nodiscard]] bool is_ruled_out(const CensoredFit& best, double factor) const {
        constexpr double critical_deviance = 3.841;
        std::optional<CensoredFit> fit = best;
        while (sigmas.contains(fit->sigma())) {
            fit = moved_to(*fit, fit->sigma() * factor);
            if (!fit) return false;
            if (2 * (best.loglik - fit->loglik) > critical_deviance) return true;
        }
        return false;
    }

    Family family_;
    Matrix design_;
    Sample sample_;
};

}  // namespace

ClassicalFit fit_by_exposure(const ModelSpec& spec, const Terms& wanted, const Sample& sample) {
    const std::optional<double> known_sigma = known_sigma_of(spec);
    if (!known_sigma && only_ramp_rate(sample)) throw NotEstimable{cannot_tell_reason(spec, sample)};

    // One failure goes to the scatter, unless that is known.
    const std::size_t most_terms = failures_in(sample) - (known_sigma ? 0 : 1);
    const EvidencePoints points = evidence_points(sample);
    Terms terms = separable_terms(wanted, points.all, most_terms);
    while (true) {
        require_moved_effects(terms, sample);
        const ExposureSearch search{family_of(spec.method), terms, sample};
        const std::optional<CensoredFit> first = search.first_fit();
        std::optional<CensoredFit> fit;
        if (first) fit = known_sigma ? search.at_sigma(first, *known_sigma) : search.best_from(*first);
        if (fit) return {.terms = terms, .design = search.design(), .fit = std::move(*fit)};

        // Without a main effect, the others would seem to tell what the data do not.
        const bool has_products = std::ranges::any_of(terms, [](const Term& term) { return term.degree() > 1; });
        if (first && !known_sigma && !has_products) throw NotEstimable{cannot_tell_reason(spec, sample)};

        // Then only what the failures can tell apart, and a term less each time.
        const Terms by_failures = separable_terms(wanted, points.failed, terms.size());
        terms = by_failures == terms ? separable_terms(wanted, points.failed, terms.size() - 1) : by_failures;
    }
}

}  // namespace twistbench
