#include "tests/record/transcript.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <optional>
#include <utility>
#include <variant>

#include "tests/support/random_campaign.hpp"

namespace twistbench {
namespace {

std::string text_of(double number) {
    return fmt::format("{}", number);
}

std::string text_of(Duration duration) {
    return fmt::format("{}ns", duration.count());
}

std::string text_of(RunEnd reason) {
    return std::string{name_of(reason)};
}

template <class T>
std::string text_of(const std::optional<T>& value) {
    return value ? text_of(*value) : "none";
}

std::string text_of(RunKey run) {
    return fmt::format("run {}/{}", run.campaign, run.number);
}

std::string text_of(const RunPlanned& planned) {
    return fmt::format("planned run {}/{}", planned.campaign, planned.run.number);
}

std::string text_of(const RunLoaded& loaded) {
    return fmt::format("loaded {} {} by {}", text_of(loaded.run), loaded.labels, loaded.who);
}

std::string text_of(const Checkpoint& point) {
    return fmt::format(
        "checkpoint {} at {} low {} high {} unpowered {} live {} risen {} outlives {} ending {} rearms {} counters {}",
        text_of(point.run), text_of(point.at.time_since_epoch()), text_of(point.low), text_of(point.high),
        text_of(point.unpowered), point.live, point.risen, text_of(point.outlives), text_of(point.ending), point.rearms,
        point.counters);
}

std::string text_of(const SpecimenEnded& ended) {
    const Lifespan& life = ended.life;
    return fmt::format("specimen {} channel {} {} {} from {} to {}", text_of(ended.run), ended.channel.number,
                       name_of(life.outcome), life.value_s, life.low_s, text_of(life.high_s));
}

std::string text_of(const RunFlagged& flagged) {
    return fmt::format("flag {} {}", text_of(flagged.run), name_of(flagged.flag));
}

std::string text_of(const RunClosed& closed) {
    return fmt::format("closed {} {}", text_of(closed.run), name_of(closed.reason));
}

std::string text_of(const CampaignClosed& closed) {
    return fmt::format("closed campaign {} aborted {}", closed.campaign, closed.aborted);
}

std::string text_of(const FaultsLatched& latched) {
    std::string text = "faults";
    for (const Fault& fault : latched.faults) {
        text += fmt::format(" [{}: {} {}]", name_of(fault.kind), fault.cause, fault.remedy);
    }
    return text;
}

std::string text_of(const LogEntry& entry) {
    return fmt::format("log {} {} {} channel {} by {}: {}", name_of(entry.level), name_of(entry.kind),
                       text_of(entry.run), entry.channel.number, entry.who, entry.message);
}

std::string text_of(const Trace& trace) {
    return fmt::format("trace {} for {}, {} V", text_of(value_of(trace.temperature)), trace.setpoint.value,
                       text_of(value_of(trace.voltage)));
}

class Transcript {
public:
    void add_step(const Scenario& bench, const Actions& actions) {
        now_ = bench.now();
        for (const Command& command : actions.commands) {
            add(fmt::format("command {} to {}: {} {} = {}", command.id, command.instrument, name_of(command.signal),
                            command.channel.number, command.value));
        }
        for (const Record& record : actions.records) {
            add(std::visit([](const auto& one) { return text_of(one); }, record));
        }
        if (actions.refusal) add("refusal " + *actions.refusal);
        add_status(bench);
    }

    std::string text;

private:
    void add(const std::string& line) { text += fmt::format("{} {}\n", now_.time_since_epoch().count(), line); }

    void add_status(const Scenario& bench) {
        const Snapshot now = bench.status();
        const std::string status = fmt::format(
            "status {} hv {} safe {} pace {} started {}: {}", name_of(now.state), name_of(now.hv), now.safe_to_open,
            static_cast<int>(bench.controller().pace()), bench.controller().started(), now.next_action);
        if (std::exchange(status_, status) != status) add(status + " | " + now.summary);
    }

    Instant now_;
    std::string status_;
};

}  // namespace

std::string transcript_of(std::uint64_t seed) {
    Transcript transcript;
    RandomTally tally;
    run_random_campaign(seed, tally, [&](Scenario& bench) {
        bench.tamper_actions = [&](Actions& actions) { transcript.add_step(bench, actions); };
    });
    return std::move(transcript.text);
}

}  // namespace twistbench
