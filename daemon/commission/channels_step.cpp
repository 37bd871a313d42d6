#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "daemon/commission/channel_survey.hpp"
#include "daemon/commission/step.hpp"
#include "model/wording.hpp"

// Each channel's relay and detector are its own, and the relay opens. Relays move only without voltage.
namespace twistbench {
namespace {

class ChannelsStep final : public CommissioningStep {
public:
    ChannelsStep(Workplace workplace, CheckFinding& finding) : CommissioningStep{workplace, finding} {
        for (ChannelId channel{1}; channel.number <= config_.channels; ++channel.number) {
            (bench_.parts().out_of_service.contains(channel) ? left_out_ : in_service_).push_back(channel.number);
        }
        plan_ = load_rounds(in_service_, bench_.trial().loads);
        if (bench_.parts().discharge.monitor_is_suspect()) phase_ = Phase::offering_proof;
    }

    Progress advance() override {
        if (plan_.empty()) return conclude(CheckVerdict::skipped, "Every channel is out of service.");
        switch (phase_) {
            case Phase::offering_proof: return offer_proof();
            case Phase::proving_monitor: prove_monitor(); break;
            case Phase::fitting: return fit_loads();
            case Phase::clearing: await_clear_detectors(); break;
            case Phase::clearing_by_hand: return clear_by_hand();
            case Phase::pulsing: watch_pulse(); break;
            case Phase::discharging: return take_trips();
        }
        return Progress::under_way;
    }

private:
    enum class Phase { offering_proof, proving_monitor, fitting, clearing, clearing_by_hand, pulsing, discharging };
    /// Which relays a pulse closes.
    enum class Relays { none, own, others, all };

    Progress offer_proof() {
        const Consent consent = offer_hv(
            "A voltage that falls under HV looks like a dead monitor. A short pulse proves the monitor again, before "
            "you open the door for the channels.");
        if (consent == Consent::refused) phase_ = Phase::fitting;
        if (consent != Consent::given) return Progress::under_way;
        bench_.energize({});
        phase_ = Phase::proving_monitor;
        return Progress::under_way;
    }

    void prove_monitor() {
        const bool is_proved = bench_.reached_at() && !bench_.parts().discharge.monitor_is_suspect();
        if (bench_.is_pulsing() && !is_proved) return;
        bench_.withdraw();
        phase_ = Phase::fitting;
    }

    Progress fit_loads() {
        const std::optional<std::string> door = await_door();
        if (!door) return Progress::under_way;

        const std::vector<int>& loaded = plan_[rounds_.size()];
        const Consent consent = ask_for_hv(
            {.errand = Errand::fit_loads,
             .text = fmt::format("{} Round {} of {}: earth the output, and fit a test load to {} {} and to no other. "
                                 "Take the earth off and shut the door. `on` switches {} on, in up to three pulses.",
                                 *door, rounds_.size() + 1, plan_.size(),
                                 loaded.size() == 1 ? "channel" : "each of channels", show_numbers(loaded),
                                 show(bench_.trial().voltage)),
             .words = {"on", "skip"},
             .channels = loaded});
        if (consent == Consent::refused) return give_up();
        if (consent == Consent::awaited) return Progress::under_way;

        round_ = {.loaded = loaded};
        prepare(config_.offers(Signal::connect) ? Relays::none : Relays::own);
        return Progress::under_way;
    }

    void prepare(Relays relays) {
        relays_ = relays;
        was_cleared_by_hand_ = false;
        begin_clearing();
    }

    void begin_clearing() {
        if (bench_.parts().detector.any_over_current()) bench_.clear_trips();
        since_ = bench_.now();
        phase_ = Phase::clearing;
    }

    [[nodiscard]] std::vector<int> standing_trips() const {
        std::vector<int> numbers = in_service_;
        std::erase_if(numbers, [&](int number) { return !bench_.parts().detector.shows_over_current({number}); });
        return numbers;
    }

    void await_clear_detectors() {
        const Parts& parts = bench_.parts();
        if (!parts.latch_reset.is_done() || !parts.detector.all_read_since(since_)) return;
        if (standing_trips().empty()) {
            bench_.energize(closed_relays(), SupervisedBench::Leeway::low_voltage);
            first_trip_at_.reset();
            all_tripped_at_.reset();
            phase_ = Phase::pulsing;
        } else if (bench_.now() - since_ > config_.supply.settle) {
            // By then a bit that only lags has gone.
            bench_.withdraw();
            phase_ = Phase::clearing_by_hand;
        }
    }

