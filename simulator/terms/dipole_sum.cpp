#include "terms/dipole_sum.hpp"

#include <numbers>

#include "sample/grid.hpp"

namespace sldsim {
namespace {

using std::numbers::inv_sqrtpi;
using std::numbers::pi;

// Ewald's terms are dropped below exp(−reach²).
constexpr double ewald_reach = 5;
constexpr int wire_images = 32;

Mat3 bare_dipole(const Vec3& r) {
  const double square = dot(r, r);
  if (square == 0) return {};
  return 1 / (square * std::sqrt(square)) * (Mat3::identity() - outer(3 / square * r, r));
}

// −∇∇ erfc(α r)/r. At the origin, it takes out what the waves have of the dipole itself.
Mat3 screened_dipole(const Vec3& r, double alpha) {
  const double square = dot(r, r);
  const double gaussian = 2 * alpha * inv_sqrtpi * std::exp(-alpha * alpha * square);
  if (square == 0) return -2 * alpha * alpha / 3 * gaussian * Mat3::identity();
  const double length = std::sqrt(square);
  const double across = (std::erfc(alpha * length) / length + gaussian) / square;
  return across * Mat3::identity() -
         outer((3 * across + 2 * alpha * alpha * gaussian) / square * r, r);
}

// The integral of the bare tensor from r to infinity along a unit vector: ∇∇ ln(|r| + r·direction).
Mat3 dipole_ray(const Vec3& r, const Vec3& direction) {
  const double length = norm(r);
  const double sum = length + dot(r, direction);
  const Vec3 slope = (r / length + direction) / sum;
  return 1 / (length * sum) * (Mat3::identity() - outer(r / length, r / length)) -
         outer(slope, slope);
}

int highest_harmonic(const Vec3& period, double alpha) {
  return static_cast<int>(ewald_reach * alpha * norm(period) / pi);
}

}  // namespace

DipoleSum::DipoleSum(std::vector<Vec3> periods, const Vec3& demagnetizing_factors)
    : periods_(std::move(periods)), factors_(demagnetizing_factors) {
  if (periods_.size() < 2) return;
  edges_ = {periods_[0], periods_[1],
            periods_.size() == 3 ? periods_[2] : normalized(cross(periods_[0], periods_[1]))};
  reciprocal_ = transposed(inverse(edges_));
  volume_ = std::abs(determinant(edges_));
  choose_screening();
  list_waves();
}

// For the least work. A long, thin box wants a longer range than a cube of its volume.
void DipoleSum::choose_screening() {
  const bool is_bulk = periods_.size() == 3;
  const double for_cube = 2 / (is_bulk ? std::cbrt(volume_) : std::sqrt(volume_));
  double least = HUGE_VAL;
  for (int step = -24; step <= 4; ++step) {
    const double alpha = for_cube * std::exp2(step / 4.0);
    const double range = ewald_reach / alpha;
    const double images = pi * range * range * (is_bulk ? 4 * range / 3 : 1) / volume_;
    double waves = is_bulk ? 0.1 : 0.8;
    for (const Vec3& period : periods_) waves *= 2 * highest_harmonic(period, alpha) + 1;
    if (images + waves < least) std::tie(least, screening_) = std::pair{images + waves, alpha};
  }
}

void DipoleSum::list_waves() {
  Box harmonics{{}, {1, 1, 1}};
  for (int axis = 0; axis < std::ssize(periods_); ++axis) {
    harmonics.first[axis] = -highest_harmonic(periods_[axis], screening_);
    harmonics.count[axis] = 1 - 2 * harmonics.first[axis];
  }
  harmonics.for_each([&](const Cell& harmonic) {
    const Vec3 k = 2 * pi * to_vec3(harmonic) * reciprocal_;
    const double exponent = norm(k) / (2 * screening_);
    if (harmonic <= Cell{} || exponent > ewald_reach) return;
    const double weight = periods_.size() == 3 ? std::exp(-exponent * exponent) : 1;
    waves_.push_back({k, norm(k), outer(weight / dot(k, k) * k, k)});
  });
}

Mat3 DipoleSum::at(const Vec3& r) const {
  if (periods_.empty()) return bare_dipole(r);
  if (periods_.size() == 1) return along_wire(r);
  return near_images(r) + (periods_.size() == 2 ? film_waves(r) : bulk_waves(r));
}

// Euler and Maclaurin: the images beyond M give the integral from M + ½, and 1/24 of the slope.
Mat3 DipoleSum::along_wire(const Vec3& r) const {
  const Vec3& period = periods_[0];
  const Vec3 nearest = r - std::round(dot(r, period) / dot(period, period)) * period;
  Mat3 sum = bare_dipole(nearest);
  for (const Vec3& step : {period, -period}) {
    const auto image = [&](int n) { return bare_dipole(nearest + n * step); };
    for (int n = 1; n <= wire_images; ++n) sum += image(n);
    sum += 1 / norm(step) * dipole_ray(nearest + (wire_images + 0.5) * step, normalized(step));
    sum += 1.0 / 24 * (image(wire_images + 1) - image(wire_images));
  }
  return sum;
}

Mat3 DipoleSum::near_images(const Vec3& r) const {
  const double range = ewald_reach / screening_;
  Box images{{}, {1, 1, 1}};
  for (int axis = 0; axis < std::ssize(periods_); ++axis) {
    const double centre = -dot(r, reciprocal_[axis]);
    const double half = range * norm(reciprocal_[axis]);
    images.first[axis] = static_cast<int>(std::ceil(centre - half));
    images.count[axis] = static_cast<int>(std::floor(centre + half)) + 1 - images.first[axis];
  }
  Mat3 sum;
  images.for_each([&](const Cell& image) {
    const Vec3 place = r + to_vec3(image) * edges_;
    if (dot(place, place) < range * range) sum += screened_dipole(place, screening_);
  });
  return sum;
}

// −∇∇ of (π/A) Σ cos(K·r) (f₊ + f₋)/K, with f± = exp(±K z) erfc(K/2α ± α z).
Mat3 DipoleSum::film_waves(const Vec3& r) const {
  const Vec3& normal = edges_[2];
  const double z = dot(r, normal);
  const double sheet = 4 * screening_ * inv_sqrtpi * std::exp(-std::pow(screening_ * z, 2));
  Mat3 in_plane;
  Vec3 mixed;
  double across = sheet / 2;
  for (const auto& [vector, k, tensor] : waves_) {
    const double exponent = k / (2 * screening_);
    const auto f = [&, k = k](double height) {
      const double argument = exponent + screening_ * height;
      return argument > 25 ? 0 : std::exp(k * height) * std::erfc(argument);
    };
    const double above = f(z);
    const double below = f(-z);
    const double cosine = std::cos(dot(vector, r));
    in_plane += cosine * k * (above + below) * tensor;
    mixed += std::sin(dot(vector, r)) * (above - below) * vector;
    across += cosine * (sheet * std::exp(-exponent * exponent) - k * (above + below));
  }
  return 2 * pi / volume_ *
         (in_plane + outer(mixed, normal) + outer(normal, mixed + across * normal));
}

// (4π/V) [N + Σ K̂ K̂ exp(−K²/4α²) cos(K·r)]
Mat3 DipoleSum::bulk_waves(const Vec3& r) const {
  Mat3 sum{{factors_.x, 0, 0}, {0, factors_.y, 0}, {0, 0, factors_.z}};
  for (const Wave& wave : waves_) sum += 2 * std::cos(dot(wave.vector, r)) * wave.tensor;
  return 4 * pi / volume_ * sum;
}

}  // namespace sldsim
