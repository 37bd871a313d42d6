#include <doctest/doctest.h>

#include <cstddef>
#include <optional>

#include "model/fit/design_matrix.hpp"
#include "model/math/algebra.hpp"
#include "model/random.hpp"
#include "tests/support/files.hpp"

// Each shortcut that the fits take, against the plain way.
using namespace twistbench;

TEST_CASE("a change to a condition leaves its copies alone") {
    const Condition original{{Factor::voltage, 1000.0}, {Factor::temperature, 20.0}};
    Condition changed = original;
    Condition shortened = original;
    changed.set(Factor::voltage, 2000.0);
    shortened.erase(Factor::temperature);

    CHECK(original == Condition{{Factor::voltage, 1000.0}, {Factor::temperature, 20.0}});
    CHECK(changed == Condition{{Factor::voltage, 2000.0}, {Factor::temperature, 20.0}});
    CHECK(shortened == Condition{{Factor::voltage, 1000.0}});
    shortened.erase(Factor::voltage);
    CHECK(shortened == Condition{});
}

TEST_CASE("Gram matrices, solutions and inverses hold at every size") {
    constexpr Index runs = 61;
    Random random{1};
    for (Index terms = 1; terms <= 30; ++terms) {
        CAPTURE(terms);
        Matrix design(terms, runs);
        Vector weights(runs);
        for (Index run = 0; run < runs; ++run) {
            weights[run] = random.uniform(0.5, 2);
            for (Index term = 0; term < terms; ++term) design(term, run) = random.normal();
        }
        const Matrix scaled = design * weights.asDiagonal();
        Matrix gram = weighted_gram(design, weights);
        CHECK(gram.isApprox(scaled.lazyProduct(design.transpose()), 1e-13));

        const Vector right = design.col(0);
        CHECK(right.isApprox(gram.lazyProduct(solve_positive(gram, right).value()), 1e-12));
        CHECK(Matrix{gram.lazyProduct(invert_positive(gram).value())}.isIdentity(1e-12));

        gram(terms - 1, terms - 1) = 0;
        CHECK_FALSE(solve_positive(gram, right).has_value());
        CHECK_FALSE(invert_positive(gram).has_value());
    }
}

TEST_CASE("a sample's points and design are those of each run alone") {
    const Coding coding = published_campaign().coding();
    std::size_t uncoded = 0;
    Sample sample = group_by_run(published_pairs(), coding, uncoded);
    const Factor material = Factor::category("material");
    for (RunSample& run : sample) {
        CHECK(run.point == code(coding, run.stress).value());
        run.point.set(material, run.number % 3);
    }

    Terms terms = expand(TermSet::full, coding.factors());
    terms.push_back({.parts = {{Factor::voltage, {}}, {material, {.category = "filled", .category_code = 2}}}});
    terms.push_back({.parts = {{Factor::frequency, {}}}, .zone = Term::Zone{.threshold = 0.1, .above = true}});
    const Matrix design = design_of(terms, sample);
    for (const RunSample& run : sample) {
        const bool is_same = design.col(static_cast<Index>(run.place)) == term_values(terms, run.point);
        CHECK(is_same);
    }
}
