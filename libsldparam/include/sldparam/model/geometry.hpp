#pragma once

// The fixed-size values of the public interface. Decompositions and fits use Eigen, privately.

#include <array>
#include <cmath>
#include <compare>

namespace sldparam {

/// A Cartesian vector.
struct Vec3 {
  double x = 0, y = 0, z = 0;

  constexpr double& operator[](int axis) { return axis == 0 ? x : axis == 1 ? y : z; }
  constexpr double operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
  bool operator==(const Vec3&) const = default;

  static constexpr Vec3 unit(int axis) {
    Vec3 result;
    result[axis] = 1;
    return result;
  }
};

constexpr Vec3 operator+(const Vec3& a, const Vec3& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
constexpr Vec3 operator-(const Vec3& a, const Vec3& b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
constexpr Vec3 operator-(const Vec3& a) { return {-a.x, -a.y, -a.z}; }
constexpr Vec3 operator*(double s, const Vec3& a) { return {s * a.x, s * a.y, s * a.z}; }
constexpr Vec3 operator/(const Vec3& a, double s) { return {a.x / s, a.y / s, a.z / s}; }
constexpr Vec3& operator+=(Vec3& a, const Vec3& b) { return a = a + b; }
constexpr Vec3& operator-=(Vec3& a, const Vec3& b) { return a = a - b; }
constexpr double dot(const Vec3& a, const Vec3& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
constexpr Vec3 cross(const Vec3& a, const Vec3& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
inline double norm(const Vec3& a) { return std::sqrt(dot(a, a)); }
inline Vec3 normalized(const Vec3& a) { return a / norm(a); }

/// A 3×3 matrix: `m[row][column]`.
struct Mat3 {
  std::array<Vec3, 3> rows{};

  constexpr Mat3() = default;
  constexpr Mat3(const Vec3& first, const Vec3& second, const Vec3& third)
      : rows{first, second, third} {}
  constexpr Vec3& operator[](int row) { return rows[row]; }
  constexpr const Vec3& operator[](int row) const { return rows[row]; }
  bool operator==(const Mat3&) const = default;

  static constexpr Mat3 identity() { return {Vec3::unit(0), Vec3::unit(1), Vec3::unit(2)}; }
};

constexpr Mat3 operator+(const Mat3& a, const Mat3& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
constexpr Mat3 operator-(const Mat3& a, const Mat3& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
constexpr Mat3 operator*(double s, const Mat3& a) { return {s * a[0], s * a[1], s * a[2]}; }
constexpr Mat3& operator+=(Mat3& a, const Mat3& b) { return a = a + b; }
constexpr Mat3& operator-=(Mat3& a, const Mat3& b) { return a = a - b; }
constexpr Vec3 operator*(const Mat3& m, const Vec3& v) {
  return {dot(m[0], v), dot(m[1], v), dot(m[2], v)};
}
/// The row vector `v` times `m`, that is mᵀ v.
constexpr Vec3 operator*(const Vec3& v, const Mat3& m) {
  return v.x * m[0] + v.y * m[1] + v.z * m[2];
}
constexpr Mat3 operator*(const Mat3& a, const Mat3& b) { return {a[0] * b, a[1] * b, a[2] * b}; }
constexpr Mat3 transposed(const Mat3& m) {
  return {{m[0].x, m[1].x, m[2].x}, {m[0].y, m[1].y, m[2].y}, {m[0].z, m[1].z, m[2].z}};
}
/// a bᵀ
constexpr Mat3 outer(const Vec3& a, const Vec3& b) { return {a.x * b, a.y * b, a.z * b}; }
constexpr double trace(const Mat3& m) { return m[0].x + m[1].y + m[2].z; }
constexpr double determinant(const Mat3& m) { return dot(m[0], cross(m[1], m[2])); }
constexpr Mat3 inverse(const Mat3& m) {
  return (1 / determinant(m)) *
         transposed({cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])});
}
/// Σ a_αβ b_αβ
constexpr double dot(const Mat3& a, const Mat3& b) {
  return dot(a[0], b[0]) + dot(a[1], b[1]) + dot(a[2], b[2]);
}
/// The Frobenius norm.
inline double norm(const Mat3& m) { return std::sqrt(dot(m, m)); }
/// The matrix of v ↦ w × v.
constexpr Mat3 cross_matrix(const Vec3& w) {
  return {{0, -w.z, w.y}, {w.z, 0, -w.x}, {-w.y, w.x, 0}};
}

/// A whole number of steps along each of the three cell vectors.
struct Cell {
  std::array<int, 3> steps{};

  constexpr Cell() = default;
  constexpr Cell(int first, int second, int third) : steps{first, second, third} {}
  constexpr int& operator[](int axis) { return steps[axis]; }
  constexpr int operator[](int axis) const { return steps[axis]; }
  auto operator<=>(const Cell&) const = default;
  // The default would call memcmp.
  constexpr bool operator==(const Cell& other) const {
    return steps[0] == other[0] && steps[1] == other[1] && steps[2] == other[2];
  }
};

constexpr Cell operator+(const Cell& a, const Cell& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
constexpr Cell operator-(const Cell& a, const Cell& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
constexpr Cell operator-(const Cell& a) { return Cell{} - a; }
constexpr Vec3 to_vec3(const Cell& a) { return {1.0 * a[0], 1.0 * a[1], 1.0 * a[2]}; }

}  // namespace sldparam
