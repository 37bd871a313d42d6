#include "daemon/tables/row_result.hpp"

#include "daemon/tables/cells.hpp"
#include "daemon/tables/row_lifespan.hpp"
#include "daemon/tables/row_voltage.hpp"

namespace twistbench {
namespace {

bool follows_from_voltage(const RowCells& cells, const ResultCell& cell, const SpecimenResult& row) {
    if (!row.at_end.voltage || cell.fate == Fate::failed_on_rise) return false;
    if (cell.column.role == Role::breakdown_voltage) return true;

    const bool lacks_time = holds_no_number(cells.cell(cell.column)) && holds_no_number(cells.cell(Role::high));
    return lacks_time && row.history;
}

}  // namespace

void read_life_and_voltage(const RowCells& cells, const ResultCell& cell, RowProgramReader& programs,
                           SpecimenResult& row) {
    const Fate fate = cell.fate.value_or(Fate::failed);
    const bool is_voltage = cell.column.role == Role::breakdown_voltage;
    const Column* voltages = is_voltage ? &cell.column : cells.column(Role::breakdown_voltage);

    std::optional<BreakdownVoltage>& voltage = row.at_end.voltage;
    if (voltages != nullptr) voltage = voltage_in(cells, *voltages, fate, cell.polarity);
    if (is_voltage && !voltage) cells.refuse(cell.column, "holds no voltage. Fill it in, or remove the row.");
    if (voltage) programs.extend_ramp(cells, voltage->high_v.value_or(voltage->value_v), 0);

    if (voltages != nullptr && follows_from_voltage(cells, cell, row)) {
        row.life =
            lifespan_at_voltage(cells, *voltages, voltage.value(), row.history ? &row.history->program : nullptr);
        return;
    }

    if (cell.column.role == Role::low) {
        row.life = lifespan_between(cells, cell.fate);
    } else {
        row.life = lifespan_in(cells, cell.column, fate);
    }
    programs.extend_ramp(cells, 0, row.life.high_s.value_or(row.life.value_s));
}

}  // namespace twistbench
