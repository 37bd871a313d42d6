#pragma once

#include <memory>
#include <string_view>

#include "config/campaign.hpp"
#include "config/table.hpp"

/// A campaign's programs, and the runs that name them.
namespace twistbench {

/// The one of this name, in any letter case. Throws BadInput, with the nearest name, when there is none.
std::shared_ptr<const Program> program_named(std::string_view name, const Campaign& campaign);
/// Whether any run's stress moves.
bool has_moving_runs(const Campaign& campaign);

/// Reads [programs]. Needs the factors to have been read.
void read_programs(const Table& root, Campaign& campaign);
/// One table under [programs]. Null when it is wrong, which has been noted.
std::shared_ptr<const Program> read_program(const Table& table, const Campaign& campaign);
/// Gives a listed run the program that its table names, and that program's held levels.
void give_program(const Table& table, const Campaign& campaign, PlannedRun& run);
/// Notes a `program` key where only generated runs stand.
void refuse_program(const Table& table);
/// After the designs: a factor that a program moves is modelled, and each run must have an end.
void settle_programs(const Table& root, Campaign& campaign);

}  // namespace twistbench
