#pragma once

#include <algorithm>
#include <chrono>
#include <compare>
#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "config/campaign.hpp"
#include "config/event_kind.hpp"
#include "config/signal.hpp"
#include "daemon/records/fault.hpp"
#include "daemon/records/wave.hpp"
#include "model/instant.hpp"
#include "model/lifespan.hpp"

/// What the controller asks to have stored, and what it gets back after a restart.
namespace twistbench {

using CampaignId = std::int64_t;
/// Time under stress, as opposed to time on a clock.
using Exposure = Duration;

struct RunKey {
    CampaignId campaign = 0;
    int number = 0;

    friend auto operator<=>(const RunKey&, const RunKey&) = default;
};

enum class RunEnd {
    all_failed,
    failures_reached,
    max_exposure,
    skipped,
    aborted,
    early,
    none_left,
    withdrawn,
    program_ended
};
template <>
inline constexpr auto names_of<RunEnd> = spelled("all-failed", "failures-reached", "max-exposure", "skipped", "aborted",
                                                 "early", "none-left", "withdrawn", "program-ended");

enum class RunFlag {
    paused,
    fault,
    unseen,
    temperature_excursion,
    stress_gap,
    rearmed,
    wave_unverified,
    interference,
    arcing,
    uncertain_exposure,
    humidity_excursion,
    pressure_excursion,
    /// A factor was set by hand, and nothing read it.
    unverified_level,
    resumed_alone,
    bench_changed,
    wave_unmeasured,
    wave_mismatch,
};
template <>
inline constexpr auto names_of<RunFlag> =
    spelled("paused", "fault", "unseen", "temperature-excursion", "stress-gap", "rearmed", "wave-unverified",
            "interference", "arcing", "uncertain-exposure", "humidity-excursion", "pressure-excursion",
            "unverified-level", "resumed-alone", "bench-changed", "wave-unmeasured", "wave-mismatch");

/// A run that the planner has added.
struct RunPlanned {
    CampaignId campaign = 0;
    PlannedRun run;
};

struct RunLoaded {
    RunKey run;
    /// Rising. The labels and the levels are in their order.
    std::vector<ChannelId> channels;
    std::vector<std::string> labels;
    std::string who;
    /// The bench's fixed values, for the factors that the run's plan does not name. They are levels of the run too.
    Condition fixed;
    /// One for each specimen: its own levels, from the design and from the operator. Empty when none has any.
    std::vector<Condition> levels;
};

inline constexpr Duration live_checkpoint_period = std::chrono::milliseconds{500};

/// All that is needed to take up an open run again.
struct Checkpoint {
    RunKey run;
    Instant at;
    /// The exposure of the specimens that have not failed. With no `high`, an outage had no known end.
    Exposure low{};
    std::optional<Exposure> high = Exposure{};
    Duration unpowered{};
    /// HV may be on, or a trip may be unread.
    bool live = false;
    /// The first voltage rise is over.
    bool risen = false;
    /// How long HV can stay on after `at` if this is the last checkpoint. Empty without a hardware watchdog.
    std::optional<Duration> outlives;
    std::optional<RunEnd> ending;
    int rearms = 0;
    /// What the trip counters read while all was well.
    std::vector<double> counters;
    /// The mean reading under HV of each factor that nobody holds at a level. These are levels of the run too.
    Condition measured;
};

/// What holds for an open run beside its campaign's procedure.
struct RunTerms {
    RunKey run;
    /// In place of the campaign's.
    std::optional<Exposure> max_exposure;
    /// How often it has resumed by itself.
    int resumes = 0;
    /// A person's word for HV stands, and the door latch has been set since.
    bool may_resume = false;
    /// While a resume is pending, on the checkpoint's clock.
    std::optional<Instant> stands_still_since;

