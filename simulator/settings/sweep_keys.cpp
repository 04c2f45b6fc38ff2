#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "settings/keys.hpp"
#include "settings/rules.hpp"

namespace sldsim {
namespace {

constexpr int most_sweep_points = 10'000;

std::string toml_list(const std::vector<std::string>& items) {
  return fmt::format("[{}]", fmt::join(items, ", "));
}

std::string toml_of(const Value& value) {
  if (value.kind == Value::Kind::boolean) return value.boolean() ? "true" : "false";
  if (value.kind == Value::Kind::number)
    return value.as_integer ? fmt::to_string(*value.as_integer) : fmt::to_string(value.number());
  if (value.kind == Value::Kind::text && value.text().find_first_of("'\"\n\r") == std::string::npos)
    return "'" + value.text() + "'";
  if (value.kind != Value::Kind::list)
    value.refuse("a list of numbers, of lists, of true and false, or of texts without quotes");
  std::vector<std::string> items;
  items.reserve(value.items.size());
  for (const Value& item : value.items) items.push_back(toml_of(item));
  return toml_list(items);
}

// Rounded, so that a point keeps its name when the range is refined.
std::string toml_between(const Value& from, const Value& to, int step, int steps) {
  if (from.kind != Value::Kind::list) {
    const double number = (from.number() * (steps - step) + to.number() * step) / steps;
    const bool is_zero = std::abs(number) <= 1e-13 * std::abs(from.number());
    return fmt::to_string(is_zero ? 0 : std::stod(fmt::format("{:.12g}", number)));
  }
  const auto& ends = to.list(from.items.size(), "a list as long as " + from.key);
  std::vector<std::string> items;
  for (std::size_t n = 0; n < ends.size(); ++n)
    items.push_back(toml_between(from.items[n], ends[n], step, steps));
  return toml_list(items);
}

std::optional<SweepAxis> read_sweep_axis(TomlDocument& toml, const std::string& table) {
  const std::array found{toml.find(table + ".key"), toml.find(table + ".values"),
                         toml.find(table + ".from"), toml.find(table + ".to"),
                         toml.find(table + ".points")};
  const auto [key, values, from, to, points] = found;
  const auto given = std::ranges::find_if(found, [](const Value* v) { return v != nullptr; });
  if (given == found.end()) return std::nullopt;
  if (key == nullptr)
    throw sldparam::Error((*given)->where, table + ".key is missing",
                          "name the key to vary, as in key = \"thermostat.temperature\"");
  SweepAxis axis{key->text(), {}};
  // A list wins over a range, since --set can add a key but cannot remove one.
  if (values != nullptr) {
    if (values->items.empty()) values->refuse("a list, as in [100, 200, 300]");
    for (const Value& item : values->items) axis.values.push_back(toml_of(item));
    return axis;
  }
  if (from == nullptr || to == nullptr || points == nullptr)
    throw sldparam::Error(key->where, table + " has no values for " + axis.key,
                          "give values = [...], or all of from, to and points");
  const auto count = static_cast<int>(points->integer(2, most_sweep_points));
  for (int n = 0; n < count; ++n) axis.values.push_back(toml_between(*from, *to, n, count - 1));
  return axis;
}

void check_sweep_axis(const SweepAxis& axis, const std::string& table, const RunConfig& config) {
  const Rules must(config);
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || c == '.' || c == '_' || c == '-';
  };
  must.be(!axis.key.empty() && std::ranges::all_of(axis.key, is_plain) &&
              !axis.key.starts_with("sweep"),
          table + ".key", "a key of another table, such as \"thermostat.temperature\"");
  const std::string source = table + (has_key(config, table + ".values") ? ".values" : ".to");
  must.refuse_if(axis.values.empty() ||
                     std::set(axis.values.begin(), axis.values.end()).size() < axis.values.size(),
                 source, "the values of " + axis.key + " are not all different",
                 "list each once; to repeat a point, sweep thermostat.seed as a series");
}

}  // namespace

void read_sweep(TomlDocument& toml, RunConfig& config) {
  SweepConfig sweep;
  const auto axis = read_sweep_axis(toml, "sweep");
  sweep.series = read_sweep_axis(toml, "sweep.series");
  if (const auto* v = toml.find("sweep.discard")) sweep.discard = v->integer(0);
  if (const auto* v = toml.find("sweep.wave_vector"))
    sweep.wave_vector = {v->vector().x, v->vector().y, v->vector().z};
  if (const auto* v = toml.find("sweep.output")) sweep.output = path_beside(config, *v);
  if (!axis && !sweep.series && !sweep.discard && !sweep.wave_vector && !sweep.output) return;
  if (!axis)
    throw sldparam::Error(config.where("sweep"), "sweep.key is missing",
                          "name the key to vary, as in key = \"thermostat.temperature\"");
  sweep.axis = *axis;
  config.sweep = sweep;
}

void check_sweep(const RunConfig& config) {
  if (!config.sweep) return;
  const Rules must(config);
  const SweepConfig& sweep = *config.sweep;
  check_sweep_axis(sweep.axis, "sweep", config);
  must.at_least(sweep.discard.value_or(0), 0, "sweep.discard");
  for (const double part : sweep.wave_vector.value_or(std::array<double, 3>{}))
    must.finite(part, "sweep.wave_vector");
  if (!sweep.series) return;
  check_sweep_axis(*sweep.series, "sweep.series", config);
  must.be(sweep.series->key != sweep.axis.key, "sweep.series.key", "another key than sweep.key");
  must.refuse_if(sweep.series->values.size() * sweep.axis.values.size() > most_sweep_points,
                 "sweep.series", "the sweep has more than 10000 points", "give fewer values");
}

}  // namespace sldsim
