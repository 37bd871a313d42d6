#include "daemon/store/annotations.hpp"

#include <fmt/format.h>

#include <set>

#include "daemon/tables/lifespan_csv.hpp"
#include "config/text.hpp"
#include "daemon/store/recorder.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr std::size_t longest_text = 4000;

void require_text(const std::string& text, std::string_view what) {
    if (trim(text).empty() || text.size() > longest_text || !is_utf8(text))
        throw BadInput{fmt::format("The {} must be text of 1 to {} characters.", what, longest_text)};
}

std::string describe(const Subject& subject) {
    std::string text = fmt::format("run {}", subject.run.value_or(0));
    if (subject.channel) text += fmt::format(", channel {}", *subject.channel);
    if (!subject.specimen.empty()) text += ", specimen " + in_quotes(subject.specimen);
    return text;
}

}  // namespace

LogEntry set_exclusion(Database& database, const Subject& subject, const std::optional<std::string>& reason,
                       const std::string& who, WallTime at) {
    if (reason) require_text(*reason, "reason");
    if (reason && yes_or_no(*reason) == false)
        throw BadInput{"In an export that reason would read as \"not excluded\". Say why in words."};
    if (!subject.run) throw BadInput{"Say which run, and for one specimen its channel."};
    Transaction transaction{database};
    const CampaignId campaign = campaign_named(database, subject.campaign).id;
    std::vector<std::int64_t> changing;
    std::set<std::string> benches;
    Rows rows = database.query(
        "SELECT s.id, bench, (SELECT reason FROM exclusions WHERE specimen_id = s.id ORDER BY id DESC LIMIT 1) FROM "
        "runs r JOIN specimens s ON s.run_id = r.id"
        " WHERE campaign_id = ? AND number = ? AND (?3 IS NULL OR channel = ?3) AND ?4 IN ('', label) AND ?5 IN ('', "
        "iif(bench = '', '-', bench))",
        campaign, subject.run, subject.channel, subject.specimen, subject.bench);
    while (rows.next()) {
        benches.insert(rows.text(1).empty() ? "-" : rows.text(1));
        if (rows.text(2) != reason.value_or("")) changing.push_back(rows.integer(0));
    }
    if (benches.empty())
        throw BadInput{fmt::format("Campaign {} has no specimen at {}. `twistbench export` lists them.",
                                   printable(subject.campaign), describe(subject))};
    if (benches.size() > 1)
        throw BadInput{fmt::format("Several benches have a run {}: {}. Say which with --bench-name.", *subject.run,
                                   printable(fmt::to_string(fmt::join(benches, ", "))))};
    if (changing.empty())
        throw BadInput{fmt::format("Nothing to do: {} is {}.", describe(subject),
                                   reason ? "excluded for that reason already" : "not excluded")};
    for (const std::int64_t specimen : changing) insert_exclusion(database, specimen, reason, who, at);
    const std::string which = fmt::format("{} ({})", describe(subject), counted(changing.size(), "specimen"));
    LogEntry entry{
        Level::info,
        reason ? EventKind::exclude : EventKind::include,
        reason ? fmt::format("Excluded {}: {}", which, *reason) : fmt::format("Took {} back into the fits.", which),
        {campaign, *subject.run},
        {subject.channel.value_or(0)},
        who};
    write_event(database, at, entry);
    transaction.commit();
    return entry;
}

LogEntry add_note(Database& database, const Subject& subject, const std::string& text, const std::string& who,
                  WallTime at) {
    require_text(text, "note");
    if (subject.run && subject.campaign.empty())
        throw BadInput{"Say which campaign that run belongs to, with --campaign."};
    const CampaignId campaign = subject.campaign.empty() ? 0 : campaign_named(database, subject.campaign).id;
    if (subject.run &&
        !database.integer("SELECT 1 FROM runs WHERE campaign_id = ? AND number = ?", campaign, subject.run)) {
        throw BadInput{fmt::format("There is no run {} in that campaign. Check the campaign's name and the number.",
                                   *subject.run)};
    }
    LogEntry entry{Level::info, EventKind::note, text, {campaign, subject.run.value_or(0)}, {subject.channel.value_or(0)}, who};
    write_event(database, at, entry);
    return entry;
}

}  // namespace twistbench
