#pragma once

#include <string>

#include "config/campaign.hpp"
#include "daemon/cli/verb.hpp"
#include "daemon/report/data_set.hpp"
#include "daemon/tables/table_options.hpp"

/// Reading a table as the command line asks.
namespace twistbench {

/// From --column, --sheet and --encoding, and the campaign's factors, polarity and programs.
TableOptions table_options(const Arguments& arguments, const Campaign& campaign);
/// A TOML file. Text that is not Unicode is read as --encoding says.
SourceFile settings_file(const Arguments& arguments, const std::string& path);
/// The campaign of --campaign. With none, one that names nothing.
Campaign campaign_given(const Arguments& arguments);
/// The table at `path`, with that campaign. It says on standard error what it ignores or assumes.
DataSet data_in_file(const Arguments& arguments, const std::string& path, Campaign campaign);
/// On standard error, for the verbs whose output has no place for them.
void tell_table_warnings(const DataSet& data);

inline const OptionSpec column_option{
    .name = "--column",
    .value = "HEADING=MEANING",
    .help = "Read a table's column as if it were headed so, as in time=lifespan_h or id=ignore. Once for each",
    .repeats = true};
inline const OptionSpec sheet_option{
    .name = "--sheet", .value = "NAME|N", .help = "A workbook's sheet. Default: the one that holds lifespans"};
inline const OptionSpec encoding_option{
    .name = "--encoding", .value = "NAME", .help = "The code page, such as GBK or CP1251. Default: as the bytes tell"};

}  // namespace twistbench
