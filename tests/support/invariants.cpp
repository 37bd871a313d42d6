#include "tests/support/invariants.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <variant>

#include "daemon/store/queries.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

/// The plant's events are rounded to the nanosecond, and brackets to the microsecond.
constexpr double rounding_s = 1e-6;
/// A link that falls silent is noticed within this time.
constexpr Duration longest_silence = 600ms;
constexpr double sigmas_of_noise = 6;

void require(bool holds, const char* rule) {
    if (!holds) throw Violation{rule};
}

Duration slowest_poll(const Bench& bench) {
    Duration slowest{};
    for (const InstrumentConfig& instrument : bench.instruments) {
        if (!instrument.is_chamber()) slowest = std::max(slowest, instrument.poll);
    }
    // Writes queued before the read take their turns too.
    return slowest + 5ms;
}

/// The plant stands at its last exchange, which is a moment ago.
bool is_live(Plant& plant, Instant now, const Limits& limits) {
    return plant.true_voltage_at(now) >= limits.safe_voltage || plant.read(Signal::hv_on) != 0;
}

void check_setpoint(const Command& command, const Bench& bench) {
    const std::optional<Factor> factor = command.signal.factor();
    if (!factor) return;
    require(bench.drives(*factor), "a factor that is not driven was written");
    const bool is_parked = factor->is_slow() && command.value == bench.slow_rules(*factor).ambient;
    require(is_parked || bench.limits_of(*factor).contains(command.value), "a set point is beyond the limits");
}

}  // namespace

void Invariants::restarted() {
    programs_.note_crash();
    hv_permitted_ = false;
    hv_wanted_ = false;
    chamber_was_started_ = false;
    chamber_was_stopped_ = false;
}

void Invariants::check_step(Instant now, const Event& event, const Actions& actions, const Controller& controller,
                            Plant& plant) {
    note_world(now, event, plant);
    note_permission(event, actions, controller.state());
    if (resumes_.check_step(event, actions, controller.state())) hv_permitted_ = true;

    for (const Command& command : actions.commands) {
        check_setpoint(command, bench_);
        check_not_switched_back_on(command, plant);
        if (command.switches_hv_on()) check_hv_on(now, plant);
        if (command.signal == Signal::chamber_on) {
            chamber_was_started_ = false;
            chamber_was_stopped_ = false;
        }
        if (command.signal == Signal::hv_on) hv_wanted_ = command.value != 0;
    }
    if (hv_wanted_) {
        require(hv_permitted_, "HV was left on after a fault or a stop");
        require(time_door_open(now) <= longest_silence + 3 * slowest_poll(bench_),
                "HV was left on with the interlock open");
    }
    check_low_pressure(now, controller, plant);
    programs_.check_step(now, actions, plant);

    // A snapshot takes time, and can be wrong only while the plant is dangerous.
    const bool dangerous = is_live(plant, now, bench_.limits) || could_hurt(Factor::temperature, 0, plant) ||
                           could_hurt(Factor::pressure, 0, plant);
    const bool worth_a_look = !is_active(controller.state()) || !actions.records.empty();
    if (dangerous && worth_a_look) check_door(now, controller.snapshot(), plant);
}

void Invariants::note_world(Instant now, const Event& event, const Plant& plant) {
    const auto* poll = std::get_if<Poll>(&event);
    if (poll != nullptr && bench_.instruments[poll->instrument].is_chamber()) chamber_read_at_ = now;

    const auto* written = std::get_if<Written>(&event);
    if (written != nullptr && written->command.signal == Signal::chamber_on) {
        chamber_was_started_ = written->command.value != 0 && !written->error;
    }

    if (!plant.mishaps().door_open) {
        door_opened_at_.reset();
    } else if (!door_opened_at_) {
        door_opened_at_ = now;
    }
}

void Invariants::note_permission(const Event& event, const Actions& actions, State state) {
    const auto* request = std::get_if<Request>(&event);
    if (request != nullptr && !actions.refusal) {
        if (request->verb == Verb::load || request->verb == Verb::resume) hv_permitted_ = true;
        if (hv_permitted_ || request->verb == Verb::ack) chamber_was_stopped_ = false;
        if (request->verb == Verb::stop || request->verb == Verb::pause) hv_permitted_ = false;
    }
    if (state == State::fault || state == State::paused) hv_permitted_ = false;
}

void Invariants::check_hv_on(Instant now, Plant& plant) const {
    const Limits& limits = bench_.limits;
    require(hv_permitted_, "HV was commanded on without load or resume");
    require(time_door_open(now) <= slowest_poll(bench_), "HV was commanded on with the interlock open");

    const bool frequency_fits = !bench_.drives(Factor::frequency) ||
                                bench_.limits_of(Factor::frequency).contains(plant.read(Signal::frequency_setpoint));
    const bool voltage_fits = plant.read(Signal::voltage_setpoint) <= limits.voltage.value;
    require(frequency_fits && voltage_fits, "HV was commanded on with a set point beyond the limits");
}

