#pragma once

/// Inside, everything is in meV, Å, ps, amu and μB. A constant named after a unit is that unit's
/// size in ours. Values are from CODATA 2018.
namespace sldparam::units {

inline constexpr double joule_per_meV = 1.602176634e-22;
inline constexpr double kilogram_per_amu = 1.66053906660e-27;
inline constexpr double metre_per_angstrom = 1e-10;

inline constexpr double eV = 1000;
inline constexpr double rydberg = 13605.693122994;
inline constexpr double millirydberg = rydberg / 1000;
inline constexpr double bohr = 0.529177210903;

inline constexpr double hbar = 0.6582119569509066;        ///< meV ps
inline constexpr double boltzmann = 0.08617333262145179;  ///< meV/K
inline constexpr double bohr_magneton = 0.057883818060;   ///< meV/T
inline constexpr double electron_g = 2.00231930436256;

/// One amu in meV ps²/Å², the mass unit that makes p²/2m an energy in meV.
inline constexpr double amu = kilogram_per_amu * 1e4 / joule_per_meV;

inline constexpr double pascal_per_meV_A3 = joule_per_meV * 1e30;
inline constexpr double joule_m2_per_meV_A2 = joule_per_meV * 1e20;
inline constexpr double joule_m_per_meV_A = joule_per_meV * 1e10;
inline constexpr double ampere_m_per_muB_A3 = bohr_magneton * joule_per_meV * 1e30;
inline constexpr double gigapascal = 1e9 / pascal_per_meV_A3;

}  // namespace sldparam::units
