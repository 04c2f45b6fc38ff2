#include "run/recorders.hpp"

namespace sldsim {

Recorders::Recorders(Engine& engine, const Crystal& unit) : dynamics_(engine.dynamics) {
  const RunConfig& config = engine.system.config;
  if (config.structure_factor) structure_factor_.emplace(engine.system, unit, warnings_);
  if (config.profile) profile_.emplace(engine.system);
}

std::int64_t Recorders::steps_to_next() const {
  const std::int64_t step = dynamics_.step();
  return std::min(structure_factor_ ? structure_factor_->steps_to_sample(step) : INT64_MAX,
                  profile_ ? profile_->every() - step % profile_->every() : INT64_MAX);
}

void Recorders::record(RunOutputs& outputs) {
  if (structure_factor_) structure_factor_->sample_if_due(dynamics_.step());
  if (profile_ && dynamics_.step() % profile_->every() == 0) write_profile(outputs);
}

void Recorders::finish(RunOutputs& outputs) {
  if (profile_ && dynamics_.step() % profile_->every() != 0) write_profile(outputs);
  if (structure_factor_) structure_factor_->write();
}

void Recorders::write_profile(RunOutputs& outputs) const {
  outputs.write_profile(profile_->header(), profile_->rows(dynamics_.step(), dynamics_.time(),
                                                           dynamics_.electron_temperatures()));
}

void Recorders::save(Progress& progress) const {
  if (structure_factor_) structure_factor_->save(progress);
  if (profile_) profile_->save(progress);
}

void Recorders::restore(Progress& progress) {
  if (structure_factor_) structure_factor_->restore(progress);
  if (profile_) profile_->restore(progress);
}

}  // namespace sldsim
