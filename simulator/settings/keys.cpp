#include "settings/keys.hpp"

namespace sldsim {

Vec3 to_direction(const Value& value) {
  if (!std::isnormal(norm(value.vector()))) value.refuse("a direction, not zero");
  return value.vector();
}

Mat3 to_matrix(const Value& value) {
  const auto& rows = value.list(3, "a matrix, as in [[0.001, 0, 0], [0, 0, 0], [0, 0, 0]]");
  return {rows[0].vector(), rows[1].vector(), rows[2].vector()};
}

std::filesystem::path path_beside(const RunConfig& config, const Value& value) {
  return config.source.parent_path() / value.text();
}

std::optional<Schedule> read_schedule(TomlDocument& toml, const std::string& key, double lowest) {
  const auto level = [&](const Value& value) {
    return lowest == 0 ? value.non_negative() : value.number();
  };
  const std::array pulse{toml.find(key + ".base"), toml.find(key + ".peak"),
                         toml.find(key + ".center"), toml.find(key + ".width")};
  if (const Value* value = toml.find(key)) {
    if (value->items.empty()) return Schedule::constant(level(*value));
    Schedule schedule;
    schedule.points.clear();
    for (const Value& item : value->items) {
      const auto& point = item.list(2, "a number, or points such as [[0, 300], [5, 600]]");
      if (!schedule.points.empty() && point[0].number() < schedule.points.back()[0])
        value->refuse("sorted by time");
      schedule.points.push_back({point[0].number(), level(point[1])});
    }
    return schedule;
  }
  for (const Value* part : pulse) {
    if (part == nullptr) continue;
    if (pulse[1] == nullptr || pulse[2] == nullptr || pulse[3] == nullptr)
      throw sldparam::Error(part->where, key + " is not a whole pulse",
                            "give peak, center and width");
    const double base = pulse[0] != nullptr ? level(*pulse[0]) : 0;
    return Schedule{{{0, base}}, level(*pulse[1]) - base, pulse[2]->number(), pulse[3]->positive()};
  }
  return std::nullopt;
}

Waveform read_waveform(TomlDocument& toml, const std::string& table) {
  Waveform waveform;
  if (const auto envelope = read_schedule(toml, table + ".envelope", -HUGE_VAL))
    waveform.envelope = *envelope;
  if (const auto* v = toml.find(table + ".frequency")) waveform.frequency = v->non_negative();
  if (const auto* v = toml.find(table + ".phase")) waveform.phase = v->number();
  return waveform;
}

bool has_key(const RunConfig& config, const std::string& key) {
  const auto within = config.key_locations.lower_bound(key + ".");
  return config.key_locations.contains(key) ||
         (within != config.key_locations.end() && within->first.starts_with(key + "."));
}

}  // namespace sldsim