    Progress clear_by_hand() {
        const std::string numbers = show_numbers(standing_trips());
        if (was_cleared_by_hand_ || config_.offers(Signal::trip_reset)) {
            finding_.add_defect(Defect::stuck_detector,
                                fmt::format("The detector of channel {} shows a trip with HV off, and does not clear. "
                                            "Check it, its reset and whether its signal is inverted.",
                                            numbers));
            return Progress::done;
        }

        const Consent consent = ask_for_hv(
            {.errand = Errand::clear_trips,
             .text = fmt::format("KEEP THE ENCLOSURE SHUT. Channel {} still shows a trip. Clear it by hand. `on` then "
                                 "switches {} on again.",
                                 numbers, show(bench_.trial().voltage)),
             .words = {"on", "skip"}});
        if (consent == Consent::refused) return give_up();
        if (consent == Consent::awaited) return Progress::under_way;
        was_cleared_by_hand_ = true;
        begin_clearing();
        return Progress::under_way;
    }

    [[nodiscard]] std::vector<int> closed_relays() const {
        if (relays_ == Relays::none) return {};
        if (relays_ == Relays::own) return round_.loaded;
        std::vector<int> closed = in_service_;
        if (relays_ == Relays::others) {
            std::erase_if(closed, [&](int number) { return std::ranges::binary_search(round_.loaded, number); });
        }
        return closed;
    }

    [[nodiscard]] std::set<int> trips_in_service() const {
        std::set<int> tripped = bench_.tripped();
        for (const int number : left_out_) tripped.erase(number);
        return tripped;
    }

    /// A load may pull the voltage down or trip the supply, so the level is waited for only as after a breakdown.
    void watch_pulse() {
        if (bench_.is_pulsing() && !bench_.is_on()) return;
        const std::set<int> tripped = trips_in_service();
        if (!tripped.empty() && !first_trip_at_) first_trip_at_ = bench_.now();
        if (std::ranges::includes(tripped, round_.loaded) && !all_tripped_at_) all_tripped_at_ = bench_.now();

        const auto has_lasted = [&](std::optional<Instant> since, Duration time) {
            if (!since || bench_.now() - *since < time) return false;
            return bench_.parts().detector.all_read_since(*since);
        };
        const Duration settle = config_.supply.settle;
        const bool has_shown_all = has_lasted(bench_.reached_at(), settle) || has_lasted(all_tripped_at_, settle) ||
                                   has_lasted(first_trip_at_, config_.supply.recovery + bench_.ramp_time());
        if (bench_.is_pulsing() && !has_shown_all) return;
        bench_.switch_off();
        phase_ = Phase::discharging;
    }

    Progress take_trips() {
        if (!bench_.parts().reads_discharged()) return Progress::under_way;
        const std::set<int> tripped = trips_in_service();
        if (relays_ == Relays::none) {
            round_.with_none = tripped;
            prepare(Relays::own);
            return Progress::under_way;
        }

        if (relays_ == Relays::others) {
            round_.with_others = tripped;
            return end_round();
        }

        round_.with_all = tripped;
        if (relays_ == Relays::own) round_.with_own = tripped;
        const bool is_as_loaded = std::ranges::equal(tripped, round_.loaded);
        if (relays_ == Relays::own && config_.offers(Signal::connect) &&
            (!is_as_loaded || round_.loaded != in_service_)) {
            prepare(is_as_loaded ? Relays::others : Relays::all);
            return Progress::under_way;
        }
        return end_round();
    }

    Progress end_round() {
        bench_.withdraw();
        rounds_.push_back(round_);
        const bool is_right = round_.with_none.empty() && round_.with_others.empty() &&
                              std::ranges::equal(round_.with_own, round_.loaded);
        dialogue_.say(
            fmt::format("Round {}: {}.", rounds_.size(), is_right ? "as it should be" : "NOT as it should be"));

        // Each round tells more of what the earlier ones have shown.
        finding_ = {.check = finding_.check};
        diagnose_channels(rounds_, finding_);
        phase_ = Phase::fitting;
        if (rounds_.size() < plan_.size()) return Progress::under_way;

        const char* proved = config_.offers(Signal::connect) ? "its own relay and detector, and each relay opens"
                                                             : "its own detector. This bench has no relays";
        std::string text = fmt::format("Each of channels {} has {}.", show_numbers(in_service_), proved);
        if (!left_out_.empty()) text += fmt::format(" Out of service, and not tried: {}.", show_numbers(left_out_));
        return conclude(CheckVerdict::passed, text);
    }

    Progress give_up() {
        return conclude(CheckVerdict::skipped, fmt::format("{} of {} rounds were made.", rounds_.size(), plan_.size()));
    }

    std::vector<int> in_service_;
    std::vector<int> left_out_;
    std::vector<std::vector<int>> plan_;
    std::vector<LoadRound> rounds_;

    Phase phase_ = Phase::fitting;
    LoadRound round_;
    Relays relays_ = Relays::none;
    bool was_cleared_by_hand_ = false;
    Instant since_;
    std::optional<Instant> first_trip_at_;
    std::optional<Instant> all_tripped_at_;
};

}  // namespace

StepPointer channels_step(Workplace workplace, CheckFinding& finding) {
    return std::make_unique<ChannelsStep>(workplace, finding);
}

}  // namespace twistbench
