#pragma once

// Each group of tables of the run file has a reader, and checks that every caller passes.

#include "settings/toml_document.hpp"

namespace sldsim {

void read_heat(TomlDocument& toml, RunConfig& config);
void check_heat(const RunConfig& config);

void read_mechanics(TomlDocument& toml, RunConfig& config);
void check_mechanics(const RunConfig& config);

void read_regions(TomlDocument& toml, RunConfig& config);
void check_regions(const RunConfig& config);

void read_recorders(TomlDocument& toml, RunConfig& config);
void check_recorders(const RunConfig& config);

void read_sweep(TomlDocument& toml, RunConfig& config);
void check_sweep(const RunConfig& config);

Vec3 to_direction(const Value& value);
Mat3 to_matrix(const Value& value);
/// Paths are relative to the run file.
std::filesystem::path path_beside(const RunConfig& config, const Value& value);
/// A number, a list of [time, value], or a table {base, peak, center, width} for a Gaussian pulse.
/// `lowest` is 0 or −∞.
std::optional<Schedule> read_schedule(TomlDocument& toml, const std::string& key, double lowest);
/// The keys `envelope`, `frequency` and `phase` of a table.
Waveform read_waveform(TomlDocument& toml, const std::string& table);
/// True if the run file has this key, or any key within it.
bool has_key(const RunConfig& config, const std::string& key);

}  // namespace sldsim