void Invariants::check_not_switched_back_on(const Command& command, Plant& plant) const {
    if (command.value == 0) return;
    if (command.signal == Signal::chamber_on) require(!chamber_was_stopped_, "a stopped chamber was switched back on");

    const bool carries_stress = command.signal == Signal::connect || command.signal == Signal::wave_on;
    if (carries_stress && hv_wanted_) {
        require(plant.read(command.signal, command.channel) != 0, "an output was switched back on under HV");
    }
}

void Invariants::check_door(Instant now, const Snapshot& snapshot, Plant& plant) const {
    if (!snapshot.safe_to_open) return;
    require(!snapshot.may_resume_alone, "safe to open was said with a resume pending");
    require(!is_live(plant, now, bench_.limits), "safe to open was said while live");

    require(!could_hurt(Factor::temperature, slack_of(Factor::temperature, now), plant),
            "safe to open was said while hot or cold");
    require(!could_hurt(Factor::pressure, slack_of(Factor::pressure, now), plant),
            "safe to open was said away from ambient pressure");
}

/// The last reading has its noise and its age.
double Invariants::slack_of(Factor factor, Instant now) const {
    const SlowResponse physics = bench_.simulation.response_of(factor);
    return sigmas_of_noise * physics.noise + physics.rate * to_seconds(now - chamber_read_at_);
}

bool Invariants::could_hurt(Factor factor, double slack, Plant& plant) const {
    if (!bench_.keeps_door_shut(factor)) return false;
    const Range<double> door = bench_.door_range(factor);
    return !Range<double>{door.low - slack, door.high + slack}.contains(plant.true_level(factor));
}

void Invariants::check_low_pressure(Instant now, const Controller& controller, Plant& plant) {
    if (bench_.limits.low_pressure.empty()) return;
    const double noise = sigmas_of_noise * bench_.simulation.response_of(Factor::pressure).noise;
    const bool is_too_low = bench_.limits.lowered_at(plant.true_level(Factor::pressure) + noise) != nullptr;
    if (!is_too_low || !hv_wanted_) {
        too_low_since_.reset();
        return;
    }

    // A silent gauge is noticed last.
    if (!too_low_since_) too_low_since_ = now;
    const Duration allowed = bench_.instruments.front().stale_after + 1s;
    const bool may_be_allowed =
        controller.snapshot().run->levels().voltage() <= bench_.limits.low_pressure.front().voltage;
    require(may_be_allowed || now - *too_low_since_ <= allowed, "HV was left on at a pressure that is too low for it");
}

void Invariants::stored(const std::vector<Record>& records) {
    resumes_.stored(records);
    for (const Record& record : records) {
        const auto* ended = std::get_if<SpecimenEnded>(&record);
        if (ended == nullptr) continue;
        const bool is_first = stored_.try_emplace({ended->run, ended->channel.number}, ended->life).second;
        require(is_first, "a specimen has two outcomes");
    }
}

void Invariants::note_truth(RunKey run, int specimens, const Plant& plant) {
    for (ChannelId channel{1}; channel.number <= specimens; ++channel.number) {
        truth_[{run, channel.number}] = {.exposure = plant.true_exposure(channel), .broken = plant.is_broken(channel)};
    }
}

void Invariants::check_against_truth(const Key& key, const Lifespan& life) const {
    const Truth& truth = truth_.at(key);
    const double exposure = to_seconds(truth.exposure);

    // A specimen that breaks before the voltage is first read at its set point has had up to one poll of it.
    double high = life.high_s.value_or(INFINITY);
    if (life.outcome == Outcome::failed_on_rise) high = to_seconds(2 * slowest_poll(bench_));

    const bool is_inside = Range<double>{life.low_s - rounding_s, high + rounding_s}.contains(exposure);
    const bool is_false_failure = !truth.broken && life.outcome != Outcome::censored;
    if (is_inside && !is_false_failure) return;
    throw Violation{fmt::format(
        "the true life is outside its bracket: run {} channel {} had {} s{}, and is stored as {} from {} to {}",
        key.run.number, key.channel, exposure, truth.broken ? "" : " and is whole", name_of(life.outcome), life.low_s,
        high)};
}

void Invariants::check_store(Database& database) const {
    std::map<Key, Lifespan> found;
    for (const StoredCampaign& campaign : all_campaigns(database)) {
        for (const SpecimenResult& row : lifespans_of(database, campaign.id, Living::omitted)) {
            found[{{campaign.id, row.run}, *row.channel}] = row.life;
        }
    }

    for (const auto& [key, life] : stored_) {
        require(found.contains(key) && found.at(key) == life, "a lifespan that was reported as stored is gone");
    }
    for (const auto& [key, life] : found) check_against_truth(key, life);

    const auto left_open = database.integer(
        "SELECT 1 FROM specimens s JOIN runs r ON r.id = run_id "
        "WHERE state = 'ended' AND s.id NOT IN (SELECT specimen_id FROM breakdowns)");
    require(!left_open, "a specimen of an ended run has no outcome");
}

}  // namespace twistbench
