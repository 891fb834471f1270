#include "clients/cli/identify/samples.h"

#include <fmt/core.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <span>

#include "system/file_io.h"

namespace insat::identify {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// s, of the Gaussian that smooths the readings. It evens out the chatter of a sliding contact.
constexpr double kSmoothingTime = kSampleReach / 3;
constexpr double kSamplePeriod = 0.02;  // s. Closer samples would add nothing.
constexpr double kMaxSamples = 5000;    // A longer record is sampled more thinly.
constexpr std::size_t kMinSamples = 5;
// s. Rows that are closer than this repeat a reading, for want of a new one.
constexpr double kMinReadingPeriod = 0.0002;
constexpr double kMaxReadingPeriod = 0.0105;  // s. No sample spans a longer silence.
constexpr double kMinTurningSpeed = 0.02;     // rad/s. A slower joint may be sticking.
// A model's errors change with the pose, and hardly with time. So one independent observation
// takes this much travel of the joints (rad), or this long at rest (s).
constexpr double kCorrelationTravel = 0.05;
constexpr double kCorrelationTime = 0.25;
// N·m/s. In a jolt, the least slip in timing between the sensors is a large error in torque. A
// sample whose torques change this quickly counts half.
constexpr double kJoltRate = 50;

struct Reading {
  double time;  // When it was asked for.
  std::size_t row;
};

std::vector<Reading> FreshReadings(const RecordTable& record) {
  const RecordTable::Column& time = record["time"];
  const RecordTable::Column& age = record["feedback_age"];
  std::vector<Reading> readings;
  for (std::size_t row = 0; row < time.size(); ++row) {
    const double asked_at = time[row] - age[row];
    if (readings.empty() || asked_at > readings.back().time + kMinReadingPeriod) {
      readings.push_back({asked_at, row});
    }
  }
  return readings;
}

// Fits a parabola to each column about one instant, with Gaussian weights. Its slope and curvature
// are then the means of the column's own under those same weights.
class LocalFit {
 public:
  struct Curve {
    VectorXd Mean() const { return value + kSmoothingTime * kSmoothingTime / 2 * curvature; }

    VectorXd value;
    VectorXd slope;
    VectorXd curvature;
  };

  LocalFit(std::span<const Reading> readings, double time) {
    MatrixXd powers(readings.size(), 3);
    VectorXd weights(readings.size());
    for (Eigen::Index i = 0; i < powers.rows(); ++i) {
      const double offset = (readings[i].time - time) / kSmoothingTime;
      powers.row(i) << 1, offset, offset * offset / 2;
      weights[i] = std::exp(-offset * offset / 2);
    }
    const MatrixXd weighted = powers.transpose() * weights.asDiagonal();
    filter_ = MatrixXd(weighted * powers).ldlt().solve(weighted);
  }

  // `values` has a row for each reading.
  Curve operator()(const MatrixXd& values) const {
    const MatrixXd terms = filter_ * values;
    return {terms.row(0), terms.row(1) / kSmoothingTime,
            terms.row(2) / (kSmoothingTime * kSmoothingTime)};
  }

 private:
  MatrixXd filter_;
};

// The columns of one quantity, by joint.
class Series {
 public:
  Series(const RecordTable& record, const char* name, int joint_count, bool required = true) {
    for (int joint = 0; joint < joint_count; ++joint) {
      const std::string column = RecordTable::JointColumn(name, joint);
      columns_.push_back(required || record.Has(column) ? &record[column] : nullptr);
    }
  }

  MatrixXd At(std::span<const Reading> readings) const {
    return MatrixXd::NullaryExpr(
        std::ssize(readings), std::ssize(columns_), [&](Eigen::Index i, Eigen::Index joint) {
          return columns_[joint] != nullptr ? (*columns_[joint])[readings[i].row] : 0;
        });
  }

 private:
  std::vector<const RecordTable::Column*> columns_;
};

struct Sensors {
  Series position;
  Series velocity;
  Series torque;
  Series current;
};

// `period` (s) is the time from one sample to the next.
double ShareOf(const LocalFit::Curve& velocity, const LocalFit::Curve& torque, double period) {
  const double rate = 1 / kCorrelationTime + velocity.value.norm() / kCorrelationTravel;
  const double jolt = std::hypot(torque.slope.norm(), kSmoothingTime * torque.curvature.norm());
  return std::min(1.0, period * rate) / (1 + std::pow(jolt / kJoltRate, 2));
}

Sample Smooth(const Sensors& sensors, std::span<const Reading> readings, double time,
              double period) {
  const LocalFit fit(readings, time);
  const MatrixXd speeds = sensors.velocity.At(readings);
  const LocalFit::Curve velocity = fit(speeds);
  const LocalFit::Curve torque = fit(sensors.torque.At(readings));
  return {.share = ShareOf(velocity, torque, period),
          .position = fit(sensors.position.At(readings)).value,
          .velocity = velocity.Mean(),
          .acceleration = velocity.slope,
          .torque = torque.Mean(),
          .torque_rate = torque.slope,
          .torque_curvature = torque.curvature,
          .current = fit(sensors.current.At(readings)).Mean(),
          .direction = (speeds.colwise().minCoeff().array() > kMinTurningSpeed).cast<double>() -
                       (speeds.colwise().maxCoeff().array() < -kMinTurningSpeed).cast<double>()};
}

// Those within reach of `time`, or none if they leave a hole.
std::span<const Reading> ReadingsAbout(const std::vector<Reading>& readings, double time) {
  const auto first = std::ranges::lower_bound(readings, time - kSampleReach, {}, &Reading::time);
  const auto end = std::ranges::upper_bound(readings, time + kSampleReach, {}, &Reading::time);
  if (first == readings.begin() || end == readings.end()) return {};
  const auto are_apart = [](const Reading& before, const Reading& after) {
    return after.time - before.time > kMaxReadingPeriod;
  };
  if (std::adjacent_find(first - 1, end + 1, are_apart) != end + 1) return {};
  return {first, end};
}

void RequireJointCount(const RecordTable& record, int joint_count) {
  int recorded = 0;
  while (record.Has(RecordTable::JointColumn("position", recorded))) ++recorded;
  if (recorded == 0 || recorded == joint_count) return;
  throw FileError(record.path(), fmt::format("is a record of {} joints, and the task has {}",
                                             recorded, joint_count));
}

}  // namespace

std::vector<Sample> TakeSamples(const RecordTable& record, int joint_count) {
  RequireJointCount(record, joint_count);
  const Sensors sensors = {{record, "position", joint_count},
                           {record, "velocity", joint_count},
                           {record, "torque", joint_count},
                           {record, "current", joint_count, /*required=*/false}};
  const std::vector<Reading> readings = FreshReadings(record);
  const double duration = readings.back().time - readings.front().time;
  const double period = std::max(kSamplePeriod, duration / kMaxSamples);
  std::vector<Sample> samples;
  for (int i = 0; i * period < duration; ++i) {
    const double time = readings.front().time + i * period;
    const std::span<const Reading> about = ReadingsAbout(readings, time);
    if (!about.empty()) samples.push_back(Smooth(sensors, about, time, period));
  }
  if (samples.size() >= kMinSamples) return samples;
  throw FileError(record.path(),
                  fmt::format("has too few readings to fit. It takes 0.2 s of them at 100 Hz or "
                              "more, and this has {} in {:.3g} s",
                              readings.size(), duration));
}

}  // namespace insat::identify
