#include "sldparam/error.hpp"

namespace sldparam {

std::string Location::text() const { return line > 0 ? file + ":" + std::to_string(line) : file; }

Error::Error(const std::string& problem, const std::string& remedy)
    : std::runtime_error(problem + "\n  remedy: " + remedy) {}

Error::Error(const Location& where, const std::string& problem, const std::string& remedy)
    : Error(where.file.empty() ? problem : where.text() + ": " + problem, remedy) {}

}  // namespace sldparam
