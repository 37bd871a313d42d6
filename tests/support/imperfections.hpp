#pragma once

#include "config/bench.hpp"
#include "drivers/sim/plant.hpp"
#include "model/random.hpp"
#include "tests/support/scenario.hpp"

/// The imperfect instruments of the random campaigns.
namespace twistbench {

/// Noise, stray readings, overshoot, sags and a door that cuts the supply, each on some benches.
void add_imperfections(Bench& bench, Random& random);

/// Failures that can be seen only in what follows from them. Each is played where one poll or one read-back can show
/// it, and not together with a second that would hide it; "Limits" in the safety page names those cases.
class HiddenFailures {
public:
    HiddenFailures(Scenario& bench, Random& random);

    void play_one();
    /// What is left of the mishaps after a technician has mended all that can be reached.
    [[nodiscard]] Mishaps after_repair() const;
    /// Now and then, once the supply has discharged.
    void mend_monitor();
    /// A supply that ignores HV-off cannot be seen behind a monitor that is dead.
    [[nodiscard]] bool monitor_may_be_dead() const;

private:
    [[nodiscard]] bool is_at_rest() const;
    [[nodiscard]] bool ages_undisturbed();
    [[nodiscard]] ChannelId any_channel();
    void wait_until_stored();

    void arm_surge();
    void kill_monitor();
    void offset_monitor();
    void weld_relay();
    void interfere();
    void restart_relay_box();
    void drop_output();
    void use_chamber_panel();

    Scenario& bench_;
    Random& random_;
};

}  // namespace twistbench
