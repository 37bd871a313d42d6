#include "daemon/store/schema.hpp"

#include <array>

namespace twistbench {
namespace {

constexpr const char* first_version = R"sql(
CREATE TABLE campaigns (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    file_name TEXT NOT NULL,
    file_text TEXT NOT NULL,
    program_version TEXT NOT NULL,
    simulated INTEGER NOT NULL,
    state TEXT NOT NULL,
    submitted_at TEXT NOT NULL,
    ended_at TEXT
) STRICT;

CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    campaign_id INTEGER NOT NULL REFERENCES campaigns,
    number INTEGER NOT NULL,
    role TEXT NOT NULL,
    voltage_v REAL,
    frequency_hz REAL,
    temperature_c REAL,
    state TEXT NOT NULL,
    bench TEXT,
    simulated INTEGER NOT NULL,
    operator TEXT,
    loaded_at TEXT,
    ended_at TEXT,
    end_reason TEXT,
    unpowered_s REAL
) STRICT;
CREATE INDEX runs_by_number ON runs (campaign_id, number);

CREATE TABLE checkpoints (
    run_id INTEGER PRIMARY KEY REFERENCES runs,
    clock TEXT NOT NULL,
    at_ns INTEGER NOT NULL,
    low_ns INTEGER NOT NULL,
    high_ns INTEGER,
    live INTEGER NOT NULL,
    risen INTEGER NOT NULL,
    outlives_ns INTEGER,
    ending TEXT,
    rearms INTEGER NOT NULL,
    counters TEXT NOT NULL
) STRICT;

CREATE TABLE run_flags (
    run_id INTEGER NOT NULL REFERENCES runs,
    flag TEXT NOT NULL,
    PRIMARY KEY (run_id, flag)
) STRICT, WITHOUT ROWID;

CREATE TABLE specimens (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL REFERENCES runs,
    channel INTEGER,
    label TEXT NOT NULL
) STRICT;
CREATE INDEX specimens_by_run ON specimens (run_id, channel);

CREATE TABLE breakdowns (
    specimen_id INTEGER PRIMARY KEY REFERENCES specimens,
    outcome TEXT NOT NULL,
    lifespan_s REAL NOT NULL,
    low_s REAL NOT NULL,
    high_s REAL,
    ended_at TEXT NOT NULL
) STRICT;

CREATE TABLE exclusions (
    id INTEGER PRIMARY KEY,
    specimen_id INTEGER NOT NULL REFERENCES specimens,
    reason TEXT,
    who TEXT NOT NULL,
    at TEXT NOT NULL
) STRICT;
CREATE INDEX exclusions_by_specimen ON exclusions (specimen_id);

CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    at TEXT NOT NULL,
    level TEXT NOT NULL,
    kind TEXT NOT NULL,
    campaign_id INTEGER REFERENCES campaigns,
    run INTEGER,
    channel INTEGER,
    who TEXT NOT NULL,
    message TEXT NOT NULL
) STRICT;
CREATE INDEX events_by_campaign ON events (campaign_id);

CREATE TABLE history (
    id INTEGER PRIMARY KEY,
    at_ms INTEGER NOT NULL,
    temperature_c REAL,
    setpoint_c REAL NOT NULL,
    voltage_v REAL
) STRICT;

CREATE TABLE fits (
    id INTEGER PRIMARY KEY,
    campaign_id INTEGER NOT NULL REFERENCES campaigns,
    at TEXT NOT NULL,
    model TEXT NOT NULL,
    result TEXT NOT NULL
) STRICT;
CREATE INDEX fits_by_model ON fits (campaign_id, model);

CREATE TABLE latched_faults (
    id INTEGER PRIMARY KEY,
    kind TEXT NOT NULL,
    cause TEXT NOT NULL,
    remedy TEXT NOT NULL
) STRICT;

CREATE TRIGGER breakdowns_are_never_changed BEFORE UPDATE ON breakdowns BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER breakdowns_are_never_deleted BEFORE DELETE ON breakdowns BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER exclusions_are_never_changed BEFORE UPDATE ON exclusions BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER exclusions_are_never_deleted BEFORE DELETE ON exclusions BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER events_are_never_changed BEFORE UPDATE ON events BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER events_are_never_deleted BEFORE DELETE ON events BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER history_is_never_changed BEFORE UPDATE ON history BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER history_is_never_deleted BEFORE DELETE ON history BEGIN SELECT RAISE(ABORT, 'append-only'); END;
)sql";

