#include <memory>

#include "sldparam/commands.hpp"
#include "sldparam/input_arguments.hpp"
#include "sldparam/summary.hpp"

namespace sldparam::cli {

Command info_command() {
  const auto input = std::make_shared<InputArguments>();
  return {"info",
          "Summarise an input or a parameter file, and write nothing",
          {"sldparam info Fe.sld.h5", "sldparam info Fe_jxc.out --json"},
          input->with({}),
          [input](Console& console) {
            print_summary(console, input->read(console), input->json, std::nullopt);
          }};
}

}  // namespace sldparam::cli
