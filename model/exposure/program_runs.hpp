#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "model/analysis_spec.hpp"
#include "model/coding.hpp"
#include "model/row_source.hpp"
#include "model/sample.hpp"

/// The runs under programs, as cells of a sample.
namespace twistbench {

/// The levels by which a coding can take or leave a row under a program: its own at a failure, and else the program's
/// highest.
Condition deciding_levels_of(const SpecimenResult& row);

/// Adds the rows under programs after the cells of `sample`. The arguments are those of `group_by_run`. A run whose
/// program moves a factor that is not modelled counts as `uncoded`.
void add_program_runs(const RowSource& rows, const Coding& coding, std::size_t& uncoded, const Factors& of_specimen,
                      Sample& sample);

Sample constant_runs_of(Sample sample);
Sample program_runs_of(Sample sample);

/// "run 3", "runs 3-5".
std::string show_runs(const Sample& sample);

/// Takes out the runs under programs, and says that `why`, which is a sentence.
void leave_out_programs(Sample& sample, const std::string& why, std::vector<std::string>& warnings);
/// The same for those that this model cannot use.
void keep_programs_for(const ModelSpec& spec, Sample& sample, std::vector<std::string>& warnings);

}  // namespace twistbench
