#include "torsor/symmetry.hpp"

#include <Eigen/Geometry>
#include <numbers>
#include <set>

#include "engine/support/messages.hpp"

namespace torsor {
namespace {

using Xyzw = std::array<double, 4>;

/// Tells rotations apart, whatever their signs and last digits.
class Seen {
 public:
  bool is_new(const Xyzw& q) {
    std::array<long, 4> key{}, opposite{};
    for (std::size_t k = 0; k < 4; ++k) opposite[k] = -(key[k] = std::lround(q[k] * 1e12));
    return keys_.insert(std::max(key, opposite)).second;
  }

 private:
  std::set<std::array<long, 4>> keys_;
};

/// Each seed with all signs, in all even orders.
std::vector<Rotation> polyhedral_group(const std::vector<Xyzw>& seeds) {
  std::vector<Rotation> group;
  Seen seen;
  for (const Xyzw& seed : seeds) {
    for (std::size_t order = 0; order < 12; ++order) {
      for (std::size_t signs = 0; signs < 16; ++signs) {
        Xyzw q{};
        for (std::size_t k = 0; k < 4; ++k)
          q[(k == 3 ? k : (k + order) % 3) ^ order / 3] = (signs >> k & 1) != 0 ? -seed[k] : seed[k];
        if (seen.is_new(q)) group.push_back(Rotation::from_quat_xyzw(q));
      }
    }
  }
  return group;
}

std::vector<Eigen::Quaterniond> quaternions_of(std::span<const Rotation> rotations) {
  std::vector<Eigen::Quaterniond> all(rotations.empty() ? 1 : 0, Eigen::Quaterniond::Identity());
  for (const Rotation& rotation : rotations) all.emplace_back(rotation.quat_xyzw().data());
  return all;
}

}  // namespace

std::vector<Rotation> symmetry_group(std::string_view name, char axis) {
  using std::numbers::phi;
  const Xyzw none{0, 0, 0, 1}, third{0.5, 0.5, 0.5, 0.5};
  const std::string plain = lower_case(name);
  const auto main = static_cast<std::size_t>((axis | ' ') - 'x');
  if (main > 2) fail("The axis of a group is x, y or z, not ", axis, ".");
  if (plain == "t") return polyhedral_group({none, third});
  if (plain == "o") return polyhedral_group({none, third, {1, 0, 0, 1}});
  if (plain == "i") return polyhedral_group({none, third, {0.5, 0.5 / phi, phi / 2, 0}});

  constexpr std::size_t most_folds = 1000;
  std::size_t folds = 0;
  const char* const end = plain.data() + plain.size();
  const bool is_axial =
      (plain.starts_with('c') || plain.starts_with('d')) && std::from_chars(&plain[1], end, folds).ptr == end;
  if (!is_axial || folds == 0 || folds > most_folds)
    fail("\"", name, "\" is not a group. Choose T, O, I, or Cn or Dn with n from 1 to ", most_folds, ", as in D6.");
  std::vector<Rotation> group;
  for (std::size_t i = 0; i < (plain[0] == 'd' ? 2 * folds : folds); ++i) {
    const long double half =
        std::numbers::pi_v<long double> * static_cast<long double>(i % folds) / static_cast<long double>(folds);
    const double sin = static_cast<double>(std::sin(half)),
                 cos = 2 * (i % folds) == folds ? 0 : static_cast<double>(std::cos(half));
    Xyzw q{};
    if (i < folds) q[main] = sin, q[3] = cos;
    if (i >= folds) q[(main + 1) % 3] = cos, q[(main + 2) % 3] = sin;
    group.push_back(Rotation::from_quat_xyzw(q));
  }
  return group;
}

/// l q r turns as far as q r l does, so of the pairs with one product r l, only the first is kept.
Symmetry::Symmetry(std::span<const Rotation> left, std::span<const Rotation> right) {
  if (left.size() * right.size() > detail::LookupTable::most_rows ||
      left.size() + right.size() > detail::LookupTable::most_rows)
    fail("A symmetry has at most ", detail::LookupTable::most_rows, " pairs of rotations.");
  const auto lefts = quaternions_of(left), rights = quaternions_of(right);
  Seen seen;
  for (const Eigen::Quaterniond& l : lefts) {
    for (const Eigen::Quaterniond& r : rights) {
      const Eigen::Quaterniond p = (r * l).conjugate();
      if (seen.is_new({p.x(), p.y(), p.z(), p.w()}))
        table_.add_row(std::array{p.x(), p.y(), p.z(), p.w(), l.x(), l.y(), l.z(), l.w(), r.x(), r.y(), r.z(), r.w()});
    }
  }
}

}  // namespace torsor
