#pragma once

#include "sldsim/run_config.hpp"

namespace sldsim {

/// Checks of the settings. Each throws an error that names the key and its place in the run file.
class Rules {
 public:
  explicit Rules(const RunConfig& config) : config_(config) {}

  /// "KEY must be `what`"
  void be(bool holds, const std::string& key, const std::string& what) const;
  void positive(double value, const std::string& key) const;
  void non_negative(double value, const std::string& key) const;
  void whole(std::int64_t value, std::int64_t lowest, std::int64_t highest,
             const std::string& key) const;
  void at_least(std::int64_t value, std::int64_t lowest, const std::string& key) const {
    whole(value, lowest, INT64_MAX, key);
  }
  void finite(double value, const std::string& key) const;
  void direction(const Vec3& vector, const std::string& key) const;
  void schedule(const Schedule& value, const std::string& key) const;
  void non_negative(const Schedule& value, const std::string& key) const;
  void waveform(const Waveform& value, const std::string& table) const;
  /// For keys that do not fit together.
  void refuse_if(bool fails, const std::string& key, const std::string& problem,
                 const std::string& remedy) const;

 private:
  const RunConfig& config_;
};

}  // namespace sldsim
