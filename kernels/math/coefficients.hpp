// Printed by tools/derive_polynomials.py. A series c stands for 1 + c[0] a² + c[1] a⁴ + ...
#pragma once

namespace torsor::kernels::math {

template <class Scalar>
struct Coefficients;

template <>
struct Coefficients<float> {
  /// sin(a) / a, for |a| up to π/2; off by at most 0.05 eps.
  static constexpr double sinc[] = {-0.16666659712791443, 0.008333071134984493, -0.00019809963123407215,
                                    2.606538828331395e-06};
  /// cos(a), for |a| up to π/2; off by at most 0.00 eps.
  static constexpr double cosine[] = {-0.5, 0.041666656732559204, -0.001388858538120985, 2.477017005730886e-05,
                                      -2.620859049784485e-07};
  /// atan(a) / a, for |a| up to 1; off by at most 0.13 eps.
  static constexpr double arctangent[] = {-0.3333316445350647,   0.19994080066680908,  -0.14213748276233673,
                                          0.10677134245634079,   -0.075767382979393,   0.04350826516747475,
                                          -0.016553349792957306, 0.0029676295816898346};
  /// a / sin(a), in powers of 1 − cos(a) up to 1; off by at most 0.13 eps.
  static constexpr double arc[] = {0.33333516120910645,  0.13326402008533478,  0.05804348364472389,
                                   0.019706999883055687, 0.03160594031214714,  -0.03645636886358261,
                                   0.054056521505117416, -0.03432292118668556, 0.011563475243747234};
  /// Parts that sum to π.
  static constexpr double pi[] = {3.1416015625, -8.907169103622437e-06, -1.7411031505432106e-09};
  /// Up to this angle, a count of half turns times each leading part of π is exact.
  static constexpr double reducible = 12288;
};

template <>
struct Coefficients<double> {
  /// sin(a) / a, for |a| up to π/2; off by at most 0.00 eps.
  static constexpr double sinc[] = {-0.16666666666666666,   0.00833333333333321,     -0.000198412698412143,
                                    2.755731921192868e-06,  -2.5052106939332598e-08, 1.605894279531992e-10,
                                    -7.643066060365459e-13, 2.7219052461748617e-15};
  /// cos(a), for |a| up to π/2; off by at most 0.02 eps.
  static constexpr double cosine[] = {-0.49999999999999983,    0.041666666666664416,    -0.0013888888888786456,
                                      2.4801587279180732e-05,  -2.7557316520783745e-07, 2.0876567221910795e-09,
                                      -1.1463019453024263e-11, 4.610026691391552e-14};
  /// atan(a) / a, for |a| up to 1; off by at most 0.02 eps.
  static constexpr double arctangent[] = {
      -0.33333333333333093,   0.1999999999995539,    -0.142857142827971,      0.1111111101345477,
      -0.09090907115242655,   0.07692281135289442,   -0.06666414548122498,    0.05880589745133664,
      -0.05253792547814634,   0.04723247768812189,   -0.04221595009582093,    0.03669096458617677,
      -0.02998141894687204,   0.02207995009648998,   -0.01399000225797288,    0.0072597725927488815,
      -0.0029174698851384523, 0.0008428147150957969, -0.00015465015786832775, 1.3474397254763217e-05};
  /// a / sin(a), in powers of 1 − cos(a) up to 1; off by at most 0.18 eps.
  static constexpr double arc[] = {
      0.3333333333333116,     0.13333333333709912,   0.05714285691263712,    0.0253968325882554,
      0.011543876254832034,   0.005329687918718724,  0.0024717239393936908,  0.0012635514203282773,
      0.00010747655503274814, 0.0018971471929612783, -0.004497808406714454,  0.010270729688891202,
      -0.01758523806473046,   0.023672294149285025,  -0.024486421374721973,  0.019189200268929063,
      -0.011011978854601635,  0.004382707726259509,  -0.0010840367893441248, 0.0001270589990744231};
  /// Parts that sum to π.
  static constexpr double pi[] = {3.1415926534682512, 1.2154201012607932e-10, 4.044532497591901e-21};
  /// Up to this angle, a count of half turns times each leading part of π is exact.
  static constexpr double reducible = 3145728;
};

}  // namespace torsor::kernels::math
