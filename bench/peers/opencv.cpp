#include <opencv2/calib3d.hpp>

#include "bench/peers/peers.hpp"

namespace torsor::bench {

void opencv_project(const Arrays<float>& arrays, std::size_t begin, std::size_t end) {
  const float* const p = arrays.parameters;
  // It takes no skew, and gives no depth.
  const cv::Matx33d k(p[12], 0, p[14], 0, p[15], p[16], 0, 0, 1);
  const cv::Matx<double, 8, 1> distortion(p[17], p[18], p[23], p[24], p[19], p[20], p[21], p[22]);
  const auto count = static_cast<int>(end - begin);
  const cv::Mat points(count, 1, CV_32FC3, const_cast<float*>(arrays.in[0] + 3 * begin));
  cv::Mat pixels(count, 1, CV_32FC2, arrays.out[0] + 2 * begin);
  cv::projectPoints(points, cv::Matx33d(cv::Matx33f(p)), cv::Vec3d(cv::Vec3f(p + 9)), k, distortion, pixels);
}

}  // namespace torsor::bench
