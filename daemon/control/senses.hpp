#pragma once

#include "config/bench.hpp"
#include "daemon/records/fault.hpp"
#include "drivers/bench_io.hpp"

namespace twistbench {

/// The latest readings, and whether they can be trusted.
class Senses {
public:
    Senses(const Bench& bench, Instant start);

    void take(const Poll& poll);
    void take(const LinkTrouble& trouble) { sources_.at(trouble.instrument).trouble = trouble.reason; }

    /// Whether every instrument has answered, and recently enough.
    [[nodiscard]] bool fresh(Instant now) const;
    /// Empty when not read yet, stale, or not a number.
    [[nodiscard]] std::optional<Voltage> voltage(Instant now) const;
    [[nodiscard]] std::optional<Temperature> temperature(Instant now) const;
    [[nodiscard]] std::optional<Frequency> frequency(Instant now) const;
    /// Chambers report a broken sensor as an alarm, and may show any temperature meanwhile.
    [[nodiscard]] bool thermometer_in_alarm() const {
        return temperature_.source && !sources_[*temperature_.source].alarm.empty();
    }
    [[nodiscard]] bool interlock_open() const;
    /// Whether every interlock has been seen closed by a read sent at `since` or later.
    [[nodiscard]] bool interlock_closed(Instant since = {}) const;

    void check_links(Instant now, Faults& faults) const;
    /// Readings beyond the bench's limits, and the devices' own alarms.
    void check_values(Instant now, Faults& faults) const;

private:
    struct Source {
        std::optional<Instant> answered;
        std::string trouble, alarm;
        bool has_interlock = false;
        std::optional<bool> interlock_ok;
        Instant interlock_sent;
    };
    struct Latest {
        std::optional<InstrumentId> source;
        double value = 0;
    };

    [[nodiscard]] bool is_stale(InstrumentId id, Instant now) const;
    template <class T>
    [[nodiscard]] std::optional<T> trusted(const Latest& latest, Instant now) const;

    const Bench& bench_;
    Instant start_;
    std::vector<Source> sources_;
    Latest voltage_, temperature_, frequency_;
};

}  // namespace twistbench
