#include "daemon/service/notify/letter_writer.hpp"

#include <fmt/format.h>

#include <random>

#include "daemon/report/json.hpp"
#include "model/program_wording.hpp"

namespace twistbench {
namespace {

/// A crash just after a delivery repeats it, and by this a receiver can tell.
std::string new_letter_id() {
    std::random_device random;
    return fmt::format("{:08x}{:08x}", random(), random());
}

}  // namespace

Letter write_letter(const Notice& notice, const Letterhead& head) {
    const LogEntry& entry = notice.entry;
    Json json;
    json["event"] = name_of(entry.kind);
    json["at"] = iso_time(head.at);
    json["bench"] = head.bench;
    json["simulated"] = head.simulated;
    json["level"] = name_of(entry.level);
    json["message"] = entry.message;

    if (entry.run.campaign != 0) json["campaign"] = or_null(head.campaign);
    if (entry.run.number != 0) json["run"] = entry.run.number;
    if (head.program != nullptr) {
        json["program"] = head.program->name;
        json["program_place"] =
            show_place(*head.program, entry.life ? entry.life->value_s : to_seconds(head.program_position));
    }
    if (entry.channel.number != 0) json["channel"] = entry.channel.number;
    if (entry.life) {
        json["outcome"] = name_of(entry.life->outcome);
        json["lifespan_s"] = entry.life->value_s;
        json["low_s"] = entry.life->low_s;
        json["high_s"] = or_null(entry.life->high_s);
    }

    if (notice.state) json["state"] = name_of(*notice.state);
    if (notice.hindrance) json["reason"] = name_of(*notice.hindrance);
    if (entry.kind == EventKind::standstill) json["reminder"] = notice.is_reminder;
    json["id"] = new_letter_id();

    // Of a backup that fails every day, too, only the latest word matters.
    const bool is_superseded = notice.is_reminder || entry.kind == EventKind::backup_failed;
    return {.kind = entry.kind, .is_reminder = is_superseded, .document = json_text(json)};
}

Letter test_letter(const std::string& bench, bool simulated, const std::string& who) {
    const LogEntry entry{.kind = EventKind::test,
                         .message = fmt::format("{} has sent this as a test. Nothing needs to be done.", who)};
    return write_letter({.entry = entry}, {.bench = bench, .simulated = simulated, .at = wall_now()});
}

}  // namespace twistbench
