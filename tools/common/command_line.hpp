#pragma once

// Subcommands describe themselves with these plain values, and one file hands them to CLI11.

#include <filesystem>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace sldparam::cli {

/// A mistake on the command line: exit status 2.
struct UsageError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

class Console;

using Setter = std::function<void(const std::string&)>;

struct Option {
  enum class Arity { single, repeatable, list };

  std::string name;         ///< "--name", "-o,--output", or "NAME" for a required positional
  std::string placeholder;  ///< for the value in the help; empty for a flag
  std::string help;
  Setter set;
  Arity arity = Arity::single;
  bool required = false;
  std::string group = "Options";
};

struct Command {
  std::string name;
  std::string summary;
  std::vector<std::string> examples;
  std::vector<Option> options;
  std::function<void(Console&)> run;
};

/// Parses, runs one command, reports any error, and returns the exit status.
int run_program(const std::string& name, const std::string& summary,
                const std::vector<Command>& commands, int argc, char** argv);

double to_number(const std::string& text);
int to_count(const std::string& text);
/// Numbers separated by commas; exactly `count` of them unless that is 0.
std::vector<double> to_numbers(const std::string& text, std::size_t count = 0);
/// The index of the text among the choices.
std::size_t to_choice(const std::string& text, const std::vector<std::string>& choices);

inline Setter flag(bool& target) {
  return [&target](const std::string&) { target = true; };
}
template <class Text>
Setter text(Text& target) {
  return [&target](const std::string& value) { target = value; };
}
template <class Texts>
Setter texts(Texts& target) {
  return [&target](const std::string& value) { target.emplace_back(value); };
}
template <class Number>
Setter number(Number& target) {
  return [&target](const std::string& value) { target = to_number(value); };
}
template <class Number>
Setter positive(Number& target) {
  return [&target](const std::string& value) {
    target = to_number(value);
    if (!(target > 0)) throw UsageError("it must be positive");
  };
}
inline Setter numbers(std::vector<double>& target) {
  return [&target](const std::string& value) { target = to_numbers(value); };
}

}  // namespace sldparam::cli
