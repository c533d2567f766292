#include "engine/runtime/argument_checks.hpp"

#include <cstdlib>
#include <cstring>
#include <numeric>

#include "engine/support/messages.hpp"

namespace torsor {
namespace {

/// The bytes of one column: `size` of them, every `step`, from `begin` up to `end`.
struct Footprint {
  Footprint(const detail::Layout& layout, const std::byte* column)
      : first(reinterpret_cast<std::uintptr_t>(column)),
        stride(layout.size > 1 ? layout.stride : 0),
        size(size_of(layout.scalar)) {
    const std::uintptr_t last = first + (layout.size - 1) * static_cast<std::uintptr_t>(stride);
    begin = std::min(first, last);
    end = std::max(first, last) + size;
  }

  bool operator==(const Footprint&) const = default;

  /// Exact for equal strides; for others, true unless the columns interleave in a fixed pattern.
  [[nodiscard]] bool may_overlap(const Footprint& other) const {
    if (end <= other.begin || other.end <= begin) return false;
    if (other.begin < begin) return other.may_overlap(*this);
    const auto period = static_cast<std::size_t>(std::gcd(stride, other.stride));
    if (period == 0) return true;
    const std::size_t phase = (other.begin - begin) % period;
    return phase < size || phase + other.size > period;
  }

  std::uintptr_t first;
  std::ptrdiff_t stride;
  std::size_t size;
  std::uintptr_t begin;
  std::uintptr_t end;
};

/// For dense columns of equal length, which is most, the distance between their starts tells all.
bool dense_columns_overlap(std::span<std::byte* const> a, std::span<std::byte* const> b, std::size_t bytes,
                           bool same_column_is_fine) {
  bool found = false;
  for (const std::byte* one : a) {
    for (const std::byte* other : b) {
      const std::uintptr_t distance = reinterpret_cast<std::uintptr_t>(one) - reinterpret_cast<std::uintptr_t>(other);
      found |= distance + (bytes - 1) < 2 * bytes - 1 && !(same_column_is_fine && distance == 0);
    }
  }
  return found;
}

bool columns_are_distinct(const detail::Layout& layout, std::byte* const* columns) {
  const std::size_t together = size_of(layout.scalar) * (layout.adjacent ? layout.width : 1);
  if (layout.size > 1 && static_cast<std::size_t>(std::abs(layout.stride)) < together) return false;
  for (std::size_t i = 1; !layout.adjacent && i < layout.width; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (Footprint(layout, columns[i]).may_overlap(Footprint(layout, columns[j]))) return false;
    }
  }
  return true;
}

/// An operand among the parts stands for its name.
template <class... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void refuse(const Arguments& arguments, Parts... parts) {
  const auto in_words = [&]<class Part>(Part part) {
    if constexpr (std::is_same_v<Part, const Operand*>) {
      return text("`", arguments.name_of(*part), "`");
    } else {
      return part;
    }
  };
  fail(arguments.name(), ": ", in_words(parts)...);
}

}  // namespace

bool overlap(Operand a, Operand b, bool same_column_is_fine) {
  if (lie_apart(*a.layout, *b.layout)) return false;
  if (a.layout == b.layout) return !same_column_is_fine;
  if (a.layout->dense && b.layout->dense && a.layout->stride == b.layout->stride && a.layout->size == b.layout->size) {
    return dense_columns_overlap({a.columns, a.layout->width}, {b.columns, b.layout->width},
                                 a.layout->size * size_of(a.layout->scalar), same_column_is_fine);
  }
  for (std::size_t i = 0; i < a.layout->width; ++i) {
    for (std::size_t j = 0; j < b.layout->width; ++j) {
      const Footprint one(*a.layout, a.columns[i]), other(*b.layout, b.columns[j]);
      if (!(same_column_is_fine && one == other) && one.may_overlap(other)) return true;
    }
  }
  return false;
}

void detail::survey(Layout& layout, std::byte* const* columns) {
  layout.dense = layout.stride == static_cast<std::ptrdiff_t>(size_of(layout.scalar));
  if (layout.size == 0) return;
  std::ptrdiff_t reach = 0;
  if (layout.size > PTRDIFF_MAX || __builtin_mul_overflow(layout.size, layout.stride, &reach)) {
    fail("A view of ", layout.size, " rows, ", layout.stride, " bytes apart, is larger than any memory.");
  }
  layout.adjacent = true;
  layout.begin = UINTPTR_MAX;
  for (std::size_t k = 0; k < layout.width; ++k) {
    if (columns[k] == nullptr) fail("Column ", k, " of a view of ", layout.size, " rows is a null pointer.");
    const Footprint column(layout, columns[k]);
    layout.adjacent &= column.first == reinterpret_cast<std::uintptr_t>(columns[0]) + k * column.size;
    layout.begin = std::min(layout.begin, column.begin);
    layout.end = std::max(layout.end, column.end);
  }
  layout.packed =
      layout.adjacent && layout.stride == static_cast<std::ptrdiff_t>(layout.width * size_of(layout.scalar));
  layout.distinct = columns_are_distinct(layout, columns);
}

void detail::throw_out_of_range(const char* what, std::size_t index, std::size_t limit) {
  fail("Asked for ", what, " ", index, ", but there are only ", limit, ".");
}

void detail::throw_wrong_width(std::size_t given, std::size_t needed) {
  fail("A view of this kind has ", needed, " columns, but ", given, " were given.");
}

std::string_view Arguments::name() const { return {call, std::strcspn(call, "(")}; }

std::string_view Arguments::name_of(const Operand& operand) const {
  const char* word = call;
  for (const Operand* one = all.data(); one <= &operand; ++one) {
    word += std::strcspn(word, "(,");
    word += std::strspn(word, "(, ");
  }
  return {word, std::strcspn(word, ",)")};
}

std::size_t check_arguments(const Arguments& arguments) {
  const auto inputs = arguments.inputs(), outputs = arguments.outputs();
  const Operand& measure = outputs.empty() ? inputs.front() : outputs.front();
  const std::size_t rows = measure.layout->size;
  for (const Operand& operand : arguments.all) {
    const std::size_t size = operand.layout->size;
    if (size != rows && size != detail::any_size)
      refuse(arguments, &operand, " has ", size, " rows, but ", &measure, " has ", rows, ".");
  }
  for (const Operand& out : outputs) {
    if (!out.layout->distinct)
      refuse(arguments, "rows or columns of ", &out, " overlap each other. Check its strides, which are in bytes.");
    for (const Operand& in : inputs) {
      if (!lie_apart(*in.layout, *out.layout) && overlap(in, out, true))
        refuse(arguments, &out, " partly overlaps ", &in, ". Pass the very same rows, or separate memory.");
    }
    for (const Operand* earlier = outputs.data(); earlier != &out; ++earlier) {
      if (overlap(*earlier, out, false)) refuse(arguments, &out, " overlaps ", earlier, ".");
    }
  }
  return rows;
}

}  // namespace torsor
