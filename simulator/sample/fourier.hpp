#pragma once

// Discrete Fourier transforms of any length, without normalisation. Threads may share them.

#include <complex>
#include <cstddef>

namespace sldsim::fourier {

using Complex = std::complex<double>;

/// An array [blocks][rows][length][width], to be transformed along `length`.
struct Lines {
  std::size_t length = 1;
  std::size_t width = 1;
  std::size_t rows = 1;
  std::size_t blocks = 1;
};

/// In place, with exp(−2πi kn/length) and with exp(+2πi kn/length).
void forward(const Lines& lines, Complex* values);
void backward(const Lines& lines, Complex* values);

/// The same for real values, whose spectrum is [blocks][spectrum_rows][length/2 + 1][width].
void forward(const Lines& lines, const double* values, Complex* spectrum,
             std::size_t spectrum_rows = 1);
void backward(const Lines& lines, const Complex* spectrum, double* values,
              std::size_t spectrum_rows = 1);

/// The first length from this one on that has only the factors 2, 3 and 5.
int fast_length(int least);

}  // namespace sldsim::fourier
