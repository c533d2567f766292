// The compiler's loop: branch-free textbook rows, which it vectorises with glibc's vector maths.
#include "bench/peers/row_loops.hpp"
#include "bench/peers/textbook_wider_rows.hpp"

#if defined(__clang__)
#define TORSOR_INDEPENDENT_ROWS _Pragma("clang loop vectorize(assume_safety)")
#else
#define TORSOR_INDEPENDENT_ROWS _Pragma("GCC ivdep")
#endif

namespace torsor::bench {
namespace {

/// For each number of a row: its array, its place in a record, and the record's width.
template <bool packed>
constexpr auto places_in(const kernels::Shapes& shapes) {
  std::array<std::array<std::size_t, 3>, kernels::max_columns> places{};
  for (std::size_t shape = 0, k = 0; shape < shapes.size(); ++shape) {
    for (std::size_t i = 0; i < width_of(shapes[shape]); ++i, ++k)
      places[k] = packed ? std::array{shape, i, width_of(shapes[shape])} : std::array<std::size_t, 3>{k, 0, 1};
  }
  return places;
}

constexpr bool has_trigonometry(Op op) {
  return is_named_with(
      op, {"rotvec", "axis_angle", "euler", "twist", "interpolate", "fisheye", "davenport", "keys", "pose_power"});
}

template <bool packed>
struct Over {
  template <class T, Op op>
  [[gnu::flatten]] static void run(const Arrays<T>& arrays, std::size_t begin, std::size_t end) {
    constexpr kernels::Shapes in = describe(op).inputs, out = describe(op).outputs;
    constexpr std::size_t inputs = width_of(in), outputs = width_of(out);
    static constexpr auto reads = places_in<packed>(in), writes = places_in<packed>(out);
    const auto parameters = parameters_of<T, op>(arrays);
    const T* const shared = parameters.size() > 1 ? parameters.data() : arrays.table;
    const auto loop = [&]<std::size_t... r, std::size_t... w>(std::index_sequence<r...>, std::index_sequence<w...>) {
      const std::array from{arrays.in[reads[r][0]]...};
      const std::array to{arrays.out[writes[w][0]]...};
      TORSOR_INDEPENDENT_ROWS
      for (std::size_t i = begin; i < end; ++i) {
        const T row[]{from[r - reads[r][1]][i * reads[r][2] + reads[r][1]]...};
        T result[outputs];
        TextbookRows<T>::template row<op>(shared, row, result);
        WiderRows<T>::template row<op>(shared, row, result);
        ((to[w - writes[w][1]][i * writes[w][2] + writes[w][1]] = result[w]), ...);
      }
    };
    loop(std::make_index_sequence<inputs>{}, std::make_index_sequence<outputs>{});
  }
};

/// GCC gives up on rows of six, seven or nine numbers, and calls the scalar sine. The cure is a short buffer of
/// columns.
struct ThroughColumns {
  template <class T, Op op>
  static void run(const Arrays<T>& arrays, std::size_t begin, std::size_t end) {
    constexpr kernels::Shapes in = describe(op).inputs, out = describe(op).outputs;
    if constexpr (!has_trigonometry(op) || (is_vectorisable(in) && is_vectorisable(out))) {
      Over<true>::run<T, op>(arrays, begin, end);
    } else {
      constexpr std::size_t block = 64, inputs = width_of(in), outputs = width_of(out);
      static constexpr auto reads = places_in<true>(in), writes = places_in<true>(out);
      alignas(64) T buffer[inputs + outputs][block];
      std::array<T*, inputs + outputs> columns{};
      for (std::size_t k = 0; k < columns.size(); ++k) columns[k] = buffer[k];
      for (std::size_t first = begin; first < end; first += block) {
        const std::size_t rows = std::min(block, end - first);
        const auto each_number = [&]<std::size_t... k>(std::index_sequence<k...>, auto copy) {
          TORSOR_INDEPENDENT_ROWS
          for (std::size_t i = 0; i < rows; ++i) (copy(k, i), ...);
        };
        each_number(std::make_index_sequence<inputs>{}, [&](std::size_t k, std::size_t i) {
          buffer[k][i] = arrays.in[reads[k][0]][(first + i) * reads[k][2] + reads[k][1]];
        });
        Over<false>::run<T, op>({arrays.parameters, columns.data(), &columns[inputs], arrays.table, arrays.table_rows},
                                0, rows);
        each_number(std::make_index_sequence<outputs>{}, [&](std::size_t k, std::size_t i) {
          arrays.out[writes[k][0]][(first + i) * writes[k][2] + writes[k][1]] = buffer[inputs + k][i];
        });
      }
    }
  }

  static constexpr bool is_vectorisable(const kernels::Shapes& shapes) {
    return std::ranges::all_of(shapes, [](kernels::Shape shape) { return width_of(shape) <= 4; });
  }
};

/// A screw about a fixed axis, with a sine and a cosine for each point.
[[gnu::flatten]] void deskew_points(const Twist& twist, float reference, LidarPoint* points, std::size_t count) {
  using Rows = TextbookRows<float>;
  const auto [axis, speed] = Rows::turn_of(Rows::vector(twist.data()));
  const Rows::Vector velocity = Rows::vector(&twist[3]), along = axis * axis.dot(velocity),
                     across = (velocity - along) * (1 / speed);
  TORSOR_INDEPENDENT_ROWS
  for (std::size_t i = 0; i < count; ++i) {
    const float time = points[i].time - reference;
    const Rows::Vector p{points[i].x, points[i].y, points[i].z}, swing = axis.cross(p) + across;
    const Rows::Vector moved =
        p + swing * std::sin(speed * time) + axis.cross(swing) * (1 - Rows::cos(speed * time)) + along * time;
    points[i].x = moved.x, points[i].y = moved.y, points[i].z = moved.z;
  }
}

}  // namespace

template <Build, class T>
Loop<T> textbook_loop(Op op, bool packed) {
  if (op == Op::nearest_rotation) return nullptr;  // No textbook has it without a branch.
  return packed ? loop_for<T, ThroughColumns>(op) : loop_for<T, Over<false>>(op);
}

template <Build>
void textbook_deskew(const Twist& twist, float reference, LidarPoint* points, std::size_t count) {
  deskew_points(twist, reference, points, count);
}

template Loop<float> textbook_loop<Build::TORSOR_BUILD>(Op, bool);
template Loop<double> textbook_loop<Build::TORSOR_BUILD>(Op, bool);
template void textbook_deskew<Build::TORSOR_BUILD>(const Twist&, float, LidarPoint*, std::size_t);

}  // namespace torsor::bench
