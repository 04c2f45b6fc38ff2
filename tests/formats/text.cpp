#include "support/catch.hpp"

#include "sldparam/detail/fields.hpp"
#include "sldparam/detail/output_file.hpp"
#include "sldparam/detail/text_file.hpp"
#include "support/crystals.hpp"

using namespace sldparam::detail;
using namespace std::string_literals;

TEST_CASE("Numbers are read as Fortran writes them") {
  CHECK(parse_number("1.5D+02") == 150.0);
  CHECK(parse_number("-2.5d-1") == -0.25);
  CHECK(parse_number("+3.") == 3.0);
  CHECK(parse_number("0.30000000000000004") == 0.1 + 0.2);
  for (const char* bad : {"", "nan", "inf", "1e999", "1.2.3", "12a", "1d", "+-1", "1 2", "0x10"})
    CHECK_FALSE(parse_number(bad));
}

TEST_CASE("Fused columns split at their signs, and stars are an overflow") {
  std::vector<double> numbers;
  CHECK(leading_numbers("  1 -9-10  0-10.500 ***** 2", numbers).empty());
  REQUIRE(numbers.size() == 7);
  CHECK(numbers[2] == -10);
  CHECK(numbers[4] == -10.5);
  CHECK(std::isnan(numbers[5]));
  CHECK(leading_numbers("1;2,5 rest", numbers) == "rest");
  CHECK(numbers == std::vector{1.0, 2.5});
}

TEST_CASE("Fields may be quoted or empty") {
  std::vector<std::string_view> fields;
  split_fields(R"(a, "1,5" ,,b)", ',', fields);
  CHECK(fields == std::vector<std::string_view>{"a", "1,5", "", "b"});
}

TEST_CASE("Every encoding gives the same lines") {
  const std::string bytes = GENERATE("a \xc3\x85\nb\n"s,
                                     "\xef\xbb\xbf"
                                     "a \xc3\x85\r\nb\r\n"s,
                                     "a \xc5\rb"s,
                                     "\xff\xfe"
                                     "a\0 \0\xc5\0\n\0"
                                     "b\0"s,
                                     "\0a\0 \0\xc5\0\n\0b"s);
  const TextFile file = TextFile::from_bytes("file", bytes);
  REQUIRE(file.size() == 2);
  CHECK(file[0] == "a Å");
  CHECK(file[1] == "b");
  CHECK_THROWS_WITH(file[2], Catch::StartsWith("file:2: the file ends early"));
}

TEST_CASE("The checksum is SHA-256") {
  CHECK(sha256_of("abc") == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
}

TEST_CASE("An abandoned write leaves the old file and nothing else") {
  const testing::TemporaryFolder folder;
  const auto path = folder.write("result", "old");
  {
    const AtomicPath atomic(path);
    OutputFile file(atomic.temporary(), path);
    file.write("new");
    file.flush();
  }
  CHECK(read_bytes(path) == "old");
  CHECK(std::distance(std::filesystem::directory_iterator(path.parent_path()), {}) == 1);
}