/// Any factor, counts and failure modes. It only adds tables, so the first version's keep their columns and rows.
constexpr const char* second_version = R"sql(
-- A bench may have no temperature set point. Dropping NOT NULL changes no row, so SQLite's manual allows this edit in
-- place ("ALTER TABLE", on other kinds of changes). Copying years of history would need as much free disk again.
PRAGMA writable_schema = ON;
UPDATE sqlite_schema SET sql = replace(sql, 'setpoint_c REAL NOT NULL', 'setpoint_c REAL')
WHERE type = 'table' AND name = 'history';
PRAGMA writable_schema = RESET;

CREATE TABLE factors (
    id INTEGER PRIMARY KEY,
    campaign_id INTEGER REFERENCES campaigns,
    name TEXT NOT NULL,
    dimension TEXT NOT NULL,
    unit TEXT NOT NULL,
    unit_worth REAL NOT NULL,
    unit_offset REAL NOT NULL
) STRICT;
CREATE INDEX factors_by_name ON factors (campaign_id, name);

CREATE TABLE waves (
    campaign_id INTEGER PRIMARY KEY REFERENCES campaigns,
    polarity TEXT NOT NULL
) STRICT;

CREATE TABLE run_levels (
    run_id INTEGER NOT NULL REFERENCES runs,
    factor_id INTEGER NOT NULL REFERENCES factors,
    source TEXT NOT NULL,
    value REAL,
    category TEXT,
    PRIMARY KEY (run_id, factor_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE channel_levels (
    run_id INTEGER NOT NULL REFERENCES runs,
    channel INTEGER NOT NULL,
    factor_id INTEGER NOT NULL REFERENCES factors,
    value REAL,
    category TEXT,
    PRIMARY KEY (run_id, channel, factor_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE specimen_levels (
    specimen_id INTEGER NOT NULL REFERENCES specimens,
    factor_id INTEGER NOT NULL REFERENCES factors,
    value REAL,
    category TEXT,
    PRIMARY KEY (specimen_id, factor_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE specimen_counts (
    specimen_id INTEGER PRIMARY KEY REFERENCES specimens,
    count INTEGER NOT NULL
) STRICT;

CREATE TABLE failure_modes (
    id INTEGER PRIMARY KEY,
    specimen_id INTEGER NOT NULL REFERENCES specimens,
    mode TEXT,
    who TEXT NOT NULL,
    at TEXT NOT NULL
) STRICT;
CREATE INDEX failure_modes_by_specimen ON failure_modes (specimen_id);

CREATE TABLE history_levels (
    history_id INTEGER NOT NULL REFERENCES history,
    factor_id INTEGER NOT NULL REFERENCES factors,
    reading REAL,
    setpoint REAL,
    PRIMARY KEY (history_id, factor_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE table_remarks (
    id INTEGER PRIMARY KEY,
    campaign_id INTEGER NOT NULL REFERENCES campaigns,
    file_name TEXT NOT NULL,
    kind TEXT NOT NULL,
    text TEXT NOT NULL,
    UNIQUE (campaign_id, file_name, kind, text)
) STRICT;

CREATE TABLE bench_files (
    id INTEGER PRIMARY KEY,
    file_name TEXT NOT NULL,
    file_text TEXT NOT NULL
) STRICT;

CREATE TABLE run_benches (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL REFERENCES runs,
    bench_file_id INTEGER NOT NULL REFERENCES bench_files,
    at TEXT NOT NULL
) STRICT;
CREATE INDEX run_benches_by_run ON run_benches (run_id);

CREATE TABLE run_terms (
    run_id INTEGER PRIMARY KEY REFERENCES runs,
    max_exposure_ns INTEGER,
    resumes INTEGER NOT NULL,
    may_resume INTEGER NOT NULL,
    still_since_ns INTEGER
) STRICT;

CREATE TABLE channel_marks (
    id INTEGER PRIMARY KEY,
    channel INTEGER NOT NULL,
    reason TEXT,
    who TEXT NOT NULL,
    at TEXT NOT NULL
) STRICT;

CREATE TABLE replaced_files (
    id INTEGER PRIMARY KEY,
    campaign_id INTEGER NOT NULL REFERENCES campaigns,
    file_name TEXT NOT NULL,
    file_text TEXT NOT NULL,
    open_run_id INTEGER REFERENCES runs,
    who TEXT NOT NULL,
    at TEXT NOT NULL
) STRICT;

CREATE TABLE run_places (
    run_id INTEGER PRIMARY KEY REFERENCES runs,
    place REAL NOT NULL
) STRICT;

CREATE TABLE queue_places (
    campaign_id INTEGER PRIMARY KEY REFERENCES campaigns,
    place INTEGER NOT NULL
) STRICT;

CREATE TABLE label_corrections (
    id INTEGER PRIMARY KEY,
    specimen_id INTEGER NOT NULL REFERENCES specimens,
    label TEXT NOT NULL,
    reason TEXT NOT NULL,
    who TEXT NOT NULL,
    at TEXT NOT NULL
) STRICT;
CREATE INDEX label_corrections_by_specimen ON label_corrections (specimen_id);

CREATE TABLE false_breakdowns (
    id INTEGER PRIMARY KEY,
    specimen_id INTEGER NOT NULL REFERENCES specimens,
    is_false INTEGER NOT NULL,
    reason TEXT NOT NULL,
    who TEXT NOT NULL,
    at TEXT NOT NULL
) STRICT;
CREATE INDEX false_breakdowns_by_specimen ON false_breakdowns (specimen_id);

CREATE VIEW corrected_specimens AS
SELECT s.id AS id, s.run_id AS run_id, s.channel AS channel,
       coalesce((SELECT label FROM label_corrections WHERE specimen_id = s.id ORDER BY id DESC LIMIT 1), s.label) AS label,
       iif(f.is_false, 'censored', b.outcome) AS outcome,
       iif(f.is_false, b.low_s, b.lifespan_s) AS lifespan_s,
       b.low_s AS low_s,
       iif(f.is_false, NULL, b.high_s) AS high_s,
       b.ended_at AS ended_at,
       coalesce(f.is_false, 0) AS is_false_breakdown
FROM specimens s
LEFT JOIN breakdowns b ON b.specimen_id = s.id
LEFT JOIN false_breakdowns f ON f.id = (SELECT max(id) FROM false_breakdowns WHERE specimen_id = s.id);

CREATE VIEW levels AS
SELECT specimen_id, name AS factor, (value - unit_offset) / unit_worth AS value, unit, category
FROM (SELECT specimen_id, factor_id, value, category FROM specimen_levels
      UNION ALL
      SELECT s.id, factor_id, value, category FROM specimens s JOIN run_levels r USING (run_id)
      WHERE NOT EXISTS (SELECT 1 FROM specimen_levels WHERE specimen_id = s.id AND factor_id = r.factor_id))
JOIN factors f ON f.id = factor_id;

INSERT INTO waves (campaign_id, polarity) SELECT id, 'bipolar' FROM campaigns;

INSERT INTO factors (campaign_id, name, dimension, unit, unit_worth, unit_offset)
SELECT campaign_id, 'voltage', 'voltage', 'kV', 1000, 0 FROM runs WHERE voltage_v IS NOT NULL
UNION SELECT campaign_id, 'frequency', 'frequency', 'kHz', 1000, 0 FROM runs WHERE frequency_hz IS NOT NULL
UNION SELECT campaign_id, 'temperature', 'temperature', '°C', 1, 0 FROM runs WHERE temperature_c IS NOT NULL;

INSERT INTO run_levels (run_id, factor_id, source, value)
SELECT r.id, f.id, iif(state = 'imported', 'imported', 'planned'),
       CASE name WHEN 'voltage' THEN voltage_v WHEN 'frequency' THEN frequency_hz ELSE temperature_c END AS level
FROM runs r JOIN factors f USING (campaign_id)
WHERE level IS NOT NULL;

CREATE TRIGGER run_levels_are_never_changed BEFORE UPDATE ON run_levels WHEN old.source <> 'measured'
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER run_levels_are_never_deleted BEFORE DELETE ON run_levels BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER bench_files_are_never_changed BEFORE UPDATE ON bench_files
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER bench_files_are_never_deleted BEFORE DELETE ON bench_files
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER run_benches_are_never_changed BEFORE UPDATE ON run_benches
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER run_benches_are_never_deleted BEFORE DELETE ON run_benches
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER channel_marks_are_never_changed BEFORE UPDATE ON channel_marks
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER channel_marks_are_never_deleted BEFORE DELETE ON channel_marks
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER replaced_files_are_never_changed BEFORE UPDATE ON replaced_files
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER replaced_files_are_never_deleted BEFORE DELETE ON replaced_files
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER label_corrections_are_never_changed BEFORE UPDATE ON label_corrections
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER label_corrections_are_never_deleted BEFORE DELETE ON label_corrections
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER false_breakdowns_are_never_changed BEFORE UPDATE ON false_breakdowns
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER false_breakdowns_are_never_deleted BEFORE DELETE ON false_breakdowns
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER factors_are_never_changed BEFORE UPDATE ON factors
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER factors_are_never_deleted BEFORE DELETE ON factors
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER waves_are_never_changed BEFORE UPDATE ON waves
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER waves_are_never_deleted BEFORE DELETE ON waves
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER channel_levels_are_never_changed BEFORE UPDATE ON channel_levels
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER channel_levels_are_never_deleted BEFORE DELETE ON channel_levels
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER specimen_levels_are_never_changed BEFORE UPDATE ON specimen_levels
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER specimen_levels_are_never_deleted BEFORE DELETE ON specimen_levels
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER specimen_counts_are_never_changed BEFORE UPDATE ON specimen_counts
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER specimen_counts_are_never_deleted BEFORE DELETE ON specimen_counts
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER failure_modes_are_never_changed BEFORE UPDATE ON failure_modes
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER failure_modes_are_never_deleted BEFORE DELETE ON failure_modes
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER history_levels_are_never_changed BEFORE UPDATE ON history_levels
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER history_levels_are_never_deleted BEFORE DELETE ON history_levels
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER table_remarks_are_never_changed BEFORE UPDATE ON table_remarks
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER table_remarks_are_never_deleted BEFORE DELETE ON table_remarks
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
)sql";

/// Programs, commissioning and wire traces. It only adds tables.
constexpr const char* third_version = R"sql(
-- Programs, and the stress that they applied
CREATE TABLE programs (
    id INTEGER PRIMARY KEY,
    campaign_id INTEGER NOT NULL REFERENCES campaigns,
    name TEXT NOT NULL,
    type TEXT NOT NULL,
    cycles INTEGER
) STRICT;

CREATE TABLE program_segments (
    program_id INTEGER NOT NULL REFERENCES programs,
    segment INTEGER NOT NULL,
    factor_id INTEGER NOT NULL REFERENCES factors,
    length_s REAL,
    from_value REAL NOT NULL,
    to_value REAL NOT NULL,
    PRIMARY KEY (program_id, segment, factor_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE run_programs (
    run_id INTEGER PRIMARY KEY REFERENCES runs,
    program_id INTEGER NOT NULL REFERENCES programs
) STRICT;

CREATE TABLE applied_levels (
    run_id INTEGER NOT NULL REFERENCES runs,
    corner INTEGER NOT NULL,
    factor_id INTEGER NOT NULL REFERENCES factors,
    exposure_s REAL NOT NULL,
    value REAL NOT NULL,
    PRIMARY KEY (run_id, corner, factor_id)
) STRICT, WITHOUT ROWID;

CREATE TABLE stress_at_end (
    specimen_id INTEGER PRIMARY KEY REFERENCES specimens,
    voltage_v REAL,
    low_v REAL,
    high_v REAL,
    step INTEGER,
    cycle INTEGER
) STRICT;

CREATE VIEW corrected_stress_at_end AS
SELECT e.specimen_id AS specimen_id,
       iif(f.is_false, low_v, voltage_v) AS voltage_v,
       low_v,
       iif(f.is_false, NULL, high_v) AS high_v,
       step,
       cycle
FROM stress_at_end e
LEFT JOIN false_breakdowns f ON f.id = (SELECT max(id) FROM false_breakdowns WHERE specimen_id = e.specimen_id);

CREATE TRIGGER programs_are_never_changed BEFORE UPDATE ON programs
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER programs_are_never_deleted BEFORE DELETE ON programs
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER program_segments_are_never_changed BEFORE UPDATE ON program_segments
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER program_segments_are_never_deleted BEFORE DELETE ON program_segments
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER run_programs_are_never_changed BEFORE UPDATE ON run_programs
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER run_programs_are_never_deleted BEFORE DELETE ON run_programs
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER applied_levels_are_never_changed BEFORE UPDATE ON applied_levels
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER applied_levels_are_never_deleted BEFORE DELETE ON applied_levels
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER stress_at_end_is_never_changed BEFORE UPDATE ON stress_at_end
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER stress_at_end_is_never_deleted BEFORE DELETE ON stress_at_end
BEGIN SELECT RAISE(ABORT, 'append-only'); END;

-- Commissioning
CREATE TABLE commissionings (
    id INTEGER PRIMARY KEY,
    at TEXT NOT NULL,
    who TEXT NOT NULL,
    program_version TEXT NOT NULL,
    bench TEXT NOT NULL,
    file_name TEXT NOT NULL,
    file_text TEXT NOT NULL,
    simulated INTEGER NOT NULL,
    voltage_v REAL NOT NULL,
    outcome TEXT NOT NULL,
    after_run_bench_id INTEGER NOT NULL
) STRICT;

CREATE TABLE commissioning_steps (
    id INTEGER PRIMARY KEY,
    commissioning_id INTEGER NOT NULL REFERENCES commissionings,
    step TEXT NOT NULL,
    verdict TEXT NOT NULL,
    defects TEXT NOT NULL,
    text TEXT NOT NULL
) STRICT;

CREATE TABLE commissioning_measures (
    id INTEGER PRIMARY KEY,
    commissioning_id INTEGER NOT NULL REFERENCES commissionings,
    name TEXT NOT NULL,
    subject TEXT NOT NULL,
    value REAL NOT NULL,
    unit TEXT NOT NULL
) STRICT;

CREATE TABLE commissioning_settings (
    id INTEGER PRIMARY KEY,
    commissioning_id INTEGER NOT NULL REFERENCES commissionings,
    heading TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    reason TEXT NOT NULL
) STRICT;

CREATE TRIGGER commissionings_are_never_changed BEFORE UPDATE ON commissionings
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER commissionings_are_never_deleted BEFORE DELETE ON commissionings
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER commissioning_steps_are_never_changed BEFORE UPDATE ON commissioning_steps
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER commissioning_steps_are_never_deleted BEFORE DELETE ON commissioning_steps
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER commissioning_measures_are_never_changed BEFORE UPDATE ON commissioning_measures
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER commissioning_measures_are_never_deleted BEFORE DELETE ON commissioning_measures
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER commissioning_settings_are_never_changed BEFORE UPDATE ON commissioning_settings
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER commissioning_settings_are_never_deleted BEFORE DELETE ON commissioning_settings
BEGIN SELECT RAISE(ABORT, 'append-only'); END;

-- Wire traces
CREATE TABLE wire_traces (
    id INTEGER PRIMARY KEY,
    at TEXT NOT NULL,
    fault TEXT NOT NULL,
    bytes INTEGER NOT NULL,
    trace TEXT NOT NULL
) STRICT;

-- The wave, as an oscilloscope saw it
CREATE TABLE wave_measurements (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL REFERENCES runs,
    at TEXT NOT NULL,
    occasion TEXT NOT NULL,
    exposure_s REAL NOT NULL,
    living INTEGER NOT NULL,
    amplitude_v REAL,
    frequency_hz REAL,
    rise_time_s REAL,
    overshoot REAL,
    trouble TEXT,
    UNIQUE (run_id, at, exposure_s, living)
) STRICT;
CREATE TRIGGER wave_measurements_are_never_changed BEFORE UPDATE ON wave_measurements
BEGIN SELECT RAISE(ABORT, 'append-only'); END;
CREATE TRIGGER wave_measurements_are_never_deleted BEFORE DELETE ON wave_measurements
BEGIN SELECT RAISE(ABORT, 'append-only'); END;

)sql";

}  // namespace

std::span<const char* const> schema_migrations() {
    static constexpr std::array scripts{first_version, second_version, third_version};
    return scripts;
}

}  // namespace twistbench