    friend bool operator==(const RunTerms&, const RunTerms&) = default;
};

/// The bench file that a run is loaded under, or goes on under.
struct BenchUsed {
    RunKey run;
    std::string file;
    std::string text;
};

struct ChannelMarked {
    ChannelId channel;
    /// Why it is out of service. Empty when it is back.
    std::optional<std::string> reason;
    std::string who;
};

struct CampaignRevised {
    CampaignId campaign = 0;
    /// False for one that has ended and stays so.
    bool is_queued = true;
    /// In the order of running.
    std::vector<PlannedRun> pending;
    std::optional<SourceFile> file;
    std::string who;
};

struct QueueOrdered {
    std::vector<CampaignId> campaigns;
};

struct SpecimenEnded {
    RunKey run;
    ChannelId channel;
    Lifespan life;
    StressAtEnd at_end;
};

/// The next corner of the stress that a run under a program has really had.
struct StressApplied {
    RunKey run;
    AppliedPoint point;
};

struct WaveMeasured {
    RunKey run;
    Exposure exposure{};
    Wave wave;
};

struct RunFlagged {
    RunKey run;
    RunFlag flag = RunFlag::paused;
};

struct RunClosed {
    RunKey run;
    RunEnd reason = RunEnd::all_failed;
};

struct CampaignClosed {
    CampaignId campaign = 0;
    bool aborted = false;
};

struct FaultsLatched {
    Faults faults;
};

enum class Level { info, warning, error };
template <>
inline constexpr auto names_of<Level> = spelled("info", "warning", "error");

struct LogEntry {
    Level level = Level::info;
    EventKind kind = EventKind::note;
    std::string message;
    /// 0 for no campaign, and for no run.
    RunKey run;
    ChannelId channel;
    std::string who;
    /// For the end of a specimen. It is not stored with the entry.
    std::optional<Lifespan> life;
};

/// One point of the history.
struct Trace {
    /// Of each factor that has a reading at present.
    Condition readings;
    /// Of each slow factor that the daemon drives.
    Condition setpoints;
};

using Record = std::variant<RunPlanned, RunLoaded, Checkpoint, SpecimenEnded, RunFlagged, RunClosed, CampaignClosed,
                            FaultsLatched, LogEntry, Trace, RunTerms, BenchUsed, ChannelMarked, CampaignRevised,
                            QueueOrdered, StressApplied, WaveMeasured>;

/// A campaign with runs still to do. An open run stays first in `pending` until it is closed.
/// An adaptive one has none pending while the planner chooses.
struct QueuedCampaign {
    CampaignId id = 0;
    std::string name;
    Procedure procedure;
    std::deque<PlannedRun> pending;
    int finished_runs = 0;

    [[nodiscard]] int total_runs() const { return finished_runs + static_cast<int>(pending.size()); }
};

/// What hangs on a channel. A run has one for each channel up to its last.
struct Specimen {
    std::string label;
    /// Empty while it is alive.
    std::optional<Lifespan> life;
    /// Its own, such as its material or its thickness.
    Condition levels;
    /// The channel was left empty.
    bool is_vacant = false;
    StressAtEnd at_end;

    [[nodiscard]] bool is_alive() const { return !is_vacant && !life; }
};

inline bool is_alive(const std::vector<Specimen>& specimens, ChannelId channel) {
    return channel.index() < specimens.size() && specimens[channel.index()].is_alive();
}

inline int count_alive(const std::vector<Specimen>& specimens) {
    return static_cast<int>(std::ranges::count_if(specimens, &Specimen::is_alive));
}

/// With the reason of each.
using ChannelsOutOfService = std::map<ChannelId, std::string>;

struct InterruptedRun {
    Checkpoint checkpoint;
    std::vector<Specimen> specimens;
    std::vector<RunFlag> flags;
    /// Whether the checkpoint's instant is on the present clock.
    bool same_boot = false;
    RunTerms terms;
    /// Where the campaign has been amended since the run was loaded: the procedure of that time.
    std::optional<Procedure> procedure;
    /// The bench file that it last ran under. Empty when that was not stored.
    std::optional<std::string> bench_text;
    /// The last corner that is stored of its program.
    std::optional<AppliedPoint> last_applied;
};

struct Recovered {
    std::deque<QueuedCampaign> queue;
    /// It belongs to the first campaign.
    std::optional<InterruptedRun> run;
    Faults faults;
    ChannelsOutOfService out_of_service;
    /// HV was last switched off with a monitor that had not been seen to work.
    bool voltage_unverified = false;
};

}  // namespace twistbench
