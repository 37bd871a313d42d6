#include "tests/record/transcript.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <optional>
#include <utility>
#include <variant>

#include "model/wording.hpp"
#include "tests/support/files.hpp"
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

std::string text_of(const RunTerms& terms) {
    return fmt::format("terms of run {}: {} resumes, may resume {}", terms.run.number, terms.resumes, terms.may_resume);
}

std::string text_of(const BenchUsed& used) {
    return fmt::format("bench of run {}: {}", used.run.number, used.file);
}

std::string text_of(const ChannelMarked& marked) {
    return fmt::format("channel {} marked: {}", marked.channel.number, marked.reason.value_or("in service"));
}

std::string text_of(const CampaignRevised& revised) {
    return fmt::format("campaign {} revised to {} runs", revised.campaign, revised.pending.size());
}

std::string text_of(const QueueOrdered& ordered) {
    return fmt::format("queue {}", fmt::join(ordered.campaigns, " "));
}

std::string text_of(const WaveMeasured& measured) {
    return fmt::format("{} wave at {}", text_of(measured.run), text_of(measured.exposure));
}

std::string text_of(const StressApplied& applied) {
    return fmt::format("applied {} after {}: {}", text_of(applied.run), applied.point.exposure_s,
                       show(applied.point.levels));
}

std::string text_of(const Trace& trace) {
    return fmt::format("trace {} for {}, {} V", text_of(trace.readings[Factor::temperature]),
                       text_of(trace.setpoints[Factor::temperature]), text_of(trace.readings[Factor::voltage]));
}

std::string text_of(const std::optional<ChannelId>& channel) {
    return channel ? fmt::to_string(channel->number) : "none";
}

std::string text_of(const Bench& bench) {
    const SimulationConfig& physics = bench.simulation;
    std::string text = fmt::format(
        "bench: {} by {} confirm {} cold {} watchdog {} software ramp {}; ramp {} discharge {} trips {} noise {} "
        "strays "
        "{} sag {} for {} door cuts {}; polls",
        name_of(bench.detection.trip), name_of(bench.detection.signal()), bench.detection.confirm,
        bench.detection.cold_switching, text_of(bench.unattended_limit()), text_of(bench.supply.ramp), physics.ramp,
        text_of(physics.discharge), physics.supply_trips, physics.voltage_noise, physics.stray_readings, physics.sag,
        text_of(physics.sag_time), physics.door_cuts_supply);
    for (const InstrumentConfig& instrument : bench.instruments) text += ' ' + text_of(instrument.poll);
    return text;
}

/// What is really so, which the controller does not know.
std::string truth_of(Scenario& bench) {
    const Plant& plant = bench.truth();
    const Mishaps& mishaps = plant.mishaps();
    std::string text =
        fmt::format("truth: stressing {} door {} stuck {} gain {} monitor {} welded {} sputtering {} broken",
                    plant.is_stressing(), mishaps.door_open, mishaps.supply_stuck, mishaps.supply_gain,
                    mishaps.monitor_gain, text_of(mishaps.welded_relay), text_of(mishaps.sputtering));
    for (ChannelId channel{1}; channel.number <= bench.bench().channels; ++channel.number) {
        if (plant.is_broken(channel)) text += fmt::format(" {}", channel.number);
    }
    return text;
}

class Transcript {
public:
    void add_step(Scenario& bench, const Actions& actions) {
        now_ = bench.now();
        add_truth(bench);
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

    void add_truth(Scenario& bench) {
        const std::string truth = truth_of(bench);
        if (truth != truth_) add(truth);
        truth_ = truth;
    }

    void add_status(const Scenario& bench) {
        const Snapshot now = bench.status();
        const std::string status = fmt::format(
            "status {} hv {} safe {} pace {} started {}: {}", name_of(now.state), name_of(now.hv), now.safe_to_open,
            static_cast<int>(bench.controller().pace()), bench.controller().started(), now.next_action);
        if (std::exchange(status_, status) != status) add(status + " | " + now.summary);
    }

    Instant now_;
    std::string truth_;
    std::string status_;
};

}  // namespace

std::string transcript_of(std::uint64_t seed) {
    Transcript transcript;
    RandomTally tally;
    const auto attach = [&](Scenario& bench) {
        transcript.text = text_of(bench.bench()) + '\n';
        bench.tamper_actions = [&](Actions& actions) { transcript.add_step(bench, actions); };
    };
    const std::string broken = complaint([&] { run_random_campaign(seed, tally, attach); });
    if (!broken.empty()) transcript.text += broken + '\n';
    return std::move(transcript.text);
}

}  // namespace twistbench
