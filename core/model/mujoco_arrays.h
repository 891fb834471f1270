#pragma once

#include <mujoco/mujoco.h>

#include <Eigen/Core>
#include <cstddef>
#include <memory>

#include "core/model/errors.h"

// Typed views of MuJoCo's arrays, and ownership of its data.

namespace insat {

using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using RowMatrix3d = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>;

inline Eigen::Map<const Eigen::Vector3d> Vector3At(const double* array, std::ptrdiff_t index) {
  return Eigen::Map<const Eigen::Vector3d>(array + 3 * index);
}

inline Eigen::Map<const RowMatrix3d> RotationAt(const double* array, std::ptrdiff_t index) {
  return Eigen::Map<const RowMatrix3d>(array + 9 * index);
}

// One of mjData's arrays with an entry for each joint.
inline Eigen::Map<Eigen::VectorXd> JointArray(const mjModel& model, double* array) {
  return {array, model.nv};
}

struct DataDeleter {
  void operator()(mjData* data) const { mj_deleteData(data); }
};
using DataPtr = std::unique_ptr<mjData, DataDeleter>;

inline DataPtr MakeData(const mjModel& model) {
  DataPtr data(mj_makeData(&model));
  if (!data) throw EngineError("no memory for MuJoCo's data");
  return data;
}

}  // namespace insat
