#pragma once

#include "common/console.hpp"

namespace sldparam::cli {

/// The console of the programs. Results go to standard output, and all else to standard error.
class Terminal final : public Console {
 public:
  [[nodiscard]] const Parameters* given_input() const override { return nullptr; }
  void result(const Json& json) override;
  void keep(const Parameters& /*parameters*/) override {}
  void remark(const std::string& label, const std::vector<std::string>& items) override;
  std::unique_ptr<Progress> start_progress() override;
  /// It catches SIGINT and SIGTERM.
  void defer_stops() override;
  bool stop_is_requested() override;

  void print_remarks() const;

 private:
  std::vector<std::pair<std::string, std::vector<std::string>>> remarks_;
};

}  // namespace sldparam::cli
