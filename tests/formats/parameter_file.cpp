#include "sldparam/formats/parameter_file.hpp"

#include "support/catch.hpp"

#include "sldparam/detail/text_file.hpp"
#include "support/crystals.hpp"

using namespace testing;

TEST_CASE("A parameter file reads back whole") {
  const TemporaryFolder folder;
  Parameters written = random_couplings(alloy(), every_term, 3.0, GENERATE(1U, 2U, 3U));
  written.frame = FrameRule::neighbor;
  written.crystal.sites[1].species[0].moment.reset();
  written.couplings.pairs[3].origin[4] = Origin::assumed;
  written.couplings.triplets[2].source = {0, 17};
  written.provenance = {
      {{"kkr.out", "log", "abc"}}, {"an assumption"}, {"a model"}, {"a warning: Å"}, 763.4};
  write_parameter_file(written, folder / "first.h5");

  const Parameters read = read_parameter_file(folder / "first.h5");
  CHECK(largest_difference(read.couplings, written.couplings) == 0);
  CHECK(read.frame == FrameRule::neighbor);
  CHECK_FALSE(read.crystal.sites[1].species[0].moment);
  CHECK(read.couplings.pairs[3].origin[4] == Origin::assumed);
  CHECK(read.provenance.locate(read.couplings.triplets[2].source).text() == "kkr.out:17");

  // Whatever the checks above miss would change the bytes.
  write_parameter_file(read, folder / "second.h5");
  CHECK(detail::sha256_of(detail::read_bytes(folder / "first.h5")) ==
        detail::sha256_of(detail::read_bytes(folder / "second.h5")));
}
