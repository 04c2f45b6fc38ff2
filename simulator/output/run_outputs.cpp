#include "output/run_outputs.hpp"

#include "output/xyz.hpp"

namespace sldsim {
namespace {

namespace fs = std::filesystem;
namespace detail = sldparam::detail;

void open_stream(std::optional<detail::OutputFile>& file, const std::optional<fs::path>& path,
                 std::int64_t kept_bytes) {
  if (!path) return;
  std::error_code missing;
  if (kept_bytes > 0 &&
      (fs::file_size(*path, missing) < static_cast<std::uintmax_t>(kept_bytes) || missing)) {
    throw Error({path->string()},
                "the file is missing, or shorter than when the checkpoint was written",
                "restore it, or remove it from the run file");
  }
  file.emplace(*path, *path, kept_bytes);
}

}  // namespace

void check_output_paths(const RunConfig& config, const fs::path& checkpoint) {
  const OutputConfig& output = config.output;
  const std::vector<fs::path> inputs{config.source, config.parameters.value_or(""),
                                     config.initial.state.value_or("")};
  std::map<fs::path, std::string> used;
  for (const auto& [key, path] : {std::pair{"output.observables", output.observables},
                                  {"output.trajectory", output.trajectory},
                                  {"output.snapshots", output.snapshots},
                                  {"output.final", output.final},
                                  {"output.checkpoint", checkpoint}}) {
    std::error_code ignored;
    const bool is_stream = path == output.observables || path == output.snapshots;
    if (!path || (is_stream && fs::is_character_file(*path, ignored))) continue;
    detail::require_not_input(*path, inputs);
    const auto [other, added] =
        used.emplace(fs::weakly_canonical(fs::absolute(*path), ignored), key);
    if (!added)
      throw Error(config.where(key), std::string(key) + " names the same file as " + other->second,
                  "give each output a name of its own");
    if (path != checkpoint || output.checkpoint) const detail::AtomicPath probe(*path);
  }
}

RunOutputs::RunOutputs(System& system, const Columns& columns, const OutputMarks& marks)
    : system_(system) {
  const OutputConfig& output = system.config.output;
  if (output.trajectory)
    trajectory_.emplace(system, *output.trajectory, columns, marks.trajectory_frames);
  if (system.processes->rank() != 0) return;
  open_stream(observables_, output.observables, marks.observables_bytes);
  open_stream(snapshots_, output.snapshots, marks.snapshot_bytes);
  if (observables_ && marks.observables_bytes == 0) observables_->write(csv_header(columns));
}

void RunOutputs::write_row(const Columns& columns) {
  if (!observables_) return;
  observables_->write(csv_row(columns));
  observables_->flush();
}

void RunOutputs::write_frame(std::int64_t step, double time, const Columns& columns) {
  if (system_.config.output.snapshots)
    write_xyz_frame(system_, time, snapshots_ ? &*snapshots_ : nullptr);
  if (trajectory_) trajectory_->append(step, time, columns);
}

OutputMarks RunOutputs::make_durable() {
  const auto settle = [](std::optional<detail::OutputFile>& file) {
    if (file) file->flush(true);
    return file ? static_cast<std::int64_t>(file->size()) : 0;
  };
  if (trajectory_ && system_.processes->rank() == 0)
    detail::make_durable(*system_.config.output.trajectory);
  return {settle(observables_), settle(snapshots_),
          trajectory_ ? static_cast<std::int64_t>(trajectory_->frames()) : 0};
}

void write_final_state(System& system, double time, const fs::path& path) {
  if (system.processes->rank() != 0) return write_xyz_frame(system, time, nullptr);
  detail::AtomicPath atomic(path);
  detail::OutputFile file(atomic.temporary(), path);
  write_xyz_frame(system, time, &file);
  atomic.commit();
}

}  // namespace sldsim
