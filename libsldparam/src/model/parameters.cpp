#include "sldparam/model/parameters.hpp"

namespace sldparam {

std::string_view name_of(FrameRule rule) { return rule == FrameRule::polar ? "polar" : "neighbor"; }

std::optional<FrameRule> frame_rule_named(std::string_view name) {
  for (const FrameRule rule : {FrameRule::polar, FrameRule::neighbor}) {
    if (name == name_of(rule)) return rule;
  }
  return std::nullopt;
}

Location Provenance::locate(const SourceLine& source) const {
  if (source.file < 0 || source.file >= static_cast<int>(inputs.size())) return {};
  return {inputs[source.file].path, source.line};
}

std::vector<std::filesystem::path> Provenance::input_paths() const {
  std::vector<std::filesystem::path> paths;
  paths.reserve(inputs.size());
  for (const InputRecord& input : inputs) paths.emplace_back(input.path);
  return paths;
}

}  // namespace sldparam
