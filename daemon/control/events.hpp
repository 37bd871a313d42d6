#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "daemon/control/state.hpp"
#include "daemon/records/fault.hpp"
#include "daemon/records/records.hpp"
#include "daemon/records/revision.hpp"
#include "drivers/bench_io.hpp"
#include "drivers/scope/wave_seen.hpp"

/// What goes into the controller, beside the instruments' events, and what comes out.
namespace twistbench {

/// Only time has passed.
struct Tick {};

struct Request {
    Verb verb = Verb::stop;
    std::string who;
    /// For `load`.
    std::vector<std::string> labels;
    /// For `load`: by a factor's name, each specimen's level as the operator wrote it, or one level for them all.
    std::map<std::string, std::vector<std::string>> levels;
    /// For `abort` and `move`, which campaign. For the verbs about a run, the one that the operator was shown. Empty
    /// for the current one.
    std::string campaign;
    /// For `move`, which run. For the verbs about a run, the one that the operator was shown.
    std::optional<int> run;
    /// For `stop`: the chamber goes to ambient too, as nothing will watch it for a while.
    bool parks = false;
    /// For `load`: those that hold specimens, in the order of the labels and the levels. With none, those that the
    /// status shows. For `retire`, `disable` and `enable`: the one channel.
    std::vector<int> channels;
    /// For `extend`: the new `max_exposure`. For `retire`: what the specimen was last known to be under stress at.
    std::optional<Exposure> exposure;
    /// For `move`: the new place, from 1. With none, as early as can be.
    std::optional<int> position;
    /// It is logged. `retire` and `disable` need one.
    std::string reason;
};

inline std::string with_reason(const std::string& message, const Request& request) {
    return with_reason(message, request.reason);
}

/// What is stored of a specimen has been corrected. It is ignored unless that run is open.
struct Correction {
    RunKey run;
    ChannelId channel;
    std::optional<std::string> label;
    /// Only of a specimen that has ended.
    std::optional<Lifespan> life;
};

/// The first `batches` batches of records are durable. With an error, the next one could not be written.
struct Stored {
    std::uint64_t batches = 0;
    std::optional<std::string> error;
    /// The database's files are deleted, moved or replaced. That stands for as long as the daemon runs.
    std::optional<Fault> loss;
};

/// The planner's word on a run. It is ignored if the campaign has moved on meanwhile.
struct Advice {
    enum class Kind { add_run, end_campaign, end_run };

    Kind kind = Kind::add_run;
    /// The open run, or else the one that would come next.
    RunKey run;
    std::string reason;
    std::string doubt;
    PlannedRun next;
};

/// The daemon is about to exit.
struct Shutdown {};

using Event = std::variant<Tick, Poll, Written, LinkTrouble, Request, QueuedCampaign, Advice, LogEntry, Stored,
                           Shutdown, Revision, Correction, WaveSeen>;

inline Event event_of(BenchEvent&& reported) {
    return std::visit([](auto& alternative) { return Event{std::move(alternative)}; }, reported);
}

struct Actions {
    std::vector<Command> commands;
    /// One batch, to be stored all or not at all.
    std::vector<Record> records;
    /// Why a request was not carried out.
    std::optional<std::string> refusal;
};

}  // namespace twistbench
