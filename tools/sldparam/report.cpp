#include <memory>

#include "report_assets.hpp"
#include "sldparam/commands.hpp"
#include "sldparam/detail/output_file.hpp"
#include "sldparam/input_arguments.hpp"
#include "sldparam/json_views.hpp"
#include "sldparam/text_output.hpp"
#include "sldparam/version.hpp"

namespace sldparam::cli {
namespace {

struct Arguments {
  InputArguments input;
  std::optional<std::filesystem::path> output;
  Vec3 direction{0, 0, 1};
};

// Without a "<", no text can end the script element that holds it.
std::string for_script_element(const Json& json) {
  std::string text;
  for (const char c : json.dump(-1, ' ', true, Json::error_handler_t::replace))
    text += c == '<' ? "\\u003c" : std::string(1, c);
  return text;
}

void run(const Arguments& arguments) {
  constexpr int steps_between_corners = 30;
  const Parameters parameters = arguments.input.read_and_report();
  const auto output = arguments.output.value_or(arguments.input.stem() + ".html");
  detail::require_not_input(output, parameters.provenance.input_paths());
  const Json data{{"title", arguments.input.path.filename().string()},
                  {"version", version()},
                  {"info", info_json(parameters)},
                  {"decompose", decompose_json(parameters)},
                  {"magnetoelastic", magnetoelastic_json(parameters)},
                  {"check", check_json(parameters)},
                  {"spectrum", spectrum_json(parameters,
                                             sample_path(standard_path(parameters.crystal),
                                                         steps_between_corners),
                                             arguments.direction)}};
  detail::write_atomically(output, fmt::format("{}<script id=\"data\" "
                                               "type=\"application/json\">{}</script>\n<script>{}</"
                                               "script>\n<script>{}</script>\n</body>\n</html>\n",
                                               assets::page, for_script_element(data),
                                               assets::chart_library, assets::script));
  if (arguments.input.json) return print_json({{"output", output.string()}});
  print_labelled("wrote", {output.string()});
}

}  // namespace

Command report_command() {
  const auto a = std::make_shared<Arguments>();
  return {"report",
          "Write one HTML page with tables and plots of everything",
          {"sldparam report Fe.sld.h5 -o Fe.html"},
          a->input.with(
              {{"-o,--output", "FILE",
                "default: the input's name with .html, in the current folder", text(a->output)},
               {"--direction", "X,Y,Z", "of the ordered spins, for the bands (default z)",
                [a](const std::string& value) { a->direction = to_direction(value); }}}),
          [a] { run(*a); }};
}

}  // namespace sldparam::cli
