#include "sldparam/parameter_output.hpp"

#include "sldparam/detail/hdf5.hpp"
#include "sldparam/detail/output_file.hpp"
#include "sldparam/formats/parameter_file.hpp"
#include "sldparam/summary.hpp"

namespace sldparam::cli {

void require_parameter_output(const std::filesystem::path& output) {
  std::error_code ignored;
  if (is_regular_file(output, ignored) && file_size(output) > 0 && output.extension() != ".h5" &&
      !detail::Hdf5Node::is_hdf5(output)) {
    throw Error({output.string()}, "the output would overwrite a file that is no parameter file",
                "choose another name with -o");
  }
}

void write_and_summarize(Console& console, const Parameters& parameters,
                         const std::filesystem::path& output, bool json) {
  detail::require_not_input(output, parameters.provenance.input_paths());
  require_parameter_output(output);
  write_parameter_file(parameters, output);
  console.keep(parameters);
  print_summary(console, parameters, json, output);
}

}  // namespace sldparam::cli
