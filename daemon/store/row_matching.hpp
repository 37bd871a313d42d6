#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "model/condition.hpp"
#include "model/lifespan.hpp"

/// Knowing the rows of a table again among those that are stored, so that none is imported twice.
namespace twistbench {

using RunRows = std::vector<const SpecimenResult*>;
/// The runs of one number and stress, by the name of their bench.
using RunsByBench = std::map<std::string, RunRows>;
/// With the name of the program, which is empty for constant stress.
using NumberAndStress = std::pair<int, std::pair<Condition, std::string>>;
using GroupedRuns = std::map<NumberAndStress, RunsByBench>;

/// Those of a row's levels that tell its run from others: the wave's and the chamber's.
Condition run_levels_of(const SpecimenResult& row);
/// The rest. A table does not say whether they differ within a run, so they are kept with each specimen.
Condition own_levels_of(const SpecimenResult& row);
NumberAndStress run_key_of(const SpecimenResult& row);

/// Each specimen needs a channel or a label, or it could not be excluded by itself.
void number_the_unnamed(LifespanTable& table);
GroupedRuns group_by_run(const LifespanTable& table);

/// A row that a bench has stamped with its channel and time can be known again, also under another bench's name and
/// after a spreadsheet has rounded it.
bool is_stamped(const SpecimenResult& row);

struct KnownRow {
    const SpecimenResult* offered;
    const SpecimenResult* stored;

    /// Both leave room for a spreadsheet's rounding.
    [[nodiscard]] bool has_other_lifespan() const;
    [[nodiscard]] bool has_other_stress() const;
};

/// Whether they have one program or none, and the corners of one begin with all those of the other.
bool have_same_history(const SpecimenResult& a, const SpecimenResult& b);

struct RowMatching {
    std::vector<KnownRow> known;
    /// The offered rows that are not stored.
    RunRows fresh;
};

RowMatching match_rows(const RunRows& offered, const RunRows& stored);

/// The stored run of this number that the offered rows belong to, with its bench. Null if there is none.
/// A stamped one is known by its rows, any other by its stress and its bench.
const RunsByBench::value_type* find_same_run(const RunRows& offered, const GroupedRuns& stored);

/// `bench`, or where that has another run of this number and stress, "bench (2)" or the next that is free.
std::string free_bench_name(const std::string& bench, const RunsByBench& stored, const RunsByBench& offered);
/// Whether one of the offered runs has no stamps, and comes from one of these benches.
bool has_unstamped_run_of(const RunsByBench& offered, const RunsByBench& benches);

}  // namespace twistbench
